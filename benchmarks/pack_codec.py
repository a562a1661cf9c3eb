"""Why tables of numbers are not Arrow IPC: the same SIMULATED hours through both, and back."""

import statistics
import time
from collections.abc import Callable

import cramjam
import msgspec
import numpy as np
import pyarrow as pa

from metstream.messages.bitpack import Packed
from metstream.messages.hours import AT, HOUR_SCHEMA, VALUES
from metstream.science.arrays import Floats

RUNS = 7
USUAL = {"temperature_c": 20, "dewpoint_c": 12, "pressure_hpa": 1000, "humidity_pct": 70}
CASES = {"State: 500 station days of 24 hours": (500, 24), "A pack of 20,000 hours": (1, 20_000)}


def simulated(tables: int, rows: int) -> Floats:
    chance, shape = np.random.default_rng(0), (tables, rows)
    values = np.full((len(VALUES), *shape), np.nan)
    values[AT["arrival_ms"]] = 1_700_000_000_000 + chance.integers(0, 600_000, shape)
    values[AT["rain_mm"]] = (chance.gamma(1, 2, shape) * (chance.random(shape) < 0.1)).round(1)
    for name, mean in USUAL.items():
        values[AT[name]] = chance.normal(mean, 3, shape).round(1)
    return values


def through_ours(values: Floats) -> tuple[int, Floats]:
    stored = [cramjam.zstd.compress(msgspec.msgpack.encode(t), 1) for t in HOUR_SCHEMA.pack(values)]
    tables = [msgspec.msgpack.decode(cramjam.zstd.decompress(s), type=Packed) for s in stored]
    return sum(map(len, stored)), HOUR_SCHEMA.unpack(tables)


def through_arrow(values: Floats) -> tuple[int, Floats]:
    """At its best: empty columns are left out, and each stream is compressed as a whole."""
    used = np.flatnonzero(~np.isnan(values).all(axis=(1, 2)))
    schema = pa.schema([(VALUES[at], pa.float64()) for at in used])
    found, size_bytes = np.full_like(values, np.nan), 0
    for table in range(values.shape[1]):
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, schema) as writer:
            writer.write_batch(pa.record_batch(list(values[used, table]), schema=schema))
        stored = cramjam.zstd.compress(sink.getvalue().to_pybytes(), 1)
        size_bytes += len(stored)
        batch = pa.ipc.open_stream(bytes(cramjam.zstd.decompress(stored))).read_next_batch()
        found[used, table] = [column.to_numpy() for column in batch.columns]
    return size_bytes, found


def measured(codec: Callable[[Floats], tuple[int, Floats]], values: Floats) -> tuple[int, float]:
    started_s = time.process_time()
    size_bytes, found = codec(values)
    elapsed_s = time.process_time() - started_s
    np.testing.assert_array_equal(found, values)
    return size_bytes, elapsed_s


if __name__ == "__main__":
    for label, shape in CASES.items():
        values = simulated(*shape)
        runs = [
            np.divide(measured(through_arrow, values), measured(through_ours, values))
            for _ in range(RUNS)
        ]
        sizes, times = zip(*runs, strict=True)
        print(
            f"{label}: Arrow takes {sizes[0]:.2f} times the bytes and "
            f"{statistics.median(times):.2f} times the CPU ({min(times):.2f} to {max(times):.2f})"
        )
