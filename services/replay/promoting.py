"""Promotes a replay: its state and products replace the live ones.

All of it goes through the live topics of packs, so a rebuild of the state keeps it.
"""

import base64
import time
from collections.abc import Iterable, Iterator
from contextlib import aclosing
from itertools import count

from pydantic_core import to_json

from metstream.errors import MetstreamError
from metstream.messages.packs import Pack
from metstream.messages.promotion import PromotionRow
from metstream.messages.topics import REFERENCE
from metstream.runtime._oversize import deliver
from metstream.runtime.kafka import Kafka
from metstream.runtime.partitions import accept_partitions
from metstream.runtime.records import Emission, Outgoing, pack_records, partition_of
from metstream.runtime.store import PartitionStore

from ..intake.step import pack_input
from ..live.reading import newest_of
from ..live.stream import Stream
from ..registry import stage, stage_name
from ..reporting import Say
from .comparing import differences, pairs
from .plan import Plan
from .sorting import INPUTS, from_checkpoint
from .store import ReplayStore

_RECORD_BYTES = 800_000


class _Sender:
    """Numbers the rows of a promotion, and sends them in packs that fit in a record."""

    def __init__(self, kafka: Kafka) -> None:
        self._kafka, self._numbers = kafka, count()
        self.now_ms = time.time_ns() // 1_000_000

    async def send(self, topic: str, rows: Iterable[tuple[int, PromotionRow]]) -> None:
        """Send rows to a stage's topic. Each comes with its partition."""
        waiting: dict[int, list[PromotionRow]] = {}
        size = 0
        for partition, row in rows:
            if (size := size + len(row.value) + 200) > _RECORD_BYTES:
                await self._flush(topic, waiting)
                waiting, size = {}, len(row.value)
            waiting.setdefault(partition, []).append(row._replace(seq=next(self._numbers)))
        await self._flush(topic, waiting)

    async def _flush(self, topic: str, waiting: dict[int, list[PromotionRow]]) -> None:
        origin = f"promotion/{self.now_ms}"
        packs = (
            Outgoing(topic, at, None, Pack(origin, own).encode()) for at, own in waiting.items()
        )
        await deliver(self._kafka, "replay", packs)


async def promote(store: ReplayStore, plan: Plan, stream: Stream, say: Say) -> dict[str, int]:
    """Make the replay live, and count each topic's revised products. It is safe to run again."""
    kafka, sender = stream.kafka, _Sender(stream.kafka)
    # Open alerts are the live service's own. It hears of what the promotion changes.
    stages = [name for name in plan.stages if name != "alerts"] if plan.is_whole else []
    if any(
        store.checkpoint("partitions")[t] != kafka.partitions[t]
        for t in (stage(n).topic for n in stages)
    ):
        raise MetstreamError("the partitions have changed since this replay: drop it, and replay")
    # Downstream first, so that whatever a switched stage sends on meets the new state.
    for name in reversed(stages):
        topic = stage(name).topic
        await sender.send(topic, _state_rows(store, name, kafka, sender.now_ms))
    revised = {}
    for topic, name in plan.products.items():
        if name != "alerts":
            revised[topic] = await _send_products(store, plan, topic, kafka, sender, say)
    if stages:
        await _feed_again(store, stages, kafka, sender.now_ms, say)
    await kafka.send(Outgoing(REFERENCE, 0, None, fit.encode()) for fit in store.checkpoint("fits"))
    for name in plan.stages if plan.is_whole else ():
        topic = stage(name).topic
        accept_partitions(stream.redis, stream.settings, topic, kafka.partitions[topic])
        for partition in range(kafka.partitions[topic]):
            live = PartitionStore(stream.redis, stream.settings, name, partition)
            live.accept_partitions(kafka.partitions[topic])
    return revised


def _state_rows(
    store: ReplayStore, name: str, kafka: Kafka, now_ms: int
) -> Iterator[tuple[int, PromotionRow]]:
    topic = stage(name).topic
    piece_bytes = min(kafka.largest_value_bytes(topic), _RECORD_BYTES) // 2  # base64 adds a third
    for partition in range(kafka.partitions[topic]):
        yield partition, PromotionRow("", 0, now_ms, "begin")
        for field, value in store.fields(name, partition):
            for start in range(0, len(value), piece_bytes):
                text = base64.b64encode(value[start : start + piece_bytes]).decode()
                yield (
                    partition,
                    PromotionRow("", 0, now_ms, "more" if start else "state", field, text),
                )
        yield partition, PromotionRow("", 0, now_ms, "switch")


async def _send_products(
    store: ReplayStore, plan: Plan, topic: str, kafka: Kafka, sender: _Sender, say: Say
) -> int:
    packs, started_ms, sent = stage(plan.products[topic]).topic, store.checkpoint("started_ms"), 0

    def rows() -> Iterator[tuple[int, PromotionRow]]:
        nonlocal sent
        for ours, theirs in pairs(store, plan, topic, live):
            if theirs and ours and not differences(ours, theirs):
                continue
            # Without the state nothing is fed again, so what came since must stand.
            if theirs and not plan.is_whole and (ours is None or theirs.revision > started_ms):
                continue
            if ours is None and theirs and "withdrawn" in (content := theirs.content()):
                body = to_json(content | {"withdrawn": True})
                ours = Emission(topic, theirs.key, theirs.subject, theirs.time_s, 0, body)
            if ours:
                sent += 1
                head = (ours.subject, 0, sender.now_ms, "product")
                row = PromotionRow._make([*head, ours.key, ours.body.decode(), topic, ours.time_s])
                yield partition_of(ours.subject, kafka.partitions[packs]), row

    async with newest_of(kafka, topic, say) as live:
        await sender.send(packs, rows())
    return sent


async def _feed_again(
    store: ReplayStore, stages: list[str], kafka: Kafka, now_ms: int, say: Say
) -> None:
    """Send the stages the input that came after the replay began, which its state lacks."""
    ends = await kafka.end_offsets(INPUTS)
    starts = dict.fromkeys(ends, 0) | from_checkpoint(store.checkpoint("ends"))
    async with aclosing(kafka.read(starts, ends)) as batches:
        async for fetched in batches:
            packed = pack_input(map(kafka.incoming, fetched), kafka.settings)
            if packed.setup_fault:
                say(f"warning: a newer record is left out: {packed.setup_fault}")
            for topic, pack in packed.packs:
                if stage_name(topic) in stages:
                    again = Pack(f"{pack.origin}#{now_ms}", pack.rows)  # or it would be a repeat
                    await deliver(kafka, "replay", pack_records(topic, again, kafka.partitions))
