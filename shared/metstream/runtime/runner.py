"""Runs one partition of a stage, so that each pack takes effect exactly once.

This is the transactional outbox pattern, with the checkpoint in Redis. For each batch of packs:

1. Read the checkpoint. Skip the records before it, and fetch any gap after it.
2. Run the stage's step on each pack.
3. Commit the state, the outbox and the new checkpoint in one script. It refuses a worker whose
   checkpoint is outdated, which is the fencing.
4. Send the outbox, and await delivery. A repeat has the same ids.
5. Clear the outbox.

docs/architecture.md says what a crash at each point leads to.
"""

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
    """A batch that is safe in Redis: the checkpoint after it, and the records to send."""

    checkpoint: Progress
    records: list[Outgoing]


class PartitionRunner:
    """Moves one partition forward. The checkpoint in Redis counts, and not Kafka's position."""

    def __init__(self, service: Stage, partition: int, kafka: Kafka, redis: Redis) -> None:
        self._stage = service
        self._place = (service.topic, partition)
        self._kafka, self._redis = kafka, redis
        self._store = PartitionStore(redis, kafka.settings, service.name, partition)
        self.position = 0
        self._is_proven = False  # it has come through a batch
        self._lock = asyncio.Lock()

    async def take_over(self, group: str) -> None:
        """Check that Redis and Kafka belong together, and learn how far the group had come."""
        topic, partition = self._place
        checkpoint = await asyncio.to_thread(self._store.progress)
        if (
            checkpoint.partitions is not None
            and checkpoint.partitions != self._kafka.partitions[topic]
        ):
            raise changed_partitions(topic, self._kafka.partitions[topic], checkpoint.partitions)
        end = await self._kafka.end_offset(self._place)
        if checkpoint.offset > end:
            raise MetstreamError(
                f"the state of {self._stage.name} is at offset {checkpoint.offset}, but partition "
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
        # Each pass starts from the checkpoint in Redis, so a fenced or repeated write does no harm.
        while True:
            checkpoint = await asyncio.to_thread(self._store.progress)
            fresh = [record for record in records if record.offset >= checkpoint.offset]
            next_offset = fresh[0].offset if fresh else self.position
            if checkpoint.offset < next_offset:
                await self._read_gap(checkpoint, next_offset)
            elif checkpoint.sent < checkpoint.offset:
                await self._send_outbox(checkpoint)
            elif fresh:
                await self._process(checkpoint, _next_batch(fresh))
            else:
                self.position = checkpoint.offset
                return

    async def _process(self, checkpoint: Progress, batch: Sequence[Incoming]) -> None:
        """The usual way of a batch: step and commit, send, and clear the outbox."""
        done = await asyncio.to_thread(self._commit, checkpoint, batch, batch[-1].offset + 1)
        if done:
            await self._send(done.records)
            self.position = done.checkpoint.offset
            await self._clear_outbox(done.checkpoint)

    async def _send_outbox(self, checkpoint: Progress) -> None:
        """Send what a crashed worker or a rebuild has committed and not sent."""
        batches = self._store.waiting_batches()
        while (waiting := await asyncio.to_thread(lambda: next(batches, None))) is not None:
            await self._send(waiting)
        await self._clear_outbox(checkpoint)

    async def _clear_outbox(self, checkpoint: Progress) -> None:
        await asyncio.to_thread(self._store.clear, checkpoint.offset, checkpoint.revision)

    async def _send(self, records: Sequence[Outgoing]) -> None:
        await deliver(self._kafka, self._stage.name, records)
        if topic := self._stage.latest_of:
            namespace = self._kafka.settings.namespace
            await asyncio.to_thread(keep_latest, self._redis, namespace, topic, records)

    async def _read_gap(self, checkpoint: Progress, end: int) -> None:
        """Rebuild the state up to `end`. Products wait in Redis, so only the last ones go out."""
        topic, partition = self._place
        where = {"topic": topic, "partition": partition, "from": checkpoint.offset, "to": end}
        log.warning("state is behind Kafka, reading the gap", extra=where)
        reader = self._kafka.read({self._place: checkpoint.offset}, {self._place: end})
        async with aclosing(reader) as batches:
            async for fetched in batches:
                left = [self._kafka.incoming(record) for record in fetched]
                while left:
                    batch = _next_batch(left)
                    offset, left = batch[-1].offset + 1, left[len(batch) :]
                    done = await asyncio.to_thread(self._commit, checkpoint, batch, offset)
                    if done is None:
                        return
                    checkpoint = done.checkpoint
        if checkpoint.offset < end:  # offsets that hold no record
            await asyncio.to_thread(self._commit, checkpoint, [], end)

    def _commit(
        self, before: Progress, batch: Sequence[Incoming], offset: int
    ) -> _Committed | None:
        """Run the step, and commit its results up to `offset`. None if this worker is fenced."""
        settings, partitions, stage = self._kafka.settings, self._kafka.partitions, self._stage
        where = {"topic": self._place[0], "partition": self._place[1], "offset": offset}
        if not self._is_proven and self._store.count_start(before.offset) >= _SUSPICIOUS_STARTS:
            log.warning("earlier workers ended on this batch, so it is tried apart", extra=where)
            stage = tried_first(stage)
        state = self._store.state()
        result = run_batch(stage, state, batch, settings)
        # The clock keeps revisions rising when Redis has forgotten the last one.
        revision = max(before.revision + 1, time.time_ns() // 1_000_000)
        source = f"/{settings.namespace}/{stage.name}"
        records = [product_record(each, revision, source, partitions) for each in result.emissions]
        for topic, pack in result.forwards:
            records += pack_records(topic, pack, partitions)
        after = Progress(offset, before.sent, revision, partitions[stage.topic])
        if not self._store.commit(before.offset, after, state, records, before.revision):
            log.warning("the stored offset moved, batch dropped", extra=where)
            return None
        self._is_proven = stage is self._stage
        arrival_ms = min((each.arrival_ms for each in result.emissions), default=None)
        observe_batch(stage.name, len(batch), result.emissions, arrival_ms)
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
