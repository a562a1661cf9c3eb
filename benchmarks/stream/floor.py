"""The floor: aiokafka alone, which moves the same records and computes nothing."""

import asyncio
import time
from collections.abc import Sequence

from rig import Rig

from metstream.messages.topics import OBS_HOURLY
from metstream.runtime.records import Outgoing


async def floor_s(rig: Rig, to_send: Sequence[Outgoing], products: Sequence[Outgoing]) -> float:
    """Send these hours, read all that are on their topic, and send the products."""
    kafka = rig.kafka
    async with kafka.consumer(auto_offset_reset="earliest") as consumer:
        consumer.subscribe([rig.settings.prefixed(OBS_HOURLY)])
        while not consumer.assignment():
            await asyncio.sleep(0.01)
        await consumer.seek_to_beginning()
        started = time.perf_counter()
        await kafka.send(to_send)
        for at, end in (await consumer.end_offsets(list(consumer.assignment()))).items():
            while await consumer.position(at) < end:
                await consumer.getmany(timeout_ms=10)
        for first in range(0, len(products), 20_000):
            await kafka.send(products[first : first + 20_000])
        return time.perf_counter() - started
