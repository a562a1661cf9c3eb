"""A fresh namespace on the servers, its services as processes, and what they use."""

import asyncio
import itertools
import json
import statistics
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from typing import Any

import psutil
from aiokafka import AIOKafkaProducer
from network import Record

from metstream.messages.topics import OBS_DAILY, OBS_HOURLY
from metstream.runtime.kafka import Kafka, connect_kafka
from metstream.runtime.local.children import Child, stop_together
from metstream.runtime.local.stack import start_service
from metstream.runtime.progress import StreamProgress
from metstream.runtime.records import Outgoing, partition_of
from metstream.runtime.settings import Settings

_POLL_S = 0.02
_BATCH_BYTES = 2**19
_numbers = itertools.count()


class Rig:
    def __init__(self, kafka: Kafka) -> None:
        self.kafka, self.settings, self.progress = kafka, kafka.settings, StreamProgress(kafka)
        self.services: dict[str, Child] = {}

    def start(self, *names: str) -> None:
        self.services |= {name: start_service(name, self.settings) for name in names}

    def stop(self) -> None:
        stop_together(list(self.services.values()))
        self.services = {}

    async def warm_up(self) -> None:
        """Return once a report has passed through every partition of every service."""
        days = [{"station": f"WARM-{n}", "date": "2020-01-01", "rain_mm": 1} for n in range(64)]
        await self.kafka.send([Outgoing(OBS_DAILY, 0, None, json.dumps(days).encode())])
        if not await self.catch_up(120):
            raise TimeoutError("the services did not start")

    async def catch_up(self, within_s: float = 3600) -> bool:
        """Wait until each service in turn has stored and sent all that its input gives."""
        deadline = time.monotonic() + within_s
        for name, child in self.services.items():
            for _ in range(2):  # the second time for a stage that its first stage feeds
                while await self.progress.lag(name):
                    if time.monotonic() > deadline:
                        return False
                    if psutil.Process(child.pid).status() == psutil.STATUS_ZOMBIE:
                        raise RuntimeError(f"{name} ended: {child.last_words()}")
                    await asyncio.sleep(_POLL_S)
        return True

    async def load(self, records: Iterable[Record]) -> float:
        """Put hours on their topic in one transaction, and return when they became visible."""
        topic, count = self.settings.prefixed(OBS_HOURLY), self.kafka.partitions[OBS_HOURLY]
        options = {"transactional_id": topic, "transaction_timeout_ms": 900_000}
        async with AIOKafkaProducer(
            bootstrap_servers=self.settings.kafka, max_batch_size=_BATCH_BYTES, **options
        ) as producer:
            await producer.begin_transaction()
            batches, sent = defaultdict(producer.create_batch), []
            for key, value in records:
                at = partition_of(key.decode(), count)
                while batches[at].append(key=key, value=value, timestamp=None) is None:
                    sent.append(await producer.send_batch(batches.pop(at), topic, partition=at))
            for at, batch in batches.items():
                sent.append(await producer.send_batch(batch, topic, partition=at))
            await asyncio.gather(*sent)
            visible_at = time.perf_counter()
            await producer.commit_transaction()
            # Until the commit's markers are written, the topic looks as if it had no lag.
            while sum(map(bool, (await self.kafka.end_offsets([OBS_HOURLY])).values())) < len(
                batches
            ):
                await asyncio.sleep(0.002)
            return visible_at

    async def read(self, topics: Sequence[str], start: Any = None) -> list[Outgoing]:
        ends = await self.kafka.end_offsets(topics)
        return [
            Outgoing(self.kafka.short(r.topic), r.partition, r.key, r.value, r.headers)
            async for batch in self.kafka.read(start or dict.fromkeys(ends, 0), ends)
            for r in batch
        ]

    def cpu_s(self) -> dict[str, float]:
        return {n: sum(psutil.Process(c.pid).cpu_times()[:2]) for n, c in self.services.items()}

    def peak_mb(self) -> dict[str, float]:
        return {name: peak_mb(child.pid) for name, child in self.services.items()}


@asynccontextmanager
async def fresh_rig(servers: Settings, keeps_redis: bool = False) -> AsyncIterator[Rig]:
    name = f"bench{next(_numbers)}"
    settings = servers.model_copy(update={"namespace": name, "home": servers.home / name})
    (settings.home / "logs").mkdir(parents=True)
    async with connect_kafka(settings) as kafka:
        rig = Rig(kafka)
        try:
            yield rig
        finally:
            rig.stop()
            if not keeps_redis:
                rig.progress.redis.flushall()  # the server is the benchmark's own
            await kafka.delete_topics()


def peak_mb(pid: int) -> float:
    """The most memory that a process has held; outside Linux, what it holds now."""
    if not psutil.LINUX:
        return psutil.Process(pid).memory_info().rss / 1e6
    with open(f"/proc/{pid}/status") as status:  # noqa: PTH123
        return sum(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6


def spread(values: Iterable[float], form: str = ".1f") -> str:
    """The median, and the least and greatest."""
    found = sorted(values)
    return f"{statistics.median(found):{form}} ({found[0]:{form}} to {found[-1]:{form}})"


def ratios(above: Sequence[float], below: Sequence[float]) -> str:
    return spread(a / b for a, b in zip(above, below, strict=True))


def listed(values: dict[str, float], form: str = ".0f") -> str:
    return ", ".join(f"{name} {value:{form}}" for name, value in values.items())
