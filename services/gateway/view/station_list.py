"""Indexes the station list, whose entries each change the one before and so need their order."""

import asyncio
from collections.abc import Sequence
from contextlib import aclosing
from typing import Any

from metstream.messages.topics import REFERENCE
from metstream.runtime.kafka import Kafka

from .codec import Record
from .indexing import index_stations
from .store import Series, in_pieces
from .topic import TopicView


def station_changes(records: Sequence[Any], kafka: Kafka, topic: TopicView) -> list[Series]:
    """What these records make of the list. Each new entry outranks those in other shards."""

    def listed(stations: list[str]) -> list[Record | None]:
        return [entries.get("0") for _, entries in topic.newest(stations)]

    changes = index_stations(records, kafka, listed)
    revisions, step = topic.revisions(each.subject for each in changes), len(topic.shards) > 1
    for station, _, entries in changes:
        entries["0"] = entries["0"]._replace(revision=revisions[station] + step)
    return changes


async def index_in_order(kafka: Kafka, topic: TopicView) -> None:
    """Where the list comes on several partitions: index them all, by their records' timestamps.

    Several gateways may do so at once. They go in the same order, and the slower one gives way.
    """
    ends = await kafka.end_offsets([REFERENCE], leaderless_as=0)
    stored = await asyncio.to_thread(topic.offsets)
    offsets = {at: stored.get(at, 0) for at in ends}

    def write(at: tuple[str, int], records: Sequence[Any], end: int) -> bool:
        for piece, after in in_pieces(records, end):
            changes = station_changes(piece, kafka, topic)
            if not topic.shard(*at).write(offsets[at], after, changes):
                return False
            offsets[at] = after
        return True

    async with aclosing(kafka.read(dict(offsets), ends, in_order=True, skip_gone=True)) as runs:
        async for run in runs:
            at = kafka.short(run[0].topic), run[0].partition
            if not await asyncio.to_thread(write, at, run, run[-1].offset + 1):
                return
    for at, end in ends.items():  # past a transaction's marker, or records that are gone
        if offsets[at] < end:
            await asyncio.to_thread(write, at, (), end)
