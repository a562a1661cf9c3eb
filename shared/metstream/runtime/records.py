"""Kafka records, and how products and packs become them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from metstream.messages.packs import FOR_EVERY_PARTITION, Pack, Row
from metstream.messages.partitions import partition_of as partition_of
from metstream.messages.products import Mode, Product
from metstream.messages.topics import JSON_TYPE
from metstream.science.days import DAY_S, utc_time

MAX_RECORD_BYTES = 16 * 2**20
ARCHIVE_AFTER_S = 3 * DAY_S
_PACK_ROWS = 5000
_PACK_BYTES = 900_000

Headers = Sequence[tuple[str, bytes]]
PartitionCounts = Mapping[str, int]


class Incoming(NamedTuple):
    topic: str
    partition: int
    offset: int
    timestamp_ms: int
    value: bytes | None
    headers: Headers = ()


class Outgoing(NamedTuple):
    topic: str
    partition: int
    key: bytes | None
    value: bytes
    headers: Headers = ()


class Emission(NamedTuple):
    """A product that still lacks its revision."""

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
    headers = {
        "content-type": JSON_TYPE,
        "ce_specversion": "1.0",
        "ce_id": event_id,
        "ce_source": source,
        "ce_type": f"metstream.{emission.topic}.v1",
        "ce_subject": emission.subject,
        "ce_time": utc_time(emission.time_s).isoformat(),
    }
    return Outgoing(
        emission.topic,
        partition_of(emission.subject, partitions[emission.topic]),
        emission.key.encode(),
        stamp.encode() + emission.body[1:],
        [(header, value.encode()) for header, value in headers.items()],
    )


def pack_records(topic: str, pack: Pack, partitions: PartitionCounts) -> Iterator[Outgoing]:
    """The pack's rows, each on the partition of its key, in records of a bounded size."""
    by_partition: dict[int, list[Row]] = defaultdict(list)
    if isinstance(pack.rows[0], FOR_EVERY_PARTITION):
        by_partition = {partition: list(pack.rows) for partition in range(partitions[topic])}
    else:
        for row in pack.rows:
            by_partition[partition_of(row[0], partitions[topic])].append(row)
    for partition, rows in by_partition.items():
        for value in _encode_in_pieces(pack.origin, rows):
            yield Outgoing(topic, partition, None, value)


def _encode_in_pieces(origin: str, rows: Sequence[Row]) -> Iterator[bytes]:
    if len(rows) <= _PACK_ROWS:
        value = Pack(origin, rows).encode()
        if len(value) <= _PACK_BYTES or len(rows) == 1:
            yield value
            return
    yield from _encode_in_pieces(origin, rows[: len(rows) // 2])
    yield from _encode_in_pieces(origin, rows[len(rows) // 2 :])
