"""Keeps the view level with the topics. The offsets in Redis are the truth, not Kafka's."""

import asyncio
import logging
import time
from collections.abc import Sequence
from typing import Any

from aiokafka.errors import CommitFailedError, IllegalStateError, KafkaError
from redis import Redis

from metstream.errors import MetstreamError
from metstream.messages.topics import REFERENCE, SERVICE_INPUTS
from metstream.runtime.kafka import Kafka
from metstream.runtime.lifecycle import pause, until_stopped
from metstream.runtime.redis_client import REDIS_FAULTS

from .codec import Record
from .filing import file_records, file_stations
from .reader import View
from .store import Shard, stored_offsets

log = logging.getLogger(__name__)

NAME = "gateway"
_FETCH_RECORDS = 50_000
_FETCH_BYTES = 8 * 2**20
_CHECK_S = 1.0
_TURN_S = 60
_CLOSE_S = 4
# A write holds Redis up, and its cost goes by subjects.
_SUBJECTS_IN_A_WRITE = 1000


async def build_view(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
    """An outage does not end it, so that the API serves what it can meanwhile."""
    settings = kafka.settings
    while not stop.is_set():
        # A client that has lost its broker may never read again, so it is replaced.
        consumer = kafka.consumer(
            group_id=settings.prefixed(NAME),
            group_instance_id=settings.worker_id,
            auto_offset_reset="earliest",
            metadata_max_age_ms=2000,
            max_partition_fetch_bytes=_FETCH_BYTES,
            fetch_max_bytes=2 * _FETCH_BYTES,
        )
        consumer.subscribe([settings.prefixed(topic) for topic in SERVICE_INPUTS[NAME]])
        try:
            await until_stopped(_Builder(kafka, redis, consumer).run(), stop)
        except (KafkaError, TimeoutError, ConnectionError) as error:
            log.warning("the view waits for Kafka", extra={"cause": repr(error)})
            await pause(stop, _CHECK_S)
        finally:
            await asyncio.wait([asyncio.ensure_future(consumer.stop())], timeout=_CLOSE_S)


class _Builder:
    def __init__(self, kafka: Kafka, redis: Redis, consumer: Any) -> None:
        self._kafka, self._redis, self._consumer = kafka, redis, consumer
        self._view = View(redis, kafka.settings, kafka.partitions)
        self._shards: dict[Any, Shard] = {}
        # For each partition: the stored offset, from which the consumer is reading.
        self._offsets: dict[Any, int] = {}
        self._committed: dict[Any, int] = {}
        self._assignment: object = None
        self._checked_at = 0.0

    async def run(self) -> None:
        await asyncio.wait_for(self._consumer.start(), _TURN_S)
        if self._kafka.settings.worker_id:
            # A static member that returns is handed its old partitions, and nobody then watches
            # for new ones. Joining again makes the group's leader assign them afresh.
            self._consumer.subscribe(list(self._consumer.subscription()))
        while True:
            try:
                await asyncio.wait_for(self._turn(), _TURN_S)
            except (CommitFailedError, IllegalStateError):  # the partitions have moved
                self._forget()
            except REDIS_FAULTS as error:
                log.warning("the view waits for Redis", extra={"cause": str(error)})
                self._forget()
                await asyncio.sleep(_CHECK_S)

    def _forget(self) -> None:
        """Start again from what Redis holds."""
        self._offsets.clear()
        self._committed.clear()
        self._checked_at = 0.0

    async def _turn(self) -> None:
        fetched = await self._consumer.getmany(timeout_ms=500, max_records=_FETCH_RECORDS)
        # Each rebalance makes a new object, and moves the positions to the committed offsets.
        if (assignment := self._consumer.assignment()) is not self._assignment:
            self._assignment = assignment
            self._forget()
        # Positions rather than records' offsets: they also pass a transaction's marker.
        positions = {at: await self._consumer.position(at) for at in self._offsets}
        moved = {at: end for at, end in positions.items() if end != self._offsets[at]}
        if moved:
            await asyncio.to_thread(self._store, moved, fetched)
        if len(self._offsets) < len(assignment) or time.monotonic() > self._checked_at + _CHECK_S:
            await self._follow_redis(list(assignment))
        if news := {at: n for at, n in self._offsets.items() if self._committed.get(at) != n}:
            await self._consumer.commit(news)
            self._committed |= news

    def _store(self, ends: dict[Any, int], fetched: dict[Any, Sequence[Any]]) -> None:
        for at, end in ends.items():
            topic, offset = self._kafka.short(at.topic), self._offsets.pop(at)
            for records, after in _pieces(fetched.get(at, ()), end):
                if topic == REFERENCE:
                    changes = file_stations(records, self._kafka, self._listed)
                else:
                    changes = file_records(topic, records, self._kafka)
                if not self._shard(at).write(offset, after, changes):
                    break
                offset = after
            else:
                self._offsets[at] = end

    def _listed(self, stations: list[str]) -> list[Record | None]:
        return [entries.get("0") for _, entries in self._view.topics[REFERENCE].newest(stations)]

    async def _follow_redis(self, places: Sequence[Any]) -> None:
        """Go back where Redis was emptied or restored, and on where another gateway has been."""
        shards = [self._shard(at) for at in places]
        stored = await asyncio.to_thread(stored_offsets, self._redis, shards)
        moves = {at: n for at, n in zip(places, stored, strict=True) if self._offsets.get(at) != n}
        if any(moves.values()):
            await self._check_ends(moves)
        for at, offset in moves.items():
            self._consumer.seek(at, offset)
            self._offsets[at] = offset
        self._checked_at = time.monotonic()

    async def _check_ends(self, offsets: dict[Any, int]) -> None:
        ends = await self._kafka.end_offsets({self._kafka.short(at.topic) for at in offsets})
        for at, offset in offsets.items():
            if offset > (end := ends.get((self._kafka.short(at.topic), at.partition), offset)):
                raise MetstreamError(
                    f"the gateway's view is at offset {offset}, but partition {at.partition} of "
                    f"{at.topic} ends at {end}: this Redis belongs to another Kafka"
                )

    def _shard(self, at: Any) -> Shard:
        if at not in self._shards:
            topic, namespace = self._kafka.short(at.topic), self._kafka.settings.namespace
            self._shards[at] = Shard(self._redis, namespace, topic, at.partition)
        return self._shards[at]


def _pieces(records: Sequence[Any], end: int) -> list[tuple[Sequence[Any], int]]:
    """The records in runs of few subjects, each with the offset that follows it."""
    pieces: list[tuple[Sequence[Any], int]] = []
    start, subjects = 0, set()
    for index, record in enumerate(records):
        key = record.key or b""
        subjects.add(key if key.startswith(b"station/") else key.partition(b"/")[0])
        if len(subjects) > _SUBJECTS_IN_A_WRITE:
            pieces.append((records[start:index], record.offset))
            start, subjects = index, set()
    return [*pieces, (records[start:], end)]
