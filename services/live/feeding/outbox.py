"""A transactional outbox, which puts each of a feeder's records on its topic once.

A feeder adds records in the transaction in which it notes their source as taken. Before they are
first sent, the end of each partition is noted. After a crash or an outage, the partition is read
from there, and the records whose ids are found are not sent again.
"""

import asyncio
import logging
import sqlite3
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import aclosing, closing
from typing import NamedTuple

import msgspec

from metstream.errors import MetstreamError
from metstream.messages._topology import INTAKE
from metstream.messages.products import DeadLetter, Refusal
from metstream.runtime._arrival import with_arrival
from metstream.runtime._outages import in_words, is_outage
from metstream.runtime._oversize import in_place_of
from metstream.runtime.dead_letters import dead_letter
from metstream.runtime.kafka import Kafka, Offsets, connect_kafka, require_topic
from metstream.runtime.records import Emission, Outgoing, PartitionCounts, product_record
from metstream.runtime.settings import Settings

from ..stream import Stream

log = logging.getLogger(__name__)

ID_HEADER = "metstream-outbox-id"
_BATCH_BYTES = 8 * 2**20
_BATCH_RECORDS = 2000
_SLOW_S = 15
_LONGEST_PAUSE_S = 10
_SCHEMA = """
CREATE TABLE IF NOT EXISTS outbox (
    number INTEGER PRIMARY KEY,
    id BLOB,
    after_intake INTEGER,  -- it waits until intake has read all that went before
    sent_from INTEGER,  -- its partition's end when it was first sent; null until then
    record BLOB  -- an Outgoing, as MessagePack
)
"""


class Limits(NamedTuple):
    """What must be known of the topics to make records for them."""

    partitions: PartitionCounts
    largest_value_bytes: Callable[[str], int]


class _Waiting(NamedTuple):
    """A row of the outbox."""

    number: int
    id: bytes
    after_intake: bool
    sent_from: int | None
    record: Outgoing


def now_ms() -> int:
    return time.time_ns() // 1_000_000


