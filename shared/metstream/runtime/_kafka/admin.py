"""Asks Kafka about topics and groups, and creates topics. All names here are Kafka's own."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.admin.config_resource import ConfigResourceType
from aiokafka.protocol.admin import CreateTopicsRequest, DescribeConfigsRequest

from metstream.errors import MetstreamError, UnreachableError
from metstream.messages.topic import MAX_RECORD_BYTES
from metstream.messages.topics import PACK_TOPICS, Topic

from ..settings import Settings
from .protocol import DescribeGroups, DescribeTopics, rights_of

MESSAGE_BYTES = "max.message.bytes"
USUAL_MESSAGE_BYTES = 1_048_588  # Kafka's default
_BROKERS_DEFAULT = -1
_CREATE_TIMEOUT_MS = 30_000
_DENIED = (
    errors.TopicAuthorizationFailedError.errno,
    errors.GroupAuthorizationFailedError.errno,
    errors.ClusterAuthorizationFailedError.errno,
)
_CAPPED = (
    errors.PolicyViolationError.errno,
    errors.InvalidConfigurationError.errno,
    errors.InvalidRequestError.errno,
)
_CONFIGS = (
    "cleanup.policy",
    "compression.type",
    "flush.messages",
    MESSAGE_BYTES,
    "min.insync.replicas",
    "retention.bytes",
    "retention.ms",
    "unclean.leader.election.enable",
)

Configs = Mapping[str, str]


class Described(NamedTuple):
    """A topic as it is now. One that is absent, or hidden from this login, has no partitions."""

    partitions: int = 0
    leaderless: frozenset[int] = frozenset()
    copies: int = 0  # of the partition with the fewest
    copies_in_sync: int = 0
    rights: frozenset[str] | None = None  # None if the broker does not say
    is_hidden: bool = False


class NewTopic(NamedTuple):
    """A topic to create: its name, partitions, copies and settings."""

    name: str
    partitions: int
    copies: int | None  # None is the brokers' default
    configs: Configs


def new_topic(topic: Topic, settings: Settings) -> NewTopic:
    """One of ours, as it should be."""
    # Kept for ever: the inputs are the source of truth, and packs rebuild a lost Redis.
    configs = {
        "cleanup.policy": "delete",
        "retention.ms": "-1",
        "retention.bytes": "-1",
        MESSAGE_BYTES: str(MAX_RECORD_BYTES),
    }
    if topic in PACK_TOPICS:
        configs["compression.type"] = "lz4"
    configs |= {name: str(value) for name, value in settings.kafka_topic_configs.items()}
    return NewTopic(
        settings.prefixed(topic.name),
        1 if topic.single_partition else settings.partitions,
        settings.replication,
        {name: value for name, value in configs.items() if value},
    )


class Admin:
    """aiokafka's admin client, with Kafka's refusals put in words."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._answering: int | None = None
        self.brokers = 0  # that were alive at the last look

    async def describe(self, topics: Sequence[str]) -> dict[str, Described]:
        answer = (await self._ask(DescribeTopics(list(topics)))).to_object()
        self.brokers = len(answer["brokers"])
        found = {each["topic"]: _described(each) for each in answer["topics"]}
        return {name: found.get(name, Described()) for name in topics}

    async def configs(self, topics: Iterable[str]) -> dict[str, Configs]:
        """Of those whose settings this login may see."""
        if not (resources := [(ConfigResourceType.TOPIC, name, _CONFIGS) for name in topics]):
            return {}
        answer = await self._ask_if_able(DescribeConfigsRequest(resources))
        return {
            name: {key: value for key, value, *_ in entries if value is not None}
            for code, _, _, name, entries in (answer.resources if answer else ())
            if not code
        }

    async def unreadable_groups(self, groups: Sequence[str]) -> list[str]:
        answer = await self._ask_if_able(DescribeGroups(list(groups)))
        return [
            each["group"]
            for each in (answer.to_object()["groups"] if answer else ())
            if each["error_code"] in _DENIED or "Read" not in (rights_of(each) or {"Read"})
        ]

    async def create(self, topics: Sequence[NewTopic], may_shrink: bool) -> None:
        """With `may_shrink`, a cluster that caps the size of a message is asked for less."""
        refused = await self._try_to_create(topics)
        if any(code == errors.InvalidReplicationFactorError.errno for code, _ in refused.values()):
            # Before Kafka 2.4 the brokers' default cannot be asked for.
            topics = [t._replace(copies=t.copies or min(self.brokers, 3)) for t in topics]
            refused = await self._try_to_create([t for t in topics if t.name in refused])
        first_refused = refused
        for size_bytes in (8 * 2**20, 4 * 2**20, 2 * 2**20, None) if may_shrink else ():
            if any(code in _CAPPED for code, _ in refused.values()):
                again = [_sized(topic, size_bytes) for topic in topics if topic.name in refused]
                refused = await self._try_to_create(again)
        for name, (code, cause) in refused.items():
            if errors.for_code(code).retriable or code == errors.RequestTimedOutError.errno:
                raise UnreachableError(f"cannot create topic {name} yet: {cause}")
            causes = " ".join(dict.fromkeys([first_refused[name][1], cause]))
            raise MetstreamError(f"cannot create topic {name}: {causes}; {_remedy(code)}")

    async def _try_to_create(self, topics: Sequence[NewTopic]) -> dict[str, tuple[int, str]]:
        """The code and cause for each that is refused."""
        rows: list[Any] = [
            (name, partitions, copies or _BROKERS_DEFAULT, [], list(configs.items()))
            for name, partitions, copies, configs in topics
        ]
        request = CreateTopicsRequest(rows, _CREATE_TIMEOUT_MS, validate_only=False)
        return {
            name: (code, next(filter(None, message), errors.for_code(code).__name__).rstrip("."))
            for name, code, *message in (
                await self._client._send_to_controller(request)
            ).topic_errors
            if code not in (0, errors.TopicAlreadyExistsError.errno)
        }

    async def _ask_if_able(self, request: Any) -> Any:
        """None from a server that speaks only a part of Kafka's protocol."""
        try:
            return await self._ask(request)
        except (errors.IncompatibleBrokerVersion, NotImplementedError):
            return None

    async def _ask(self, request: Any) -> Any:
        """Of any broker that answers, since the client may not yet know that one is gone."""
        known = [broker.nodeId for broker in self._client._client.cluster.brokers()]
        nodes = sorted(known, key=lambda node: node != self._answering) or [None]
        while True:
            self._answering = nodes.pop(0)
            try:
                return await self._client._send_request(request, self._answering)
            except errors.KafkaError as error:
                if not (error.retriable and nodes):
                    raise


def _described(topic: Mapping[str, Any]) -> Described:
    if not (partitions := topic["partitions"]):
        return Described(is_hidden=topic["error_code"] in _DENIED)
    return Described(
        len(partitions),
        frozenset(each["partition"] for each in partitions if each["leader"] < 0),
        min(len(each["replicas"]) for each in partitions),
        min(len(each["isr"]) for each in partitions),
        rights_of(dict(topic)),
    )


def _sized(topic: NewTopic, size_bytes: int | None) -> NewTopic:
    configs = {name: value for name, value in topic.configs.items() if name != MESSAGE_BYTES}
    size = {MESSAGE_BYTES: str(size_bytes)} if size_bytes else {}
    return topic._replace(configs=configs | size)


def _remedy(code: int) -> str:
    if code in _DENIED:
        return "`metstream topics` prints the topics and rights for an administrator to create"
    if code == errors.InvalidReplicationFactorError.errno:
        return "set METSTREAM_REPLICATION to the number of copies"
    return (
        "give what this cluster allows in METSTREAM_KAFKA_TOPIC_CONFIGS, such as "
        '{"retention.ms": 7776000000}, or in METSTREAM_PARTITIONS and METSTREAM_REPLICATION'
    )
