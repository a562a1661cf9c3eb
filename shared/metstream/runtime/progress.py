"""How far each service has come, as any process can see it."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from redis import Redis

from metstream.messages.products import DeadLetter
from metstream.messages.topics import PACK_TOPICS, SERVICE_INPUTS, stage_name

from ._findings import Finding
from ._gone import intake_offsets, reported_gone, unreported_gone
from ._kafka.checks import kafka_findings
from ._kafka.rights import replay_prefix
from ._redis.checks import redis_findings
from ._stale import stale_report
from .heartbeats import Worker, live_workers, report_of
from .kafka import Kafka, Offsets
from .store import PartitionStore, connect_redis, public_url

INTAKE = "intake"
_PACK_NAMES = {topic.name for topic in PACK_TOPICS}


def gateway_key(namespace: str) -> str:
    """Where a running gateway keeps its URL, with an expiry that it renews."""
    return f"{namespace}:gateway-url"


def _starting(prefix: str, counts: Counter[str]) -> Counter[str]:
    return Counter({name: count for name, count in counts.items() if name.startswith(prefix)})


class StreamProgress:
    """Reads the services' offsets, lag and counts, for `status`, `--wait` and the gateway."""

    def __init__(self, kafka: Kafka, redis: Redis | None = None) -> None:
        self.kafka = kafka
        self.settings = kafka.settings
        self._redis = redis

    @property
    def redis(self) -> Redis:
        """Connected when first needed, since publishing and reading need only Kafka."""
        self._redis = self._redis or connect_redis(self.settings.redis, self.settings)
        return self._redis

    def workers(self, service: str) -> list[Worker]:
        return live_workers(self.redis, self.settings, service)

    def counts(self, service: str) -> Counter[str]:
        return sum((store.counts() for store in self.stores(service).values()), Counter())

    def late_counts(self, service: str) -> Counter[str]:
        return _starting("late_", self.counts(service))

    def outranked_counts(self) -> Counter[str]:
        """Versions that came after the one that holds, and lost to its later `issued`."""
        return _starting("outranked_", sum(map(self.counts, SERVICE_INPUTS), Counter()))

    def stale(self) -> dict[str, Any] | None:
        counts = {name: self.counts(name) for name in SERVICE_INPUTS}
        return stale_report(counts, datetime.now(UTC), replay_prefix(self.settings))

    def gateway_url(self) -> str | None:
        url = self.redis.get(gateway_key(self.settings.namespace))
        return url.decode() if isinstance(url, bytes) else None

    async def done(self, service: str) -> Offsets:
        """Before these offsets all results are out. A service without stages commits them."""
        if stores := self.stores(service):
            return {place: store.progress().sent for place, store in stores.items()}
        return await (
            intake_offsets(self.kafka) if service == INTAKE else self.kafka.committed(service)
        )

    def inputs(self, service: str) -> list[str]:
        return [*SERVICE_INPUTS[service], *(self.kafka.copied if service == INTAKE else ())]

    async def gone(self) -> Counter[str]:
        """Input that was deleted unread, by TOPIC/PARTITION."""
        unreported = await unreported_gone(self.kafka, self.inputs(INTAKE))
        return reported_gone(self.kafka, self.redis) + unreported

    async def findings(self, services: Sequence[str] = tuple(SERVICE_INPUTS)) -> list[Finding]:
        """What in Kafka or Redis could lose data, the worst first."""
        found = await kafka_findings(self.kafka, services)
        found += await asyncio.to_thread(redis_findings, self.redis, self.settings)
        return sorted(found, key=lambda each: each.level)

    async def lag(self, service: str, ends: Offsets | None = None) -> int:
        """Input records, up to `ends` or the end, whose results are not yet out."""
        ends = ends or await self.kafka.end_offsets(self.inputs(service), leaderless_as=0)
        done = await self.done(service)
        return sum(max(end - done.get(place, 0), 0) for place, end in ends.items())

    async def status(self) -> dict[str, Any]:
        services, metrics, troubles = [], {}, {}
        findings = await self.findings()  # which also learns of new partitions
        for name in SERVICE_INPUTS:
            workers = self.workers(name)
            reports = [report_of(self.redis, self.settings, name, each) for each in workers]
            metrics[name] = [url for url, _ in reports if url]
            for trouble in filter(None, (trouble for _, trouble in reports)):
                troubles[name] = trouble
            services.append(
                {
                    "name": name,
                    "pid": workers[0].pid if workers else None,
                    "lag": await self.lag(name),
                    "workers": [worker._asdict() for worker in workers],
                    "late": dict(self.late_counts(name)),
                }
            )
        letters = await self.kafka.end_offsets([DeadLetter.topic], leaderless_as=0)
        return {
            "kafka": self.settings.kafka,
            "redis": public_url(self.settings.redis or ""),
            "gateway": self.gateway_url(),
            "namespace": self.settings.namespace,
            "services": services,
            "metrics": metrics,
            "troubles": troubles,
            "dead_letters": sum(letters.values()),
            "waiting_volumes": self.waiting_volumes(),
            "outranked": dict(self.outranked_counts()),
            "stale": self.stale(),
            "findings": [each._asdict() for each in findings],
            "gone": dict(await self.gone()),
        }

    def waiting_volumes(self) -> int:
        return self.counts("humidity")["waiting_volumes"]

    def stores(self, service: str) -> dict[tuple[str, int], PartitionStore]:
        return {
            (topic, partition): PartitionStore(
                self.redis, self.settings, stage_name(topic), partition
            )
            for topic in SERVICE_INPUTS[service]
            if topic in _PACK_NAMES
            for partition in range(self.kafka.partitions.get(topic, 0))
        }
