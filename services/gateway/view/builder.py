"""Consumes the topics into the view. Its checkpoint is the offsets in Redis, and not Kafka's."""

import asyncio
import logging
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from aiokafka.errors import CommitFailedError, IllegalStateError, KafkaError
from redis import Redis

from metstream.errors import MetstreamError, UnreachableError
from metstream.messages.topics import REFERENCE, SERVICE_INPUTS, input_of
from metstream.runtime._kafka.clients import rejoin_if_static, require_alive
from metstream.runtime._kafka.errors import refusal_of
from metstream.runtime.kafka import Kafka
from metstream.runtime.lifecycle import pause, until_stopped
from metstream.runtime.redis_client import REDIS_FAULTS, is_redis_outage

from .indexing import index_records
from .reader import View
from .station_list import index_in_order, station_changes
from .store import Shard, in_pieces, stored_offsets

log = logging.getLogger(__name__)

NAME = "gateway"
_FETCH_RECORDS = 50_000
_FETCH_BYTES = 8 * 2**20
_CHECK_S = 1.0
_POLL_TIMEOUT_S = 60
_CLOSE_S = 4
_PAUSE_S = 5
_REFUSED_S = 30
_UNKNOWN_END = 2**63


async def build_view(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
    """Keep the view up to date until stopped. It outlasts outages, so the API stays up."""
    settings = kafka.settings
    while not stop.is_set():
        # A client that has lost its broker may never read again, so it is replaced.
        consumer = kafka.consumer(
            group_id=settings.prefixed(NAME),
            group_instance_id=settings.worker_id,
            auto_offset_reset="earliest",
            max_partition_fetch_bytes=_FETCH_BYTES,
            fetch_max_bytes=2 * _FETCH_BYTES,
        )
        try:
            await until_stopped(_Builder(kafka, redis, consumer).run(), stop)
        except (KafkaError, TimeoutError, ConnectionError, UnreachableError) as error:
            if refusal := refusal_of(error):
                log.error("the view cannot be built", extra={"cause": refusal})
            else:
                log.warning("the view waits for Kafka", extra={"cause": repr(error)})
            await pause(stop, _REFUSED_S if refusal else _CHECK_S)
        finally:
            await asyncio.wait([asyncio.ensure_future(consumer.stop())], timeout=_CLOSE_S)


class _Builder:
    """One consumer's loop: fetch records, and store them with their offset in one Redis script."""

    def __init__(self, kafka: Kafka, redis: Redis, consumer: Any) -> None:
        self._kafka, self._redis, self._consumer = kafka, redis, consumer
        self._topics = View(redis, kafka.settings, kafka.partitions).topics
        # For each partition: the stored offset, from which the consumer is reading.
        self._offsets: dict[Any, int] = {}
        self._committed: dict[Any, int] = {}
        self._paused: dict[Any, float] = {}  # paused partitions, and until when
        self._assignment: object = None
        self._checked_at = 0.0

    async def run(self) -> None:
        """Consume until a network's own topic appears, which takes a new consumer."""
        self._consumer.subscribe(names := self._kafka.names(SERVICE_INPUTS[NAME]))
        await asyncio.wait_for(self._consumer.start(), _POLL_TIMEOUT_S)
        rejoin_if_static(self._consumer, self._kafka.settings)
        while names == self._kafka.names(SERVICE_INPUTS[NAME]):
            require_alive(self._consumer)
            try:
                await asyncio.wait_for(self._poll(), _POLL_TIMEOUT_S)
            except (CommitFailedError, IllegalStateError):  # the partitions have moved
                self._reset()
            except REDIS_FAULTS as error:
                if not is_redis_outage(error):
                    raise
                log.warning("the view waits for Redis", extra={"cause": str(error)})
                self._reset()
                await asyncio.sleep(_CHECK_S)

    def _reset(self) -> None:
        """Start again from what Redis holds."""
        self._offsets.clear()
        self._committed.clear()
        self._checked_at = 0.0

    async def _poll(self) -> None:
        fetched = await self._consumer.getmany(timeout_ms=500, max_records=_FETCH_RECORDS)
        # Each rebalance makes a new object, and moves the positions to the committed offsets.
        if (assignment := self._consumer.assignment()) is not self._assignment:
            self._assignment = assignment
            self._reset()
            with suppress(KafkaError):  # so that queries look at a new partition's shard at once
                await self._kafka.refresh()
        # Positions rather than records' offsets: they also pass a transaction's marker.
        positions = {at: await self._consumer.position(at) for at in self._offsets}
        moved = {at: end for at, end in positions.items() if end != self._offsets[at]}
        for at, end in moved.items():
            await self._apply(at, fetched.get(at, ()), end)
        if len(self._offsets) < len(assignment) or time.monotonic() > self._checked_at + _CHECK_S:
            await self._follow_redis(list(assignment))
        if news := {at: n for at, n in self._offsets.items() if self._committed.get(at) != n}:
            await self._consumer.commit(news)
            self._committed |= news
        for at in [at for at, until in self._paused.items() if until < time.monotonic()]:
            del self._paused[at]
            self._consumer.resume(at)

    async def _apply(self, at: Any, records: Sequence[Any], end: int) -> None:
        """Index one partition's records. If that fails, its offset is read from Redis again."""
        topic, offset = self._kafka.short(at.topic), self._offsets.pop(at)
        try:
            if input_of(topic) == REFERENCE and len(self._kafka.places([REFERENCE])) > 1:
                await index_in_order(self._kafka, self._topics[REFERENCE])
            elif await asyncio.to_thread(self._store, at, offset, records, end):
                self._offsets[at] = end
                if not records or records[0].offset > offset:
                    await self._warn_if_deleted(at, offset)
        except UnreachableError as error:  # such as a Schema Registry: the other topics go on
            log.warning("the view waits", extra={"topic": at.topic, "cause": str(error)})
            self._consumer.pause(at)
            self._paused[at] = time.monotonic() + _PAUSE_S

    def _store(self, at: Any, offset: int, records: Sequence[Any], end: int) -> bool:
        """Write records to their shard. False if Redis is no longer at that offset."""
        topic = input_of(self._kafka.short(at.topic))
        for piece, after in in_pieces(records, end):
            if topic == REFERENCE:
                changes = station_changes(piece, self._kafka, self._topics[REFERENCE])
            else:
                changes = index_records(topic, piece, self._kafka)
            if not self._shard(at).write(offset, after, changes):
                return False
            offset = after
        return True

    async def _warn_if_deleted(self, at: Any, offset: int) -> None:
        """Warn if retention made a gap. One from compaction or a transaction loses nothing."""
        if (first := (await self._consumer.beginning_offsets([at]))[at]) > offset:
            cause = f"records {offset:,} to {first - 1:,} of {at.topic}/{at.partition} are gone"
            log.warning("the view goes on without deleted records", extra={"cause": cause})

    async def _follow_redis(self, assigned: Sequence[Any]) -> None:
        """Seek to the offsets in Redis, which a restore or another gateway may have moved."""
        shards = [self._shard(at) for at in assigned]
        stored = await asyncio.to_thread(stored_offsets, self._redis, shards)
        moves = {
            at: n for at, n in zip(assigned, stored, strict=True) if self._offsets.get(at) != n
        }
        if any(moves.values()):
            await self._check_ends(moves)
        for at, offset in moves.items():
            self._consumer.seek(at, offset)
            self._offsets[at] = offset
        self._checked_at = time.monotonic()

    async def _check_ends(self, offsets: dict[Any, int]) -> None:
        topics = {self._kafka.short(at.topic) for at in offsets}
        ends = await self._kafka.end_offsets(topics, leaderless_as=_UNKNOWN_END)
        for at, offset in offsets.items():
            if offset > (end := ends.get((self._kafka.short(at.topic), at.partition), offset)):
                raise MetstreamError(
                    f"the gateway's view is at offset {offset}, but partition {at.partition} of "
                    f"{at.topic} ends at {end}: this Redis belongs to another Kafka"
                )

    def _shard(self, at: Any) -> Shard:
        topic = self._kafka.short(at.topic)
        return self._topics[input_of(topic)].shard(topic, at.partition)
