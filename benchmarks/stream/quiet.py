"""A quiet stream with every service running: how soon a product follows, and the cost of idling."""

import asyncio
import json
import time
from collections import defaultdict

import network
import numpy as np
from rig import fresh_rig, listed

from metstream.messages.topics import OBS_HOURLY
from metstream.runtime.records import Outgoing
from metstream.runtime.settings import Settings
from metstream_services.registry import NAMES

_PRODUCTS = ("station.days", "drought.daily")
_GAP_S, _SETTLE_S, _IDLE_S = 0.1, 3, 10


async def quiet(servers: Settings, samples: int) -> None:
    """Each sample is the closing hour of another station."""
    times_s, delays_ms = network.hour_ends_s(1), defaultdict(list)
    async with fresh_rig(servers) as rig:
        rig.start(*NAMES)
        await rig.load(network.records(samples, times_s[:21], bulletins=True))
        await rig.warm_up()
        async with rig.kafka.consumer(auto_offset_reset="latest") as consumer:
            consumer.subscribe([rig.settings.prefixed(topic) for topic in _PRODUCTS])
            await consumer.getmany(timeout_ms=1000 * _SETTLE_S)
            for key, value in network.records(samples, times_s[-1:], bulletins=False):
                started, awaited = time.perf_counter(), set(_PRODUCTS)
                await rig.kafka.send([Outgoing(OBS_HOURLY, 0, key, value)])
                while awaited:
                    record = await asyncio.wait_for(consumer.getone(), 60)
                    assert json.loads(record.value)["station"] == key.decode()
                    awaited.remove(topic := rig.kafka.short(record.topic))
                    delays_ms[topic].append(1000 * (time.perf_counter() - started))
                await asyncio.sleep(_GAP_S)
        await asyncio.sleep(_SETTLE_S)
        before = rig.cpu_s()
        await asyncio.sleep(_IDLE_S)
        idle = {name: 100 * (used - before[name]) / _IDLE_S for name, used in rig.cpu_s().items()}
    print(f"A quiet stream: {samples} hours, from send to receipt; target 500 ms")
    for topic, found in delays_ms.items():
        print("  {}: p50 {:.0f} ms, p99 {:.0f} ms".format(topic, *np.percentile(found, [50, 99])))
    print(f"  idle, in % of a core: {listed(idle, '.1f')}")
