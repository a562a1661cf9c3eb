"""Kafka with settings that lose nothing: topics, sending, offsets and reading."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Collection, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import (
    KafkaConnectionError,
    KafkaError,
    OffsetOutOfRangeError,
    TopicAlreadyExistsError,
    for_code,
)

from metstream.errors import MetstreamError, UnreachableError
from metstream.messages.topics import INPUT_TOPICS, PACK_TOPICS, TOPICS, Topic

from .records import MAX_RECORD_BYTES, Incoming, Outgoing
from .security import kafka_security
from .settings import Settings

Offsets = dict[tuple[str, int], int]

_TOPIC_TIMEOUT_S = 30
_FETCH_BYTES = 8 * 2**20
_LAST_TIMESTAMP_MS = 2**45  # beyond it, a producer's wrong unit would make no date


class Kafka:
    """A connection to the topics of one namespace, which are named without its prefix."""

    def __init__(self, settings: Settings, admin: Any, producer: Any, lookup: Any) -> None:
        self.settings = settings
        self.partitions: dict[str, int] = {}
        self._admin = admin
        self._producer = producer
        self._lookup = lookup

    async def ensure_topics(self, create: bool, only: Collection[str] = TOPICS) -> None:
        """Learn each topic's partition count, after creating those that are missing.

        A topic that stays missing, as in a replay or an earlier release, reads as empty.
        """
        existing = set(await self._admin.list_topics())
        missing = [t for t in TOPICS.values() if self._full(t.name) not in existing]
        new = [topic for topic in missing if create and topic.name in only]
        if new:
            response = await self._admin.create_topics([self._new_topic(t) for t in new])
            for name, code, *message in response.topic_errors:
                if code not in (0, TopicAlreadyExistsError.errno):
                    cause = message[0] if message else for_code(code).__name__
                    raise MetstreamError(f"cannot create topic {name}: {cause}")
        wanted = [topic.name for topic in TOPICS.values() if topic in new or topic not in missing]
        deadline = time.monotonic() + _TOPIC_TIMEOUT_S
        while wanted:
            self.partitions |= await self.partition_counts(wanted)
            if not (absent := [name for name in wanted if name not in self.partitions]):
                return
            if time.monotonic() > deadline:
                raise UnreachableError(f"Kafka gives no leader for the topics {', '.join(absent)}")
            await asyncio.sleep(0.1)

    async def partition_counts(self, topics: Iterable[str] | None = None) -> dict[str, int]:
        """As they are now, of the topics whose partitions all have a leader."""
        names = list(map(self._full, self.partitions if topics is None else topics))
        return {
            self.short(found["topic"]): len(found["partitions"])
            for found in await self._admin.describe_topics(names)
            if found["partitions"] and all(p["leader"] >= 0 for p in found["partitions"])
        }

    def note_new_inputs(self, counts: Mapping[str, int]) -> None:
        """Input topics may gain partitions at any time, since intake keys their rows anew."""
        self.partitions |= {t.name: counts[t.name] for t in INPUT_TOPICS if t.name in counts}

    async def delete_topics(self) -> None:
        if self.partitions:
            await self._admin.delete_topics(list(map(self._full, self.partitions)))
        self.partitions = {}

    async def send(self, records: Iterable[Outgoing], arrival_ms: int | None = None) -> None:
        """Return once Kafka has every record. They arrive now, unless `arrival_ms` says."""
        deliveries = [
            await self._producer.send(
                self._full(record.topic),
                record.value,
                key=record.key,
                partition=record.partition,
                headers=list(record.headers),
                timestamp_ms=arrival_ms,
            )
            for record in records
        ]
        for delivery in deliveries:
            await delivery

    async def end_offsets(self, topics: Iterable[str]) -> Offsets:
        return await self._look_up(self._lookup.end_offsets, topics)

    async def start_offsets(self, topics: Iterable[str]) -> Offsets:
        return await self._look_up(self._lookup.beginning_offsets, topics)

    async def _look_up(self, ask: Callable[[list[Any]], Any], topics: Iterable[str]) -> Offsets:
        if not (places := self._all_partitions(topics)):
            return {}
        # Left to itself, the client learns of one topic in each tenth of a second.
        client = self._lookup._client
        await asyncio.wait([client.add_topic(name) for name in {at.topic for at in places}])
        return self._offsets(await ask(places))

    async def committed(self, service: str) -> Offsets:
        """Where the service's consumer group stands."""
        deadline = time.monotonic() + _TOPIC_TIMEOUT_S
        while True:
            try:
                found = await self._admin.list_consumer_group_offsets(self._full(service))
            except KafkaError as error:
                # A broker that has just started has no group coordinator yet.
                if not error.retriable or time.monotonic() > deadline:
                    raise
                await asyncio.sleep(0.1)
            else:
                return self._offsets({at: max(meta.offset, 0) for at, meta in found.items()})

    async def read(self, start: Offsets, end: Offsets | None) -> AsyncGenerator[list[Any], None]:
        """Batches of one partition's records, from `start` to before `end`, or for ever."""
        left = {
            TopicPartition(self._full(topic), partition): (topic, partition)
            for (topic, partition), offset in start.items()
            if end is None or offset < end[topic, partition]
        }
        if not left:
            return
        options = {"auto_offset_reset": "none", "fetch_max_bytes": _FETCH_BYTES}
        async with self.consumer(**options) as consumer:
            consumer.assign(list(left))
            for at, place in left.items():
                consumer.seek(at, start[place])
            while left:
                try:
                    fetched = await consumer.getmany(*left, timeout_ms=500, max_records=5000)
                except OffsetOutOfRangeError as error:
                    raise MetstreamError(
                        f"records that are needed are gone from Kafka: {error.args[0]}; "
                        "docs/operations.md says how to recover"
                    ) from None
                for at, records in fetched.items():
                    wanted = [r for r in records if end is None or r.offset < end[left[at]]]
                    if wanted:
                        yield wanted
                for at in list(left):
                    if end is not None and await consumer.position(at) >= end[left[at]]:
                        consumer.pause(at)
                        del left[at]

    def consumer(self, **options: Any) -> Any:
        return _consumer(self.settings, **options)

    def incoming(self, record: Any) -> Incoming:
        """A record from aiokafka, as the services take it."""
        return Incoming(
            self.short(record.topic),
            record.partition,
            record.offset,
            min(max(record.timestamp or 0, 0), _LAST_TIMESTAMP_MS),
            record.value,
            record.headers,
        )

    def short(self, topic: str) -> str:
        return topic.removeprefix(self._full(""))

    def _full(self, name: str) -> str:
        return self.settings.prefixed(name)

    def _all_partitions(self, topics: Iterable[str]) -> list[Any]:
        counts = {topic: self.partitions.get(topic, 0) for topic in topics}
        return [TopicPartition(self._full(t), p) for t in counts for p in range(counts[t])]

    def _offsets(self, found: Mapping[Any, int]) -> Offsets:
        return {(self.short(at.topic), at.partition): offset for at, offset in found.items()}

    def _new_topic(self, topic: Topic) -> Any:
        # Kept for ever: the inputs are the source of truth, and packs rebuild a lost Redis.
        configs = {"retention.ms": "-1", "max.message.bytes": str(MAX_RECORD_BYTES)}
        if topic in PACK_TOPICS:
            configs["compression.type"] = "lz4"
        partitions = 1 if topic.single_partition else self.settings.partitions
        return NewTopic(
            self._full(topic.name), partitions, self.settings.replication, topic_configs=configs
        )


