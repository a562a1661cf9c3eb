"""Reads topics from given offsets, outside any consumer group."""

import logging
import time
from collections import deque
from collections.abc import AsyncGenerator, Iterator
from contextlib import suppress
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError, OffsetOutOfRangeError

from metstream.errors import MetstreamError, UnreachableError

from .clients import require_alive

if TYPE_CHECKING:
    from ..kafka import Kafka, Offsets

log = logging.getLogger(__name__)

_FETCH_BYTES = 8 * 2**20
_LOOK_S = 2  # for new partitions


class Reader:
    """Fetches ranges of offsets from partitions, for `Kafka.read`."""

    def __init__(self, kafka: "Kafka", start: "Offsets", end: "Offsets | None") -> None:
        self._kafka, self._end = kafka, end
        self._next = {
            self._at(place): offset
            for place, offset in start.items()
            if end is None or offset < end[place]
        }
        # A caller may have asked for only some of the partitions that were there.
        self._counts = {topic: 0 for topic, _ in start}
        for topic, partition in start:
            self._counts[topic] = max(self._counts[topic], partition + 1)
        self._held: dict[Any, deque[Any]] = {}
        self._known_ends: Offsets = {}
        self._looked_at = 0.0

    async def batches(self, in_order: bool, skip_gone: bool) -> AsyncGenerator[list[Any], None]:
        if not self._next:
            return
        options = {"auto_offset_reset": "none", "fetch_max_bytes": _FETCH_BYTES}
        async with self._kafka.consumer(**options) as self._consumer:
            self._assign()
            if in_order:
                await self._note_ends()
            while self._next or any(self._held.values()):
                if self._end is None and await self._has_grown():
                    self._assign()
                    if in_order:
                        await self._note_ends()
                fetched = await self._fetch(skip_gone)
                for batch in self._merged(fetched) if in_order else fetched.values():
                    yield batch

    async def _fetch(self, skip_gone: bool) -> dict[Any, list[Any]]:
        if not (wanted := [at for at in self._next if not self._held.get(at)]):
            return {}
        require_alive(self._consumer)
        try:
            # With records in hand, only a partition that is known to have more is waited for.
            is_in_hand = any(self._held.values()) and not self._awaits_records()
            wait_ms = 0 if is_in_hand else 500
            fetched = await self._consumer.getmany(*wanted, timeout_ms=wait_ms, max_records=5000)
        except OffsetOutOfRangeError as error:
            await self._pass_gone(error.args[0], skip_gone)
            return {}
        for at in wanted:
            self._next[at] = await self._consumer.position(at)
            if self._end is not None and self._next[at] >= (end := self._end[self._place(at)]):
                fetched[at] = [record for record in fetched.get(at, ()) if record.offset < end]
                self._consumer.pause(at)
                del self._next[at]
        return {at: records for at, records in fetched.items() if records}

    def _merged(self, fetched: dict[Any, list[Any]]) -> Iterator[list[Any]]:
        """The records that no unread one can come before, oldest first."""
        self._held |= {at: deque(records) for at, records in fetched.items()}
        ready, is_blocked = [], self._awaits_records()
        while not is_blocked and (heads := [own for own in self._held.values() if own]):
            oldest = min(heads, key=lambda own: own[0].timestamp)
            ready.append(oldest.popleft())
            is_blocked = not oldest and self._awaits_records()
        return (list(run) for _, run in groupby(ready, attrgetter("topic", "partition")))

    def _awaits_records(self) -> bool:
        """Whether a partition with nothing in hand is known to hold more."""
        return any(
            offset < (self._consumer.last_stable_offset(at) or self._known_ends.get(place, 0))
            for at, offset in self._next.items()
            if not self._held.get(at) and not self._kafka.is_leaderless(place := self._place(at))
        )

    async def _note_ends(self) -> None:
        with suppress(KafkaError, UnreachableError):  # each fetch tells its partition's end too
            self._known_ends = await self._kafka.end_offsets(self._counts, leaderless_as=0)

    async def _has_grown(self) -> bool:
        if time.monotonic() - self._looked_at > _LOOK_S:
            self._looked_at = time.monotonic()
            with suppress(KafkaError):  # the consumer rides out an outage by itself
                await self._kafka.refresh(self._counts, unless_newer_s=_LOOK_S / 2)
        before = len(self._next)
        for topic, count in self._counts.items():
            self._counts[topic] = max(count, self._kafka.partitions.get(topic, 0))
            self._next |= {self._at((topic, n)): 0 for n in range(count, self._counts[topic])}
        if len(self._next) > before:
            await self._consumer._client.force_metadata_update()
        return len(self._next) > before

    def _assign(self) -> None:
        self._consumer.assign(list(self._next))
        for at, offset in self._next.items():
            self._consumer.seek(at, offset)

    async def _pass_gone(self, asked: dict[Any, int], may_skip: bool) -> None:
        for at, offset in asked.items():
            first = (await self._consumer.beginning_offsets([at]))[at]
            where = f"{at.topic}/{at.partition}"
            cause = f"records {offset:,} to {first - 1:,} of {where} are gone from Kafka"
            if offset >= first:
                cause = f"{where} has no offset {offset:,}, so its records are gone from Kafka"
            if not may_skip:
                raise MetstreamError(
                    f"{cause}, and they are needed; docs/operations.md says how to recover"
                )
            log.warning("%s; going on from offset %d", cause, first)
            self._consumer.seek(at, first)
            self._next[at] = first

    def _at(self, place: tuple[str, int]) -> Any:
        return TopicPartition(self._kafka.full_name(place[0]), place[1])

    def _place(self, at: Any) -> tuple[str, int]:
        return self._kafka.short(at.topic), at.partition
