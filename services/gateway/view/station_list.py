"""Files the station list, whose entries each change the one before and so need their order."""

import asyncio
from collections.abc import Sequence
from contextlib import aclosing
from typing import Any

from metstream.messages.topics import REFERENCE
from metstream.runtime.kafka import Kafka

from .codec import Record
from .indexing import file_stations
from .store import Series, in_pieces
from .topic import Topic


def station_changes(records: Sequence[Any], kafka: Kafka, topic: Topic) -> list[Series]:
    """What these records make of the list. Each new entry outranks those in other shards."""

    def listed(stations: list[str]) -> list[Record | None]:
        return [entries.get("0") for _, entries in topic.newest(stations)]

    changes = file_stations(records, kafka, listed)
    revisions, step = topic.revisions(each.subject for each in changes), len(topic.shards) > 1
    for station, _, entries in changes:
        entries["0"] = entries["0"]._replace(revision=revisions[station] + step)
    return changes


async def file_in_order(kafka: Kafka, topic: Topic) -> None:
    """Where the list comes on several partitions: file them all, by their records' timestamps.

    Several gateways may do so at once. They go in the same order, and the slower one gives way.
    """
    ends = await kafka.end_offsets([REFERENCE], leaderless_as=0)
    stored = await asyncio.to_thread(topic.offsets)
    offsets = {place: stored.get(place, 0) for place in ends}

    def write(place: tuple[str, int], records: Sequence[Any], end: int) -> bool:
        for piece, after in in_pieces(records, end):
            changes = station_changes(piece, kafka, topic)
            if not topic.shard(*place).write(offsets[place], after, changes):
                return False
            offsets[place] = after
        return True

    async with aclosing(kafka.read(dict(offsets), ends, in_order=True, skip_gone=True)) as runs:
        async for run in runs:
            place = kafka.short(run[0].topic), run[0].partition
            if not await asyncio.to_thread(write, place, run, run[-1].offset + 1):
                return
    for place, end in ends.items():  # past a transaction's marker, or records that are gone
        if offsets[place] < end:
            await asyncio.to_thread(write, place, (), end)
