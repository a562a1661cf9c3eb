"""Kafka records, and how products and packs become them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from metstream.messages.hours import HourColumns
from metstream.messages.packs import Pack
from metstream.messages.partitions import key_hash
from metstream.messages.partitions import partition_of as partition_of
from metstream.messages.products import Mode, Product
from metstream.messages.rows import FOR_EVERY_PARTITION, Row
from metstream.messages.topic import MAX_RECORD_BYTES as MAX_RECORD_BYTES
from metstream.messages.topics import JSON_TYPE
from metstream.science.days import DAY_S, utc_time

ARCHIVE_AFTER_S = 3 * DAY_S
_PACK_ROWS = 5000
# Hours are small. For each day, drought holds a station's whole state in memory.
_PACK_ROWS_BY_KIND = {"hours": 20_000, "days": 2000}
_PACK_BYTES = 900_000
_FIXED_HEADERS = (("content-type", JSON_TYPE.encode()), ("ce_specversion", b"1.0"))

Headers = Sequence[tuple[str, bytes]]
PartitionCounts = Mapping[str, int]


class Incoming(NamedTuple):
    """A record that was read from Kafka. Its timestamp counts as its arrival."""

    topic: str
    partition: int
    offset: int
    timestamp_ms: int
    value: bytes | None
    headers: Headers = ()


class Outgoing(NamedTuple):
    """A record to send to Kafka."""

    topic: str
    partition: int
    key: bytes | None
    value: bytes
    headers: Headers = ()


class Emission(NamedTuple):
    """A product as a step emits it: its JSON, with no id or revision yet.

    `time_s` is its event time, and `arrival_ms` is when the news behind it came.
    """

    topic: str
    key: str
    subject: str
    time_s: int
    arrival_ms: int
    body: bytes
    # For a product whose every revision matters, such as an alert: its step numbers them, so a
    # rebuild repeats its ids, and one revision does not displace another in a batch.
    revision: int | None = None

    @classmethod
    def of(cls, product: Product, time_s: int, arrival_ms: int) -> "Emission":
        body = product.__pydantic_serializer__.to_json(product)
        return cls(product.topic, product.key, product.subject, time_s, arrival_ms, body)


def mode_of(time_s: int, arrival_ms: int) -> Mode:
    """Whether a product is news or history, by how long after its event time the input came."""
    return "archive" if arrival_ms / 1000 - time_s > ARCHIVE_AFTER_S else "live"


def product_record(
    emission: Emission,
    revision: int,
    source: str,
    partitions: PartitionCounts,
    mode: Mode | None = None,
) -> Outgoing:
    """The record of a product, with its id, revision, mode and CloudEvents headers."""
    name = hashlib.sha256(f"{emission.topic}/{emission.key}".encode()).hexdigest()[:20]
    mode = mode or mode_of(emission.time_s, emission.arrival_ms)
    if emission.revision is not None:
        # A rebuild under other settings could give this revision another content.
        name = hashlib.sha256(f"{name}/{mode}/".encode() + emission.body).hexdigest()[:20]
        revision = emission.revision
    event_id = f"{name}-{revision}"
    stamp = f'{{"id":"{event_id}","revision":{revision},"mode":"{mode}",'
    headers = [
        *_FIXED_HEADERS,
        ("ce_id", event_id.encode()),
        ("ce_source", source.encode()),
        ("ce_type", f"metstream.{emission.topic}.v1".encode()),
        ("ce_subject", emission.subject.encode()),
        ("ce_time", _time_header(emission.time_s)),
    ]
    return Outgoing(
        emission.topic,
        partition_of(emission.subject, partitions[emission.topic]),
        emission.key.encode(),
        stamp.encode() + emission.body[1:],
        headers,
    )


@lru_cache(maxsize=1024)
def _time_header(time_s: int) -> bytes:
    return utc_time(time_s).isoformat().encode()


def pack_records(topic: str, pack: Pack, partitions: PartitionCounts) -> Iterator[Outgoing]:
    """The pack's rows, each on the partition of its key, in records of a bounded size."""
    for partition, rows in _by_partition(pack.rows, partitions[topic]).items():
        for value in _encode_in_pieces(replace(pack, rows=rows)):
            yield Outgoing(topic, partition, None, value)


def _by_partition(rows: Sequence[Row], count: int) -> Mapping[int, Sequence[Row]]:
    if isinstance(rows, HourColumns):
        places = rows.partitions(count)
        return {at: rows.take(np.flatnonzero(places == at)) for at in np.unique(places).tolist()}
    if count == 1 or isinstance(rows[0], FOR_EVERY_PARTITION):
        return dict.fromkeys(range(count), rows)
    found: dict[int, list[Row]] = defaultdict(list)
    for row in rows:
        found[key_hash(row[0]) % count].append(row)
    return found


def _encode_in_pieces(pack: Pack) -> Iterator[bytes]:
    rows = pack.rows
    if len(rows) <= _PACK_ROWS_BY_KIND.get(pack.kind, _PACK_ROWS):
        value = pack.encode()
        if len(value) <= _PACK_BYTES or len(rows) == 1:
            yield value
            return
    yield from _encode_in_pieces(replace(pack, rows=rows[: len(rows) // 2]))
    yield from _encode_in_pieces(replace(pack, rows=rows[len(rows) // 2 :]))