class Outbox:
    """The records that Kafka does not have yet. `relay` sends them, in order."""

    def __init__(self, journal: sqlite3.Connection, settings: Settings, service: str) -> None:
        journal.executescript(_SCHEMA)
        self._journal, self._settings, self._service = journal, settings, service
        self.limits = Limits({}, lambda topic: 0)  # as of the last connection
        self.has_connected = asyncio.Event()
        self.is_empty = asyncio.Event()
        self._has_news = asyncio.Event()

    def add(self, records: Iterable[Outgoing], arrival_ms: int, after_intake: bool = False) -> None:
        """Add records within the caller's transaction, which must end before it next awaits.

        Each carries its arrival, so however late it is sent, it cannot undo a later correction.
        """
        for record in records:
            name, headers = uuid.uuid4().hex.encode(), record.headers
            if record.topic != DeadLetter.topic:
                headers = with_arrival(headers, arrival_ms)
            stored = msgspec.msgpack.encode(record._replace(headers=[*headers, (ID_HEADER, name)]))
            self._journal.execute(
                "INSERT INTO outbox VALUES (NULL, ?, ?, NULL, ?)", (name, after_intake, stored)
            )
            after_intake = False
            self.is_empty.clear()
            self._has_news.set()

    def refuse(self, origin: str, reason: Refusal, cause: str, payload: bytes) -> DeadLetter:
        """Add a dead letter, as `add` does."""
        origin = origin.encode(errors="backslashreplace").decode()  # a file's name may be no text
        letter = dead_letter(self._service, reason, cause, payload, origin=origin)
        log.warning("dead letter", extra={"origin": origin, "cause": letter.cause})
        self.add([self._letter_record(letter, now_ms())], 0)
        return letter

    def withdraw(self, letter: DeadLetter) -> None:
        """Add the withdrawal of a dead letter whose input has now been taken."""
        withdrawn = letter.model_copy(update={"withdrawn": True})
        self.add([self._letter_record(withdrawn, now_ms() + 1)], 0)

    def size_bytes(self) -> int:
        query = "SELECT total(length(record)) FROM outbox"
        return int(self._journal.execute(query).fetchone()[0])

    async def relay(self) -> None:
        """Send what is added, for ever. An outage is waited out; a refusal is raised."""
        pause_s = 0.5
        while True:
            try:
                async with connect_kafka(self._settings) as kafka:
                    self.limits = Limits(kafka.partitions, kafka.largest_value_bytes)
                    self.has_connected.set()
                    while True:
                        await self._send_all(kafka)
                        pause_s = 0.5
                        await self._has_news.wait()
            except Exception as error:
                if not is_outage(error) and not isinstance(error, TimeoutError):
                    raise in_words(error) from None
                log.warning("waiting for Kafka", extra={"cause": str(error)})
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    async def _send_all(self, kafka: Kafka) -> None:
        while batch := self._next_batch():
            # The producer waits for a broker in silence.
            warning = asyncio.get_running_loop().call_later(
                _SLOW_S, log.warning, "waiting for Kafka"
            )
            try:
                await self._send(kafka, batch)
            finally:
                warning.cancel()
            with self._journal:
                self._journal.execute("DELETE FROM outbox WHERE number <= ?", [batch[-1].number])
        self._has_news.clear()
        self.is_empty.set()

    def _next_batch(self) -> list[_Waiting]:
        batch: list[_Waiting] = []
        size_bytes = 0
        query = "SELECT * FROM outbox ORDER BY number LIMIT ?"
        with closing(self._journal.execute(query, [_BATCH_RECORDS])) as rows:
            for number, name, after_intake, sent_from, stored in rows:
                if batch and (after_intake or size_bytes > _BATCH_BYTES):
                    break
                record = msgspec.msgpack.decode(stored, type=Outgoing)
                batch.append(_Waiting(number, name, after_intake, sent_from, record))
                size_bytes += len(stored)
        return batch

    async def _send(self, kafka: Kafka, batch: list[_Waiting]) -> None:
        if batch[0].after_intake:
            await _await_intake(kafka)
        topics = {each.record.topic for each in batch}
        for topic in topics:
            require_topic(kafka, topic)
        # A topic that was made anew may have fewer partitions.
        batch = [each._replace(record=_on_a_partition(each.record, kafka)) for each in batch]
        ends = await kafka.end_offsets(topics)
        landed = await _landed_ids(kafka, batch, ends)
        with self._journal:
            self._journal.executemany(
                "UPDATE outbox SET sent_from = ? WHERE number = ? AND sent_from IS NULL",
                ((ends[each.record[:2]], each.number) for each in batch),
            )
        left = [each.record for each in batch if each.id not in landed]
        await kafka.send(left, None, lambda record: self._in_place_of(kafka, record))

    def _in_place_of(self, kafka: Kafka, record: Outgoing) -> list[Outgoing]:
        """The dead letter for a record that its topic cannot take."""
        if record.topic == DeadLetter.topic:
            return in_place_of(kafka, self._service, record)
        cause = (
            f"a record of {len(record.value):,} bytes is more than {kafka.full_name(record.topic)} "
            "takes: raise its max.message.bytes, and send the input again"
        )
        origin = f"{record.topic}/{dict(record.headers)[ID_HEADER].decode()}"
        log.warning("dead letter", extra={"origin": origin, "cause": cause})
        letter = dead_letter(self._service, "too-large", cause, record.value, origin=origin)
        return [self._letter_record(letter, now_ms())]

    def _letter_record(self, letter: DeadLetter, revision: int) -> Outgoing:
        emission = Emission.of(letter, revision // 1000, revision)
        source = f"/{self._settings.namespace}/{self._service}"
        return product_record(emission, revision, source, self.limits.partitions)


def _on_a_partition(record: Outgoing, kafka: Kafka) -> Outgoing:
    return record._replace(partition=record.partition % kafka.partitions[record.topic])


async def _landed_ids(kafka: Kafka, batch: list[_Waiting], ends: Offsets) -> set[bytes]:
    """The ids of those records that an earlier attempt did put on their topics."""
    starts: Offsets = {}
    for each in batch:
        if each.sent_from is not None:
            starts.setdefault(each.record[:2], each.sent_from)
    wanted, landed = {each.id for each in batch}, set[bytes]()
    async with aclosing(kafka.read(starts, ends, skip_gone=True)) as batches:
        async for records in batches:
            landed |= wanted.intersection(dict(each.headers).get(ID_HEADER) for each in records)
    return landed


async def _await_intake(kafka: Kafka) -> None:
    with closing(Stream(kafka)) as stream:
        while True:
            try:
                return await stream.catch_up([INTAKE])
            except MetstreamError as error:
                if is_outage(error):
                    raise
                log.warning("waiting for intake", extra={"cause": str(error)})
                await asyncio.sleep(_LONGEST_PAUSE_S)
