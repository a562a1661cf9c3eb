"""A connection to one namespace's topics: their names, partitions and offsets."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Collection, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from typing import Any

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from metstream.errors import MetstreamError, UnreachableError
from metstream.messages.topics import INPUT_TOPICS, PACK_TOPICS, TOPICS, input_of, mapped_name

from ._arrival import arrival_ms_of
from ._kafka.admin import MESSAGE_BYTES, Admin, Described, new_topic
from ._kafka.clients import new_consumer, new_producer, servers, started_admin
from ._kafka.reading import Reader
from ._kafka.sending import Instead, Sender
from .records import MAX_RECORD_BYTES as MAX_RECORD_BYTES
from .records import Incoming, Outgoing
from .settings import Settings

Place = tuple[str, int]  # a topic and partition
Offsets = dict[Place, int]

_TOPIC_TIMEOUT_S = 30
_LEADER_TIMEOUT_S = 10  # an election takes less
_PACK_NAMES = {topic.name for topic in PACK_TOPICS}


class Kafka:
    """Sends to, reads from and asks about the topics of one namespace.

    Our topics are named without the namespace, and a network's own as `mapped_name` does.
    """

    def __init__(self, settings: Settings, admin: Any, producer: Any, lookup: Any) -> None:
        self.settings = settings
        self.admin = Admin(admin)
        self.partitions: dict[str, int] = {}  # a topic that is missing reads as empty
        self.described: dict[str, Described] = {}
        self._mapped = {
            theirs: mapped_name(ours, theirs)
            for ours, names in settings.kafka_inputs.items()
            for theirs in names
        }
        self.mapped = list(self._mapped.values())
        self.copied = [self._mapped[theirs] for theirs in settings.kafka_copies]
        self._admin, self._lookup = admin, lookup
        self._described_at: dict[str, float] = {}
        start_producer = partial(new_producer, settings) if producer is None else lambda: producer
        self._sender = Sender(self.admin, start_producer, self.full_name)

    async def ensure_topics(self, create: bool, only: Collection[str] = TOPICS) -> None:
        """Learn of each topic, after creating those of ours that are missing."""
        await self.refresh()
        new = [name for name in TOPICS if create and name in only and name not in self.partitions]
        if new:
            may_shrink = MESSAGE_BYTES not in self.settings.kafka_topic_configs
            await self.admin.create([new_topic(TOPICS[n], self.settings) for n in new], may_shrink)
        deadline = time.monotonic() + _TOPIC_TIMEOUT_S
        while new := [n for n in new if n not in self.partitions or self.described[n].leaderless]:
            if time.monotonic() > deadline:
                raise UnreachableError(f"Kafka gives no leader for the topics {', '.join(new)}")
            await asyncio.sleep(0.1)
            await self.refresh(new)
        await self._sender.learn_limits(self.own_topics)

    async def refresh(self, topics: Iterable[str] | None = None, unless_newer_s: float = 0) -> None:
        """Look at the topics again. Packs keep the count of partitions that their state has."""
        now = time.monotonic()
        names = [*TOPICS, *self.mapped] if topics is None else list(topics)
        if all(now - self._described_at.get(name, -1e9) < unless_newer_s for name in names):
            return
        found = await self.admin.describe(list(map(self.full_name, names)))
        for name, described in zip(names, found.values(), strict=True):
            self.described[name], self._described_at[name] = described, now
            if described.partitions and not (name in _PACK_NAMES and name in self.partitions):
                # A broker that is behind may still tell of fewer.
                self.partitions[name] = max(described.partitions, self.partitions.get(name, 0))

    async def partition_counts(self, topics: Iterable[str] | None = None) -> dict[str, int]:
        """As they are now."""
        names = None if topics is None else list(topics)
        await self.refresh(names)
        found = {name: self.described[name].partitions for name in names or self.described}
        return {name: count for name, count in found.items() if count}

    def note_new_inputs(self, counts: Mapping[str, int]) -> None:
        self.partitions |= {t.name: counts[t.name] for t in INPUT_TOPICS if t.name in counts}

    @property
    def own_topics(self) -> list[str]:
        return [name for name in TOPICS if name in self.partitions]

    def is_leaderless(self, place: Place) -> bool:
        return place[1] in self.described.get(place[0], Described()).leaderless

    async def delete_topics(self) -> None:
        """Ours, and never a network's own."""
        if names := self.own_topics:
            await self._admin.delete_topics(list(map(self.full_name, names)))
        self.partitions = {}

    async def send(
        self,
        records: Iterable[Outgoing],
        arrival_ms: int | None = None,
        instead: Instead | None = None,
    ) -> None:
        """Return once Kafka has every record. They are stamped now, or with `arrival_ms`.

        One that its topic cannot take raises TooLargeError, unless `instead` replaces it.
        """
        await self._sender.send(records, arrival_ms, instead)

    def largest_value_bytes(self, topic: str) -> int:
        """What a record of this topic is sure to hold. More may fit once it is compressed."""
        return self._sender.largest_value_bytes(topic)

    async def end_offsets(self, topics: Iterable[str], leaderless_as: int | None = None) -> Offsets:
        """A partition that has no leader raises UnreachableError, or counts as `leaderless_as`."""
        return await self._look_up(self._lookup.end_offsets, self.places(topics), leaderless_as)

    async def start_offsets(
        self, topics: Iterable[str], leaderless_as: int | None = None
    ) -> Offsets:
        ask = self._lookup.beginning_offsets
        return await self._look_up(ask, self.places(topics), leaderless_as)

    async def end_offset(self, place: Place) -> int:
        return (await self._look_up(self._lookup.end_offsets, [place], None))[place]

    async def _look_up(
        self, ask: Callable[[list[Any]], Any], places: list[Place], leaderless_as: int | None
    ) -> Offsets:
        if not places:
            return {}
        # Left to itself, the client learns of one topic in each tenth of a second.
        client, topics = self._lookup._client, {topic for topic, _ in places}
        await asyncio.wait([client.add_topic(self.full_name(topic)) for topic in topics])
        deadline = time.monotonic() + _TOPIC_TIMEOUT_S
        while True:
            lacking = list(filter(self.is_leaderless, places))
            if not lacking or leaderless_as is not None:
                led = [self._at(place) for place in places if place not in lacking]
                try:
                    found = self._offsets(await asyncio.wait_for(ask(led), _LEADER_TIMEOUT_S / 2))
                except TimeoutError:  # the client waits in silence for a leader that has gone
                    pass
                else:
                    if lacking:
                        await self.refresh(topics, unless_newer_s=1)
                    return found | dict.fromkeys(lacking, leaderless_as or 0)
            if time.monotonic() > deadline - (_TOPIC_TIMEOUT_S - _LEADER_TIMEOUT_S) * bool(lacking):
                names = ", ".join(f"{self.full_name(t)}/{n}" for t, n in lacking[:5])
                raise UnreachableError(
                    f"Kafka has no leader for {names}: start the broker that holds it"
                    if lacking
                    else f"Kafka at {self.settings.kafka} gives no offsets"
                )
            await asyncio.sleep(0.2)
            await self.refresh(topics)

    async def committed(self, service: str) -> Offsets:
        """Where the service's consumer group stands."""
        deadline = time.monotonic() + _TOPIC_TIMEOUT_S
        group = self.settings.prefixed(service)
        while True:
            try:
                found = await self._admin.list_consumer_group_offsets(group)
            except KafkaError as error:
                # A broker that has just started has no group coordinator yet.
                if not error.retriable or time.monotonic() > deadline:
                    raise
                await asyncio.sleep(0.1)
            else:
                return self._offsets({at: max(meta.offset, 0) for at, meta in found.items()})

    def read(
        self, start: Offsets, end: Offsets | None, in_order: bool = False, skip_gone: bool = False
    ) -> AsyncGenerator[list[Any], None]:
        """Batches of one partition's records, from `start` to before `end`.

        With no end it goes on for ever, also on the partitions that the topics gain. `in_order`
        merges the partitions by their records' timestamps. Records that Kafka has deleted raise
        MetstreamError, or with `skip_gone` are logged.
        """
        return Reader(self, start, end).batches(in_order, skip_gone)

    def consumer(self, **options: Any) -> Any:
        return new_consumer(self.settings, **options)

    def incoming(self, record: Any) -> Incoming:
        """A record from aiokafka, as the services take it."""
        return Incoming(
            self.short(record.topic),
            record.partition,
            record.offset,
            arrival_ms_of(record.timestamp, record.headers),
            record.value,
            record.headers,
        )

    def short(self, topic: str) -> str:
        return self._mapped.get(topic) or topic.removeprefix(self.settings.prefixed(""))

    def full_name(self, topic: str) -> str:
        return topic.partition("@")[2] or self.settings.prefixed(topic)

    def names(self, topics: Iterable[str]) -> list[str]:
        """What to subscribe to for these topics, as Kafka names them."""
        return list(map(self.full_name, self._with_mapped(topics)))

    def places(self, topics: Iterable[str]) -> list[Place]:
        return [(t, n) for t in self._with_mapped(topics) for n in range(self.partitions[t])]

    async def close(self) -> None:
        await self._sender.close()

    def _with_mapped(self, topics: Iterable[str]) -> list[str]:
        """Those that exist. An input includes what is mapped to it, or else holds its copy."""
        asked = dict.fromkeys(topics)
        mapped = [t for t in self.mapped if input_of(t) in asked and t not in self.copied]
        return [topic for topic in asked | dict.fromkeys(mapped) if topic in self.partitions]

    def _all_partitions(self, topics: Iterable[str]) -> list[Any]:
        return list(map(self._at, self.places(topics)))

    def _at(self, place: Place) -> Any:
        return TopicPartition(self.full_name(place[0]), place[1])

    def _offsets(self, found: Mapping[Any, int]) -> Offsets:
        return {(self.short(at.topic), at.partition): offset for at, offset in found.items()}


