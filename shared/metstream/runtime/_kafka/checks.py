"""Holds Kafka's topics and this login's rights against what metstream needs."""

from collections.abc import Iterator, Sequence

from metstream.errors import MetstreamError
from metstream.messages.alerts import Alert, Heartbeat
from metstream.messages.deliveries import DELIVERIES
from metstream.messages.topics import INPUT_TOPICS, PACK_TOPICS, REFERENCE, TOPICS

from .._findings import Finding, Level
from .._gone import COPY_GROUP
from ..kafka import Kafka
from .admin import MESSAGE_BYTES, Configs, new_topic
from .rights import MAPPED_TOPIC_RIGHTS, OWN_TOPIC_RIGHTS

_GRANT = "grant the rights that `metstream topics` lists"
_COPY = "name it in the setting kafka_copies, so that metstream keeps a copy"
_DAY_MS = 86_400_000


async def kafka_findings(kafka: Kafka, services: Sequence[str]) -> list[Finding]:
    """For every topic, and for the consumer groups of these services. It changes nothing."""
    await kafka.refresh()
    configs = await kafka.admin.configs(map(kafka.full_name, kafka.partitions))
    found = [
        finding
        for topic in (*TOPICS, *kafka.mapped)
        for finding in _TopicCheck(kafka, topic, configs.get(kafka.full_name(topic))).findings()
    ]
    groups = [*services, *[COPY_GROUP] * ("intake" in services and bool(kafka.copied))]
    for group in await kafka.admin.unreadable_groups(list(map(kafka.settings.prefixed, groups))):
        problem = "this login may not Read as this consumer group"
        found.append(Finding("loss", group, "rights", problem, _GRANT))
    return found


async def require_right_to_read(kafka: Kafka, service: str, topics: Sequence[str]) -> None:
    """Faust would wait for ever without it, and look as if it had nothing to do."""
    groups = await kafka.admin.unreadable_groups([kafka.settings.prefixed(service)])
    denied = [f"the group {name}" for name in groups] + [
        f"the topic {kafka.full_name(topic)}"
        for topic in topics
        if topic in kafka.partitions
        and ((own := kafka.described[topic]).is_hidden or "Read" not in (own.rights or {"Read"}))
    ]
    if denied:
        raise MetstreamError(f"this login has no right to Read {', '.join(denied)}: {_GRANT}")


