"""What runs beside the stages: the clock and the webhooks, in one worker at a time."""

import asyncio
import logging
import uuid
from contextlib import suppress

from redis import Redis

from metstream.runtime.kafka import Kafka
from metstream.runtime.lifecycle import pause
from metstream.runtime.redis_client import REDIS_FAULTS

from .clock import keep_time, now_ms
from .rules import load_rules
from .tasks import until_one_ends

log = logging.getLogger(__name__)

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
    """It only spares repeats: two holders at once would lose nothing."""

    def __init__(self, redis: Redis, namespace: str) -> None:
        self._redis = redis
        self._claim = (f"{namespace}:alerts-lease", uuid.uuid4().hex)
        self._is_held = False

    async def claim(self, for_ms: int = _LEASE_MS) -> bool:
        """While Redis is away, whoever had it keeps it."""
        with suppress(*REDIS_FAULTS):
            answer = await asyncio.to_thread(self._redis.eval, _CLAIM, 1, *self._claim, str(for_ms))
            self._is_held = bool(answer)
        return self._is_held

    async def hold(self, stop: asyncio.Event) -> None:
        while not await pause(stop, _RENEW_S) and await self.claim():
            pass


async def work(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
    settings, started_ms = kafka.settings, now_ms()
    load_rules(settings.alerts_rules)  # a faulty file is told at the start
    lease = Lease(redis, settings.namespace)
    while not stop.is_set():
        if await lease.claim():
            log.info("keeping the clock", extra={"webhooks": sorted(settings.alerts_webhooks)})
            jobs = [lease.hold(stop), keep_time(kafka, redis)]
            if settings.alerts_webhooks:
                from .webhooks import deliver

                jobs.append(deliver(kafka, started_ms))
            await until_one_ends(*jobs)
        await pause(stop, _RENEW_S)
    await lease.claim(for_ms=1)
