"""The alerts service's work beside its stages: it sends the clock's ticks, and delivers webhooks.

One worker at a time does so: the one that holds a lease in Redis.
"""

import asyncio
import itertools
import logging
import time
import uuid
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

from redis import Redis

from metstream.messages.packs import Pack
from metstream.messages.signals import TickRow
from metstream.messages.topics import PACKS_ALERTS, PACKS_SILENCE
from metstream.runtime.kafka import Kafka
from metstream.runtime.lifecycle import pause
from metstream.runtime.progress import StreamProgress
from metstream.runtime.records import Outgoing
from metstream.runtime.redis_client import REDIS_FAULTS

from .rules import load_rules

log = logging.getLogger(__name__)

_BEATS_TO_A_TIMEOUT_TICK = 5
_CATCH_UP_S = 900
_LEASE_MS = 6000
_RENEW_S = 2
# KEYS: the lease. ARGV: the claimant, and for how many milliseconds.
_CLAIM = """
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return 1
"""


class Lease:
    """Elects one worker. It needs no fencing: two at once would repeat, but lose nothing."""

    def __init__(self, redis: Redis, namespace: str) -> None:
        self._redis = redis
        self._claim = (f"{namespace}:alerts-lease", uuid.uuid4().hex)
        self._is_held = False

    async def claim(self, for_ms: int = _LEASE_MS) -> bool:
        """Take or renew it. True if it is ours. While Redis is away, its holder keeps it."""
        with suppress(*REDIS_FAULTS):
            answer = await asyncio.to_thread(self._redis.eval, _CLAIM, 1, *self._claim, str(for_ms))
            self._is_held = bool(answer)
        return self._is_held

    async def hold(self, stop: asyncio.Event) -> None:
        while not await pause(stop, _RENEW_S) and await self.claim():
            pass


async def work(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
    settings, started_ms = kafka.settings, time.time_ns() // 1_000_000
    load_rules(settings.alerts_rules)  # a faulty file is reported at the start
    lease = Lease(redis, settings.namespace)
    while not stop.is_set():
        if await lease.claim():
            log.info("keeping the clock", extra={"webhooks": sorted(settings.alerts_webhooks)})
            jobs = [lease.hold(stop), _send_ticks(kafka, redis)]
            if settings.alerts_webhooks:
                jobs.append(_deliver_webhooks(kafka, started_ms))
            await _until_one_ends(*jobs)
        await pause(stop, _RENEW_S)
    await lease.claim(for_ms=1)


async def _send_ticks(kafka: Kafka, redis: Redis) -> None:
    """Put the time on the stages' topics. They have no clock, so a rebuild decides as they did."""
    started_s = time.monotonic()
    for beat in itertools.count(1):
        await asyncio.sleep(kafka.settings.alerts_heartbeat_s)
        # After a stop of our own, reports that wait in Kafka must not pass for silence.
        is_behind = time.monotonic() - started_s < _CATCH_UP_S and await _is_behind(kafka, redis)
        partitions = [(PACKS_SILENCE, 0)]
        if beat % _BEATS_TO_A_TIMEOUT_TICK == 0 and not is_behind:
            partitions += [
                (PACKS_ALERTS, number) for number in range(kafka.partitions[PACKS_ALERTS])
            ]
        time_ms = time.time_ns() // 1_000_000
        tick = Pack("clock", [TickRow("", time_ms, time_ms, is_behind)]).encode()
        await kafka.send(Outgoing(*partition, None, tick) for partition in partitions)


async def _is_behind(kafka: Kafka, redis: Redis) -> bool:
    """Whether reports may still be waiting in intake or surface."""
    progress = StreamProgress(kafka, redis)
    with suppress(*REDIS_FAULTS):
        return bool(await progress.lag("intake") or await progress.lag("surface"))
    return True


async def _deliver_webhooks(kafka: Kafka, started_ms: int) -> None:
    from .webhooks.dispatch import delivery_jobs  # only a service with webhooks loads httpx

    await _until_one_ends(*await delivery_jobs(kafka, started_ms))


async def _until_one_ends(*jobs: Coroutine[Any, Any, object]) -> None:
    """Run jobs until one ends. Its fault is raised as it is, where a TaskGroup would wrap it."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in done:
        task.result()
