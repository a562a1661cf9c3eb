"""Sends records in batches that their topics take, each partition's strictly in order."""

import asyncio
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka.codec import gzip_encode, lz4_encode, snappy_encode, zstd_encode
from aiokafka.errors import CorruptRecordException, KafkaError, UnknownError
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from metstream.errors import MetstreamError, TooLargeError, UnreachableError

from ..records import MAX_RECORD_BYTES, Outgoing
from .admin import MESSAGE_BYTES, USUAL_MESSAGE_BYTES, Admin, Configs
from .errors import SIZE_ERRORS

# What to send in place of a record that its topic cannot take.
Instead = Callable[[Outgoing], Sequence[Outgoing]]

_BATCH_BYTES = 2**19
_PARTITION_TIMEOUT_S = 30
_ENVELOPE_BYTES = 1000  # for a key, our headers and Kafka's own
# Each codec's number in a batch, and its function.
_CODECS: dict[str, tuple[int, Callable[[bytes], bytes]]] = {
    "gzip": (1, gzip_encode),
    "snappy": (2, snappy_encode),
    "lz4": (3, lz4_encode),
    "zstd": (4, zstd_encode),
}
_RECOMPRESSION_MARGIN = 1.05  # a broker with a codec of its own may pack less well


class _Limit(NamedTuple):
    """What is known of the largest batch that a topic takes."""

    size_bytes: int = MAX_RECORD_BYTES
    codec: str = "gzip"  # which every client reads

    @classmethod
    def of(cls, configs: Configs) -> "_Limit":
        codec = configs.get("compression.type", "producer").replace("producer", "gzip")
        return cls(int(configs.get(MESSAGE_BYTES, MAX_RECORD_BYTES)), codec)


