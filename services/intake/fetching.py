"""How much intake takes at a time: much, since large packs are cheap, but never without bound."""

from collections.abc import Iterator
from itertools import repeat
from operator import attrgetter
from typing import Any

from metstream.messages.hours import rows_from
from metstream.messages.topics import OBS_HOURLY
from metstream.runtime.kafka import Kafka
from metstream.runtime.records import Incoming

BATCH_BYTES = 16 * 2**20
BATCH_RECORDS = 100_000
_WAIT_MS = 500
_MOST_AT_ONCE = 2000
_MODEL_WEIGHT = 16  # all but hours become models, which take far more room than their text


async def fetch(consumer: Any, kafka: Kafka) -> list[Incoming]:
    """Wait for a record, then take what has come, up to about BATCH_BYTES.

    Kafka bounds a fetch by its compressed size, so records are taken out in small steps.
    """
    records: list[Incoming] = []
    size_bytes, largest_bytes, step = 0, 1, 1
    while size_bytes < BATCH_BYTES and len(records) < BATCH_RECORDS:
        fetched = await consumer.getmany(timeout_ms=0 if records else _WAIT_MS, max_records=step)
        if not fetched:
            break
        for batch in fetched.values():
            sizes = [max(record.serialized_value_size, 0) for record in batch]
            size_bytes, largest_bytes = size_bytes + sum(sizes), max(largest_bytes, *sizes)
            records += _incoming(batch, kafka)
        step = max(1, min(4 * step, _MOST_AT_ONCE, (BATCH_BYTES - size_bytes) // largest_bytes))
    return records


def _incoming(batch: list[Any], kafka: Kafka) -> list[Incoming]:
    """As `kafka.incoming` for each of one partition's records, in a third of the time."""
    times_ms = [record.timestamp or 0 for record in batch]
    for time_ms in (min(times_ms), max(times_ms)):
        sample = kafka.incoming(batch[times_ms.index(time_ms)])
        if sample.timestamp_ms != time_ms:
            return list(map(kafka.incoming, batch))
    offsets, values, headers = (map(attrgetter(n), batch) for n in ("offset", "value", "headers"))
    place = (repeat(sample.topic), repeat(sample.partition))
    return rows_from(Incoming, *place, offsets, times_ms, values, headers)


def portions(records: list[Incoming]) -> Iterator[list[Incoming]]:
    """In their order, as many as may be held decoded at once."""
    start = weight = 0
    for stop, record in enumerate(records, 1):
        weight += len(record.value or b"") * (1 if record.topic == OBS_HOURLY else _MODEL_WEIGHT)
        if weight >= BATCH_BYTES or stop == len(records):
            yield records[start:stop]
            start, weight = stop, 0
