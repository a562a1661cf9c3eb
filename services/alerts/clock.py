"""Puts the time on the stages' topics. They have no clock, so a rebuild decides as they did."""

import asyncio
import itertools
import time
from contextlib import suppress

from redis import Redis

from metstream.messages.packs import Pack
from metstream.messages.signals import TickRow
from metstream.messages.topics import PACKS_ALERTS, PACKS_SILENCE
from metstream.runtime.kafka import Kafka
from metstream.runtime.progress import StreamProgress
from metstream.runtime.records import Outgoing
from metstream.runtime.redis_client import REDIS_FAULTS

_BEATS_TO_A_LAPSE_TICK = 5
_CATCH_UP_S = 900


def now_ms() -> int:
    return time.time_ns() // 1_000_000


async def keep_time(kafka: Kafka, redis: Redis) -> None:
    started_s = time.monotonic()
    for beat in itertools.count(1):
        await asyncio.sleep(kafka.settings.alerts_heartbeat_s)
        # After a stop of our own, reports that wait in Kafka must not pass for silence.
        is_behind = time.monotonic() - started_s < _CATCH_UP_S and await _is_behind(kafka, redis)
        places = [(PACKS_SILENCE, 0)]
        if beat % _BEATS_TO_A_LAPSE_TICK == 0 and not is_behind:
            places += [(PACKS_ALERTS, number) for number in range(kafka.partitions[PACKS_ALERTS])]
        time_ms = now_ms()
        tick = Pack("clock", [TickRow("", time_ms, time_ms, is_behind)]).encode()
        await kafka.send(Outgoing(*place, None, tick) for place in places)


async def _is_behind(kafka: Kafka, redis: Redis) -> bool:
    progress = StreamProgress(kafka, redis)
    with suppress(*REDIS_FAULTS):
        return bool(await progress.lag("intake") or await progress.lag("surface"))
    return True
