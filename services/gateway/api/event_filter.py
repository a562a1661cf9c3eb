"""Which records an event stream passes on."""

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
from ..view.indexing import ALERTS
from .context import Gateway
from .selection import alerts_of_region, is_of_region

_LOOK_AGAIN_S = 0.05
_REDIS_AWAY_S = 1


class EventFilter:
    def __init__(self, gateway: Gateway, stations: Sequence[str], region: str | None) -> None:
        self._gateway = gateway
        self._subjects = set(map(station_id, stations))
        self._region = province_name(region) if region else None

    async def wanted(self, topic: str, records: Sequence[Any]) -> Sequence[Any]:
        """Of one topic's records. With a region, this waits for the view."""
        if self._subjects:
            records = [record for record in records if _subject(record) in self._subjects]
        if not self._region or not records or topic == Heartbeat.topic:
            return records
        while True:
            with suppress(*REDIS_FAULTS):
                await self._await_view(topic, records)
                return await asyncio.to_thread(self._of_region, topic, records, self._region)
            await asyncio.sleep(_REDIS_AWAY_S)

    async def _await_view(self, topic: str, records: Sequence[Any]) -> None:
        """A view that is behind may lack a station, whose records would be passed over for good."""
        needed = {REFERENCE: await self._gateway.kafka.end_offsets([REFERENCE], leaderless_as=0)}
        if topic == ALERTS:
            needed[ALERTS] = {(ALERTS, record.partition): record.offset for record in records}
        for name, ends in needed.items():
            while True:
                held = await asyncio.to_thread(self._gateway.view.topics[name].offsets)
                if all(held.get(place, 0) >= end for place, end in ends.items()):
                    break
                await asyncio.sleep(_LOOK_AGAIN_S)

    def _of_region(self, topic: str, records: Sequence[Any], region: str) -> list[Any]:
        view = self._gateway.view
        if topic == ALERTS:
            concerns = alerts_of_region(view, region)
            return [record for record in records if _is_alert_that(concerns, record)]
        sites, subjects = view.sites(), map(_subject, records)
        return [
            record
            for record, subject in zip(records, subjects, strict=True)
            if is_of_region(subject, sites.get(subject), region)
        ]


def _subject(record: Any) -> str:
    subject: bytes = dict(record.headers).get("ce_subject") or b""
    return subject.decode(errors="replace")


def _is_alert_that(concerns: Callable[[Record], bool], record: Any) -> bool:
    try:
        return concerns(msgspec.json.decode(record.value, type=Record))
    except (msgspec.MsgspecError, ValueError, TypeError):
        return False