class Sender:
    """Sends records, and returns once Kafka has them all.

    Its producer starts with the first record, so a login that only reads needs none.
    """

    def __init__(
        self, admin: Admin, new_producer: Callable[[], Any], full_name: Callable[[str], str]
    ) -> None:
        self._admin, self._new_producer, self._full_name = admin, new_producer, full_name
        self._limits: dict[str, _Limit] = defaultdict(_Limit)
        self._described: dict[str, _Limit] = {}
        self._producers: list[Any] = []
        self._producer: Any = None
        self._lock = asyncio.Lock()

    async def learn_limits(self, topics: Iterable[str]) -> None:
        """A topic whose settings we may not see is found out by its refusals."""
        names = {self._full_name(topic): topic for topic in topics}
        for name, configs in (await self._admin.configs(names)).items():
            # Where a topic refused less than it says that it takes, that stands until it changes.
            if self._described.get(name) != (limit := _Limit.of(configs)):
                self._described[name] = self._limits[names[name]] = limit

    def largest_value_bytes(self, topic: str) -> int:
        return min(self._limits[topic].size_bytes, MAX_RECORD_BYTES) - _ENVELOPE_BYTES

    async def send(
        self, records: Iterable[Outgoing], timestamp_ms: int | None, instead: Instead | None
    ) -> None:
        by_place: dict[tuple[str, int], deque[Outgoing]] = defaultdict(deque)
        for record in records:
            by_place[record.topic, record.partition].append(record)
        tasks = [
            asyncio.ensure_future(self._send_in_order(*place, own, timestamp_ms, instead))
            for place, own in by_place.items()
        ]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()

    async def close(self) -> None:
        for producer in self._producers:
            await producer.stop()

    async def _send_in_order(
        self,
        topic: str,
        partition: int,
        left: deque[Outgoing],
        timestamp_ms: int | None,
        instead: Instead | None,
    ) -> None:
        """One batch at a time: rows that overtook refused ones would make those look repeated."""
        while left:
            batch, size_bytes = _plain_batch(left, self._limits[topic], timestamp_ms)
            if batch is None:
                await self.learn_limits([topic])  # it may have been raised
                batch, size_bytes = await asyncio.to_thread(
                    _large_batch, left[0], self._limits[topic], timestamp_ms
                )
            if batch is None:
                if instead is None:
                    raise self._too_large(left[0])
                others = instead(left.popleft())
                left.extendleft(r for r in reversed(others) if r[:2] == (topic, partition))
                await self.send((r for r in others if r[:2] != (topic, partition)), None, instead)
                continue
            try:
                await self._send_batch(batch, self._full_name(topic), partition)
            except SIZE_ERRORS:
                await self._lower_limit(topic, size_bytes)
            else:
                for _ in range(batch.record_count()):
                    left.popleft()

    async def _send_batch(self, batch: Any, name: str, partition: int) -> None:
        producer = await self._started_producer()
        deadline = time.monotonic() + _PARTITION_TIMEOUT_S
        while partition not in await producer.partitions_for(name):  # the topic has grown
            if time.monotonic() > deadline:
                raise UnreachableError(f"Kafka has no partition {partition} of {name}")
            await producer.client.force_metadata_update()
            await asyncio.sleep(0.1)
        try:
            await (await producer.send_batch(batch, name, partition=partition))
        except KafkaError as error:
            # It has counted the batch, so Kafka would refuse its next as out of order.
            self._producer = None if self._producer is producer else self._producer
            if isinstance(error, CorruptRecordException | UnknownError):
                await self._refuse_if_compacted(name)
            raise

    async def _refuse_if_compacted(self, name: str) -> None:
        if "compact" in (await self._admin.configs([name])).get(name, {}).get("cleanup.policy", ""):
            raise MetstreamError(
                f"{name} is compacted, and so refuses our records: set its cleanup.policy=delete"
            )

    async def _started_producer(self) -> Any:
        async with self._lock:
            if self._producer is None:
                producer = self._new_producer()
                try:
                    await producer.start()
                except BaseException:
                    with suppress(TimeoutError, KafkaError):
                        await asyncio.wait_for(producer.stop(), 1)
                    raise
                self._producers.append(producer)
                self._producer = producer
            return self._producer

    async def _lower_limit(self, topic: str, refused_bytes: int) -> None:
        await self.learn_limits([topic])
        if (limit := self._limits[topic]).size_bytes >= refused_bytes:
            is_over_usual = refused_bytes > USUAL_MESSAGE_BYTES
            guess = USUAL_MESSAGE_BYTES if is_over_usual else refused_bytes * 3 // 4
            self._limits[topic] = limit._replace(size_bytes=guess)

    def _too_large(self, record: Outgoing) -> TooLargeError:
        return TooLargeError(
            f"a record of {len(record.value or b''):,} bytes is more than "
            f"{self._full_name(record.topic)} takes, even compressed: raise its {MESSAGE_BYTES}, "
            f"which is {self._limits[record.topic].size_bytes:,}"
        )


def _plain_batch(
    records: Sequence[Outgoing], limit: _Limit, timestamp_ms: int | None
) -> tuple[Any, int]:
    """As many of the first records as fit, and their size. None if not even one does."""
    if _size_bytes(records[0]) > limit.size_bytes:
        return None, 0
    batch = _filled(BatchBuilder(min(_BATCH_BYTES, limit.size_bytes), 0), records, timestamp_ms)
    return batch, batch.size()


def _large_batch(record: Outgoing, limit: _Limit, timestamp_ms: int | None) -> tuple[Any, int]:
    """The record alone, compressed if it must be, and its size. None if it fits in no way."""
    if (size_bytes := _size_bytes(record)) <= limit.size_bytes:
        return _plain_batch([record], limit, timestamp_ms)
    if limit.codec not in _CODECS or len(record.value) > MAX_RECORD_BYTES:
        return None, 0
    codec, compress = _CODECS[limit.codec]
    size_bytes += round(len(compress(record.value)) * _RECOMPRESSION_MARGIN) - len(record.value)
    if size_bytes > limit.size_bytes:
        return None, 0
    return _filled(BatchBuilder(limit.size_bytes, codec), [record], timestamp_ms), size_bytes


def _size_bytes(record: Outgoing) -> int:
    """In a batch of its own."""
    estimate = DefaultRecordBatchBuilder.estimate_size_in_bytes
    return int(estimate(record.key, record.value, list(record.headers)))


def _filled(batch: Any, records: Iterable[Outgoing], timestamp_ms: int | None) -> Any:
    for _, _, key, value, headers in records:
        if not batch.append(timestamp=timestamp_ms, key=key, value=value, headers=list(headers)):
            break
    return batch
