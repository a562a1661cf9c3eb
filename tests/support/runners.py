"""The surface stage's runners in the test's own process, where it sets the order of events."""

import json
import time
from dataclasses import replace

from metstream.messages.topics import PACKS_SURFACE
from metstream.runtime.records import Incoming, Outgoing
from metstream.runtime.runner import PartitionRunner
from metstream_services.intake.step import pack_input
from metstream_services.live.reading import whole_topic
from metstream_services.registry import stage


async def send_packs(kafka, partition, topic, *messages):
    """A pack for each message, on a partition that has none yet. Gives them as records."""
    packs, now_ms = [], time.time_ns() // 1_000_000
    for offset, message in enumerate(messages):
        record = Incoming(topic, 0, offset, now_ms + offset, json.dumps(message).encode())
        packs.append(dict(pack_input([record], kafka.settings).packs)[PACKS_SURFACE].encode())
    await kafka.send(Outgoing(PACKS_SURFACE, partition, None, pack) for pack in packs)
    return [Incoming(PACKS_SURFACE, partition, n, now_ms, pack) for n, pack in enumerate(packs)]


def surface_runner(kafka, redis, partition, before_step=lambda: None):
    surface = stage("surface")

    def step(*arguments):
        before_step()
        return surface.step(*arguments)

    return PartitionRunner(replace(surface, step=step), partition, kafka, redis)


async def rain_by_revision(kafka, station):
    """Of every record of the station on `station.days`."""
    days = [json.loads(record.value) async for record in whole_topic(kafka, "station.days", print)]
    ranked = sorted(days, key=lambda day: day["revision"])
    return [day["rain_mm"] for day in ranked if day["station"] == station]
