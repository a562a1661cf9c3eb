"""The guarantee, written once: step, commit, send, clear. docs/architecture.md explains it."""

import asyncio
import logging
import time
from collections.abc import Sequence
from contextlib import aclosing

from redis import Redis
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import TimeoutError as RedisTimeoutError

from metstream.errors import MetstreamError

from .batch import run_batch
from .kafka import Kafka
from .records import Incoming, pack_records, product_record
from .step import Service
from .store import PartitionStore, Progress

log = logging.getLogger(__name__)

_BATCH_BYTES = 1_000_000
_REDIS_RETRY_S = 1.0


class PartitionRunner:
    """Moves one partition forward. The offset in Redis is the truth, not Kafka's position."""

    def __init__(self, service: Service, partition: int, kafka: Kafka, redis: Redis) -> None:
        self._service = service
        self._place = (service.topic, partition)
        self._kafka = kafka
        self._store = PartitionStore(redis, kafka.settings, service.name, partition)
        self._position = 0
        self._lock = asyncio.Lock()

    async def take_over(self, group: str) -> None:
        """Check that Redis and Kafka belong together, and learn how far the group had come."""
        topic, partition = self._place
        progress = await asyncio.to_thread(self._store.progress)
        if progress.partitions not in (None, self._kafka.partitions[topic]):
            raise MetstreamError(
                f"{topic} has {self._kafka.partitions[topic]} partitions, but its state was built "
                f"on {progress.partitions}: ingest again into a new namespace"
            )
        end = (await self._kafka.end_offsets([topic]))[self._place]
        if progress.offset > end:
            raise MetstreamError(
                f"the state of {self._service.name} is at offset {progress.offset}, but partition "
                f"{partition} of {topic} ends at {end}: this Redis belongs to another Kafka"
            )
        self._position = (await self._kafka.committed(group)).get(self._place, 0)

    async def advance(self, records: Sequence[Incoming] = ()) -> None:
        """Return when these records, and all before them, have their products in Kafka."""
        async with self._lock:
            while True:
                try:
                    return await self._advance(records)
                except (RedisConnectionError, RedisTimeoutError) as error:
                    log.warning("waiting for Redis", extra={"cause": str(error)})
                    await asyncio.sleep(_REDIS_RETRY_S)

    async def _advance(self, records: Sequence[Incoming]) -> None:
        # Each turn starts from what Redis holds, so a fenced or repeated write does no harm.
        while True:
            progress = await asyncio.to_thread(self._store.progress)
            fresh = [record for record in records if record.offset >= progress.offset]
            next_offset = fresh[0].offset if fresh else self._position
            if progress.offset < next_offset:
                await self._read_gap(progress, next_offset)
            elif progress.sent < progress.offset:
                await self._kafka.send(await asyncio.to_thread(self._store.waiting))
                await asyncio.to_thread(self._store.clear, progress.offset)
            elif fresh:
                batch = _next_batch(fresh)
                await asyncio.to_thread(self._commit, progress, batch, batch[-1].offset + 1)
            else:
                self._position = progress.offset
                return

    async def _read_gap(self, progress: Progress, end: int) -> None:
        """Rebuild the state up to `end`. Products wait in Redis, so only the last ones go out."""
        topic, partition = self._place
        where = {"topic": topic, "partition": partition, "from": progress.offset, "to": end}
        log.warning("state is behind Kafka, reading the gap", extra=where)
        reader = self._kafka.read({self._place: progress.offset}, {self._place: end})
        async with aclosing(reader) as batches:
            async for fetched in batches:
                batch = [self._kafka.incoming(record) for record in fetched]
                after = await asyncio.to_thread(self._commit, progress, batch, batch[-1].offset + 1)
                if after is None:
                    return
                progress = after
        if progress.offset < end:  # offsets that hold no record
            await asyncio.to_thread(self._commit, progress, [], end)

    def _commit(self, before: Progress, batch: Sequence[Incoming], offset: int) -> Progress | None:
        settings, partitions = self._kafka.settings, self._kafka.partitions
        state = self._store.state()
        result = run_batch(self._service, state, batch, settings)
        # The clock keeps revisions rising when Redis has forgotten the last one.
        revision = max(before.revision + 1, time.time_ns() // 1_000_000)
        source = f"/{settings.namespace}/{self._service.name}"
        records = [product_record(each, revision, source, partitions) for each in result.emissions]
        for topic, pack in result.forwards:
            records += pack_records(topic, pack, partitions)
        after = Progress(offset, before.sent, revision, partitions[self._service.topic])
        where = {"topic": self._place[0], "partition": self._place[1], "offset": offset}
        if not self._store.commit(before.offset, after, state.changes, records):
            log.warning("the stored offset moved, batch dropped", extra=where)
            return None
        log.info("batch", extra={**where, "packs": len(batch), "products": len(result.emissions)})
        return after


def _next_batch(records: Sequence[Incoming]) -> list[Incoming]:
    """The first records, as far as their offsets run on and their size is modest."""
    batch, size = [records[0]], len(records[0].value or b"")
    for record in records[1:]:
        size += len(record.value or b"")
        if record.offset != batch[-1].offset + 1 or size > _BATCH_BYTES:
            break
        batch.append(record)
    return batch