def _consumer(settings: Settings, **options: Any) -> Any:
    if options.get("group_id"):
        session_ms = round(settings.session_timeout_s * 1000)
        options |= {"session_timeout_ms": session_ms, "heartbeat_interval_ms": session_ms // 5}
    return AIOKafkaConsumer(
        **_connection(settings),
        enable_auto_commit=False,
        isolation_level="read_committed",
        **options,
    )


def _connection(settings: Settings) -> dict[str, Any]:
    return {"bootstrap_servers": _servers(settings), **kafka_security(settings)}


def _servers(settings: Settings) -> list[str]:
    if settings.kafka is None:
        raise MetstreamError("set METSTREAM_KAFKA to your brokers, as HOST:PORT")
    return [server.strip().removeprefix("kafka://") for server in settings.kafka.split(",")]


def broker_urls(settings: Settings) -> list[str]:
    """The brokers as Faust wants them."""
    return [f"kafka://{server}" for server in _servers(settings)]


@asynccontextmanager
async def connect_kafka(
    settings: Settings,
    create: bool = True,
    only: Collection[str] = TOPICS,
    may_be_empty: bool = False,
) -> AsyncIterator[Kafka]:
    """Connect, and see that every topic exists."""
    async with AsyncExitStack() as stack:
        admin = AIOKafkaAdminClient(**_connection(settings))
        stack.push_async_callback(admin.close)
        try:
            await admin.start()
        except (KafkaConnectionError, ValueError):
            # The client gives one error for a wrong address, certificate or login.
            cure = "and any settings for TLS and SASL, or run `metstream up`"
            if settings.kafka_username:
                cure = "and the login, and the settings for TLS and SASL"
            raise UnreachableError(
                f"cannot reach Kafka at {settings.kafka}: check METSTREAM_KAFKA {cure}"
            ) from None
        producer = AIOKafkaProducer(
            **_connection(settings),
            enable_idempotence=True,
            max_request_size=MAX_RECORD_BYTES,
            max_batch_size=2**19,
        )
        lookup = _consumer(settings)
        kafka = Kafka(settings, admin, producer, lookup)
        for client in (producer, lookup):
            stack.push_async_callback(client.stop)
        await kafka.ensure_topics(create, only)
        if not kafka.partitions and not may_be_empty:
            raise MetstreamError(f"Kafka has no topic {settings.prefixed(next(iter(TOPICS)))}")
        await asyncio.gather(producer.start(), lookup.start())
        yield kafka
