"""The guarantee, written once: step, commit, send, clear. docs/architecture.md explains it."""

import asyncio
import logging
import time
from collections.abc import Sequence
from contextlib import aclosing
from typing import NamedTuple

from redis import Redis

from metstream.errors import MetstreamError, UnreachableError

from ._latest import keep_latest
from ._outages import is_outage
from ._oversize import deliver
from .batch import run_batch
from .isolation import tried_first
from .kafka import Kafka
from .metrics import observe_batch
from .partitions import changed_partitions
from .records import Incoming, Outgoing, pack_records, product_record
from .redis_client import REDIS_FAULTS
from .stage import Stage
from .store import PartitionStore, Progress

log = logging.getLogger(__name__)

_BATCH_BYTES = 300_000
_RETRY_S = 1.0
_SUSPICIOUS_STARTS = 3


class _Committed(NamedTuple):
    progress: Progress
    records: list[Outgoing]


class PartitionRunner:
    """Moves one partition forward. The offset in Redis is the truth, not Kafka's position."""

    def __init__(self, service: Stage, partition: int, kafka: Kafka, redis: Redis) -> None:
        self._service = service
        self._place = (service.topic, partition)
        self._kafka, self._redis = kafka, redis
        self._store = PartitionStore(redis, kafka.settings, service.name, partition)
        self.position = 0
        self._is_proven = False  # it has come through a batch
        self._lock = asyncio.Lock()

    async def take_over(self, group: str) -> None:
        """Check that Redis and Kafka belong together, and learn how far the group had come."""
        topic, partition = self._place
        progress = await asyncio.to_thread(self._store.progress)
        if progress.partitions is not None and progress.partitions != self._kafka.partitions[topic]:
            raise changed_partitions(topic, self._kafka.partitions[topic], progress.partitions)
        end = await self._kafka.end_offset(self._place)
        if progress.offset > end:
            raise MetstreamError(
                f"the state of {self._service.name} is at offset {progress.offset}, but partition "
                f"{partition} of {topic} ends at {end}: this Redis belongs to another Kafka"
            )
        committed = (await self._kafka.committed(group)).get(self._place, 0)
        self.position = min(committed, end)

    async def advance(self, records: Sequence[Incoming] = ()) -> None:
        """Return when these records, and all before them, have their products in Kafka."""
        async with self._lock:
            while True:
                try:
                    return await self._advance(records)
                except (*REDIS_FAULTS, UnreachableError) as error:
                    if not is_outage(error):
                        raise
                    log.warning("waiting for Redis or the store", extra={"cause": str(error)})
                    await asyncio.sleep(_RETRY_S)

    async def _advance(self, records: Sequence[Incoming]) -> None:
        # Each turn starts from what Redis holds, so a fenced or repeated write does no harm.
        while True:
            progress = await asyncio.to_thread(self._store.progress)
            fresh = [record for record in records if record.offset >= progress.offset]
            next_offset = fresh[0].offset if fresh else self.position
            if progress.offset < next_offset:
                await self._read_gap(progress, next_offset)
            elif progress.sent < progress.offset:
                batches = self._store.waiting_batches()
                while (waiting := await asyncio.to_thread(lambda: next(batches, None))) is not None:  # noqa: B023
                    await self._send(waiting)
                await asyncio.to_thread(self._store.clear, progress.offset, progress.revision)
            elif fresh:
                batch = _next_batch(fresh)
                done = await asyncio.to_thread(self._commit, progress, batch, batch[-1].offset + 1)
                if done:
                    await self._send(done.records)
                    after = done.progress
                    self.position = after.offset
                    await asyncio.to_thread(self._store.clear, after.offset, after.revision)
            else:
                self.position = progress.offset
                return

    async def _send(self, records: Sequence[Outgoing]) -> None:
        await deliver(self._kafka, self._service.name, records)
        if topic := self._service.latest_of:
            namespace = self._kafka.settings.namespace
            await asyncio.to_thread(keep_latest, self._redis, namespace, topic, records)

    async def _read_gap(self, progress: Progress, end: int) -> None:
        """Rebuild the state up to `end`. Products wait in Redis, so only the last ones go out."""
        topic, partition = self._place
        where = {"topic": topic, "partition": partition, "from": progress.offset, "to": end}
        log.warning("state is behind Kafka, reading the gap", extra=where)
        reader = self._kafka.read({self._place: progress.offset}, {self._place: end})
        async with aclosing(reader) as batches:
            async for fetched in batches:
                left = [self._kafka.incoming(record) for record in fetched]
                while left:
                    batch = _next_batch(left)
                    offset, left = batch[-1].offset + 1, left[len(batch) :]
                    done = await asyncio.to_thread(self._commit, progress, batch, offset)
                    if done is None:
                        return
                    progress = done.progress
        if progress.offset < end:  # offsets that hold no record
            await asyncio.to_thread(self._commit, progress, [], end)

    def _commit(
        self, before: Progress, batch: Sequence[Incoming], offset: int
    ) -> _Committed | None:
        settings, partitions, service = self._kafka.settings, self._kafka.partitions, self._service
        where = {"topic": self._place[0], "partition": self._place[1], "offset": offset}
        if not self._is_proven and self._store.count_start(before.offset) >= _SUSPICIOUS_STARTS:
            log.warning("earlier workers ended on this batch, so it is tried apart", extra=where)
            service = tried_first(service)
        state = self._store.state()
        result = run_batch(service, state, batch, settings)
        # The clock keeps revisions rising when Redis has forgotten the last one.
        revision = max(before.revision + 1, time.time_ns() // 1_000_000)
        source = f"/{settings.namespace}/{service.name}"
        records = [product_record(each, revision, source, partitions) for each in result.emissions]
        for topic, pack in result.forwards:
            records += pack_records(topic, pack, partitions)
        after = Progress(offset, before.sent, revision, partitions[service.topic])
        if not self._store.commit(before.offset, after, state, records, before.revision):
            log.warning("the stored offset moved, batch dropped", extra=where)
            return None
        self._is_proven = service is self._service
        arrival_ms = min((each.arrival_ms for each in result.emissions), default=None)
        observe_batch(service.name, len(batch), result.emissions, arrival_ms)
        log.info("batch", extra={**where, "packs": len(batch), "products": len(result.emissions)})
        return _Committed(after, records)


def _next_batch(records: Sequence[Incoming]) -> list[Incoming]:
    """The first records, as far as their offsets run on and their size is modest."""
    batch, size = [records[0]], len(records[0].value or b"")
    for record in records[1:]:
        size += len(record.value or b"")
        if record.offset != batch[-1].offset + 1 or size > _BATCH_BYTES:
            break
        batch.append(record)
    return batch
