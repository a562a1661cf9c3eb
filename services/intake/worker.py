"""Runs intake on Kafka: consumes the input topics, and sends what `step` makes of them."""

import asyncio
import time
from dataclasses import replace
from functools import partial
from typing import Any

from redis import Redis

from metstream.messages.topics import SERVICE_INPUTS
from metstream.runtime._gone import COPY_GROUP
from metstream.runtime._oversize import deliver, letter_record
from metstream.runtime.kafka import Kafka
from metstream.runtime.lifecycle import together
from metstream.runtime.metrics import observe_batch
from metstream.runtime.records import Incoming, Outgoing, pack_records

from .consuming import consume
from .copying import copy
from .fetching import as_incoming, portions
from .step import NAME, Held, pack_input

# An older timestamp may be the observation's own time, and so cannot say whether it is live.
_FRESH_MS = 10_000


async def work(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
    """Run intake, and the copier of mapped topics if any are copied.

    After a crash rows are sent again. Their `seq` lets the next service drop them.
    """
    jobs = [
        partial(consume, group=NAME, topics=SERVICE_INPUTS[NAME], hand_on=partial(_pack, kafka))
    ]
    if kafka.copied:
        copier = partial(copy, kafka)
        jobs.append(partial(consume, group=COPY_GROUP, topics=kafka.copied, hand_on=copier))
    await together(jobs)(kafka, redis, stop)


async def _pack(kafka: Kafka, runs: list[list[Any]]) -> dict[tuple[str, int], Held]:
    records = [record for run in runs for record in as_incoming(run, kafka)]
    held: dict[tuple[str, int], Held] = {}
    remaining = portions(records)
    while portion := await asyncio.to_thread(next, remaining, None):
        await deliver(kafka, NAME, await asyncio.to_thread(_packed, portion, kafka, held))
    return held


def _packed(
    records: list[Incoming], kafka: Kafka, held: dict[tuple[str, int], Held]
) -> list[Outgoing]:
    now_ms, oldest_ms = time.time_ns() // 1_000_000, min(r.timestamp_ms for r in records)
    read_ms = now_ms if now_ms - oldest_ms > _FRESH_MS else 0
    packed = pack_input(records, kafka.settings, held)
    outgoing = [letter_record(kafka, NAME, letter) for letter in packed.letters]
    for topic, pack in packed.packs:
        outgoing += pack_records(topic, replace(pack, read_ms=read_ms), kafka.partitions)
    observe_batch(NAME, len(records), packed.letters, oldest_ms)
    return outgoing