def broker_urls(settings: Settings) -> list[str]:
    """The brokers as Faust wants them."""
    return [f"kafka://{server}" for server in servers(settings)]


@asynccontextmanager
async def connect_kafka(
    settings: Settings,
    create: bool = True,
    only: Collection[str] = TOPICS,
    may_be_empty: bool = False,
) -> AsyncIterator[Kafka]:
    """Connect, and see that every topic exists."""
    async with AsyncExitStack() as stack:
        admin = await started_admin(settings)
        stack.push_async_callback(admin.close)
        lookup = new_consumer(settings)
        stack.push_async_callback(lookup.stop)
        kafka = Kafka(settings, admin, None, lookup)
        stack.push_async_callback(kafka.close)
        await lookup.start()
        await kafka.ensure_topics(create, only)
        if not may_be_empty:
            require_topic(kafka, next(iter(kafka.own_topics or TOPICS)))
        yield kafka


def require_topic(kafka: Kafka, topic: str) -> None:
    """Say why, if the topic is not there to be read."""
    name, described = kafka.full_name(topic), kafka.described[topic]
    if described.is_hidden:
        raise MetstreamError(
            f"this login may not see the topic {name}: `metstream topics` lists the rights"
        )
    if not described.partitions:
        raise MetstreamError(f"Kafka has no topic {name}")
