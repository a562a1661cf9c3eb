"""Fetches input in batches that are large, since large packs are cheap, and yet bounded."""

from collections.abc import Iterator
from itertools import repeat
from operator import attrgetter
from typing import Any

from metstream.errors import InputError
from metstream.formats.limits import MAX_CODE_BYTES, MAX_RECORD_BYTES
from metstream.formats.text import unpack
from metstream.messages.columns import rows_from
from metstream.messages.topics import OBS_HOURLY, input_of
from metstream.runtime._arrival import arrival_ms_of
from metstream.runtime.kafka import Kafka
from metstream.runtime.records import Incoming

BATCH_BYTES = 16 * 2**20
BATCH_RECORDS = 100_000
_WAIT_MS = 500
_MOST_AT_ONCE = 2000
_MODEL_WEIGHT = 16  # all but hours in JSON become models, which take far more room than their text


async def fetch(consumer: Any) -> list[list[Any]]:
    """Wait for a record, then take what has come, up to about BATCH_BYTES, in runs by partition.

    Kafka bounds a fetch by its compressed size, so records are taken out in small steps.
    """
    runs: list[list[Any]] = []
    count, size_bytes, largest_bytes, step = 0, 0, 1, 1
    while size_bytes < BATCH_BYTES and count < BATCH_RECORDS:
        fetched = await consumer.getmany(timeout_ms=0 if runs else _WAIT_MS, max_records=step)
        if not fetched:
            break
        for run in fetched.values():
            sizes = [max(record.serialized_value_size, 0) for record in run]
            size_bytes, largest_bytes = size_bytes + sum(sizes), max(largest_bytes, *sizes)
            runs.append(run)
            count += len(run)
        step = max(1, min(4 * step, _MOST_AT_ONCE, (BATCH_BYTES - size_bytes) // largest_bytes))
    return runs


def as_incoming(run: list[Any], kafka: Kafka) -> list[Incoming]:
    """As `kafka.incoming` for each of one partition's records, in half the time."""
    fields = ("offset", "timestamp", "value", "headers")
    offsets, stamps_ms, values, headers = (list(map(attrgetter(name), run)) for name in fields)
    place = repeat(kafka.short(run[0].topic)), repeat(run[0].partition)
    arrivals_ms = map(arrival_ms_of, stamps_ms, headers)
    return rows_from(Incoming, *place, offsets, arrivals_ms, values, headers)


def _unpacked_bytes(value: bytes, most_bytes: int) -> int:
    """A few kilobytes of gzip can hold megabytes of reports."""
    try:
        return len(unpack(value, most_bytes))
    except InputError:  # it will be refused
        return len(value)


def portions(records: list[Incoming]) -> Iterator[list[Incoming]]:
    """In their order, as many as may be held decoded at once."""
    start = weight = 0
    for stop, record in enumerate(records, 1):
        value, is_hourly = record.value or b"", input_of(record.topic) == OBS_HOURLY
        if is_hourly and value[:1] in b"{[\0":  # JSON, or a Schema Registry's frame
            weight += len(value)
        else:
            most_bytes = MAX_RECORD_BYTES if is_hourly else MAX_CODE_BYTES
            weight += _unpacked_bytes(value, most_bytes) * _MODEL_WEIGHT
        if weight >= BATCH_BYTES or stop == len(records):
            yield records[start:stop]
            start, weight = stop, 0