class _TopicCheck:
    """The checks of one topic: retention, compaction, message size and copies."""

    def __init__(self, kafka: Kafka, topic: str, configs: Configs | None) -> None:
        self._kafka, self._topic, self._configs = kafka, topic, configs or {}
        self._described = kafka.described[topic]
        self._ours = TOPICS.get(topic)

    def findings(self) -> Iterator[Finding]:
        if self._described.is_hidden:
            yield self._finding("loss", "rights", "this login may not see it", _GRANT)
        elif not self._described.partitions:
            remedy = "create it as `metstream topics` says, or start a service that may create it"
            remedy = remedy if self._ours else "create it, or mend its name in kafka_inputs"
            yield self._finding("loss", "missing", "there is no such topic", remedy)
        else:
            yield from self._rights()
            yield from self._partitions()
            if self._configs and self._topic != Heartbeat.topic:  # only the next one matters
                yield from self._retention()
                yield from self._compaction()
                yield from self._copies()
                yield from self._message_size()

    def _rights(self) -> Iterator[Finding]:
        needed = OWN_TOPIC_RIGHTS if self._ours else MAPPED_TOPIC_RIGHTS
        held = self._described.rights or needed
        if lacking := [name for name in needed if name not in (*held, "DescribeConfigs")]:
            problem = f"this login may not {' or '.join(lacking)} it"
            yield self._finding("loss", "rights", problem, _GRANT)
        if not self._configs:
            problem = "its retention, compaction and size cannot be checked without DescribeConfigs"
            yield self._finding("warning", "rights", problem, _GRANT)

    def _partitions(self) -> Iterator[Finding]:
        if numbers := ", ".join(map(str, sorted(self._described.leaderless))):
            problem = f"there is no leader for partition {numbers}, so what needs it waits"
            yield self._finding("loss", "leader", problem, "start the broker that holds it")
        # A station's entries keep their order on any partitions, by their key.
        needs_one = self._ours and self._ours.single_partition and self._topic != REFERENCE
        if needs_one and self._described.partitions > 1:
            problem = "it has several partitions, but its service must see the whole network in one"
            remedy = "stop the services, make it anew with one, empty Redis, and promote a replay"
            yield self._finding("loss", "partitions", problem, remedy)

    def _retention(self) -> Iterator[Finding]:
        if "delete" not in self._configs.get("cleanup.policy", "delete"):
            return
        for setting in ("retention.ms", "retention.bytes"):
            if (limit := int(self._configs.get(setting, -1))) < 0 or self._is_copied:
                continue
            span = (
                f"{limit / _DAY_MS:.3g} days" if setting == "retention.ms" else f"{limit:,} bytes"
            )
            level, loss = self._what_expiry_costs()
            remedy = f"set {setting}=-1" if self._ours else _COPY
            yield self._finding(level, setting, f"its retention is {span}, and {loss}", remedy)

    def _what_expiry_costs(self) -> tuple[Level, str]:
        if self._ours is None or self._ours in INPUT_TOPICS:
            return "loss", "input that expires can never be replayed"
        if self._ours in PACK_TOPICS:
            return "warning", "after that a lost Redis takes a replay to rebuild"
        if self._topic in (Alert.topic, DELIVERIES):
            return "loss", "a subscriber or webhook that is away for longer misses alerts"
        return "warning", "older products leave `export` until a replay is promoted"

    def _compaction(self) -> Iterator[Finding]:
        if "compact" not in self._configs.get("cleanup.policy", ""):
            return
        level: Level = "loss"
        remedy = "set cleanup.policy=delete"
        if self._is_copied:
            level, loss = "warning", "a record may be dropped before it is copied"
            remedy = "give it a min.compaction.lag.ms longer than any outage"
        elif self._ours is None:
            loss, remedy = "only the last record of each key can be replayed", _COPY
        elif self._ours in (*INPUT_TOPICS, *PACK_TOPICS) or self._topic == DELIVERIES:
            loss = "it drops records that are needed, and refuses those without a key"
        else:
            loss = (
                "it keeps a key's last record, which after a crash may not be the newest revision"
            )
        yield self._finding(level, "cleanup.policy", f"it is compacted, so {loss}", remedy)

    def _copies(self) -> Iterator[Finding]:
        if self._ours is None:  # how it is written is its owner's affair
            return
        copies, in_sync = self._described.copies, self._described.copies_in_sync
        least = int(self._configs.get("min.insync.replicas", 1))
        more = "raise its replication factor by reassignment, and set METSTREAM_REPLICATION"
        if copies < least:
            problem = (
                f"its replication factor is {copies}, under its min.insync.replicas of {least}"
            )
            yield self._finding("loss", "replication", problem, more)
        elif copies == 1 and self._kafka.admin.brokers > 1:
            problem = "it has one copy, which is lost with its broker's disk"
            yield self._finding("loss", "replication", problem, more)
        elif copies == 1 and self._configs.get("flush.messages") != "1":
            problem = "it has one copy, and a power cut loses what is not yet on disk"
            yield self._finding(
                "warning", "replication", problem, "add brokers, or set flush.messages=1"
            )
        elif copies > 1 and least == 1:
            problem = "a write may be acknowledged while only one broker has it"
            yield self._finding(
                "warning", "min.insync.replicas", problem, "set min.insync.replicas=2"
            )
        if 0 < in_sync < copies and copies > 1:
            problem = f"only {in_sync} of its {copies} copies are in sync"
            yield self._finding(
                "warning", "replication", problem, "start the brokers that are down"
            )
        if copies > 1 and self._configs.get(unclean := "unclean.leader.election.enable") == "true":
            problem = "a copy that is behind may become leader, and drop acknowledged records"
            yield self._finding("loss", unclean, problem, f"set {unclean}=false")

    def _message_size(self) -> Iterator[Finding]:
        wanted = self._ours and new_topic(self._ours, self._kafka.settings).configs.get(
            MESSAGE_BYTES
        )
        if wanted and (limit := int(self._configs.get(MESSAGE_BYTES, wanted))) < int(wanted):
            problem = (
                f"it takes messages of {limit:,} bytes, so one that is larger even when compressed "
                "becomes a dead letter"
            )
            remedy = f"set {MESSAGE_BYTES}={wanted}, or accept the limit in kafka_topic_configs"
            yield self._finding("warning", MESSAGE_BYTES, problem, remedy)

    @property
    def _is_copied(self) -> bool:
        return self._topic in self._kafka.copied

    def _finding(self, level: Level, setting: str, problem: str, remedy: str) -> Finding:
        return Finding(level, self._kafka.full_name(self._topic), setting, problem, remedy)
