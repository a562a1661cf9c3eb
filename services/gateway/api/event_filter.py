"""Filters an event stream by station and region."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import msgspec

from metstream.messages.alerts import Heartbeat
from metstream.messages.fields import station_id
from metstream.messages.topics import REFERENCE
from metstream.runtime.redis_client import REDIS_FAULTS
from metstream.science.provinces import province_name

from ..view.codec import Record
from ..view.indexing import ALERTS, subject_of
from .context import Gateway
from .selection import alerts_of_region, is_of_region

_LOOK_AGAIN_S = 0.05
_REDIS_AWAY_S = 1


class EventFilter:
    """One event stream's `station` and `region` parameters, applied to Kafka records."""

    def __init__(self, gateway: Gateway, stations: Sequence[str], region: str | None) -> None:
        self._gateway = gateway
        self._subjects = set(map(station_id, stations))
        self._region = province_name(region) if region else None

    async def wanted(self, topic: str, records: Sequence[Any]) -> Sequence[Any]:
        """Those of one topic's records that pass. With a region, this waits for the view."""
        if self._subjects:
            records = [record for record in records if subject_of(record) in self._subjects]
        if not self._region or not records or topic == Heartbeat.topic:
            return records
        while True:
            with suppress(*REDIS_FAULTS):
                await self._await_view(topic, records)
                return await asyncio.to_thread(self._of_region, topic, records, self._region)
            await asyncio.sleep(_REDIS_AWAY_S)

    async def _await_view(self, topic: str, records: Sequence[Any]) -> None:
        """Wait for the view, or a station that it lacks would have its records dropped for good."""
        needed = {REFERENCE: await self._gateway.kafka.end_offsets([REFERENCE], leaderless_as=0)}
        if topic == ALERTS:
            needed[ALERTS] = {(ALERTS, record.partition): record.offset for record in records}
        for name, ends in needed.items():
            while True:
                held = await asyncio.to_thread(self._gateway.view.topics[name].offsets)
                if all(held.get(at, 0) >= end for at, end in ends.items()):
                    break
                await asyncio.sleep(_LOOK_AGAIN_S)

    def _of_region(self, topic: str, records: Sequence[Any], region: str) -> list[Any]:
        view = self._gateway.view
        if topic == ALERTS:
            concerns = alerts_of_region(view, region)
            return [record for record in records if _is_alert_that(concerns, record)]
        directory, subjects = view.directory(), map(subject_of, records)
        return [
            record
            for record, subject in zip(records, subjects, strict=True)
            if is_of_region(subject, directory.get(subject), region)
        ]


def _is_alert_that(concerns: Callable[[Record], bool], record: Any) -> bool:
    try:
        return concerns(msgspec.json.decode(record.value, type=Record))
    except (msgspec.MsgspecError, ValueError, TypeError):
        return False
