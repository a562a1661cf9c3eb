"""Server-sent events, straight from the topics. An event's id is the offsets that follow it."""

import asyncio
import re
import time
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import suppress
from enum import StrEnum
from typing import Annotated, Any, Literal

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError
from fastapi import APIRouter, Header, HTTPException, Query
from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from metstream.messages.topics import PRODUCT_TOPICS
from metstream.runtime.kafka import Offsets

from .context import Context, Gateway
from .event_filter import EventFilter
from .health import from_kafka
from .selection import Region

router = APIRouter(tags=["live"])

ProductTopic = StrEnum("ProductTopic", {t.name: t.name for t in PRODUCT_TOPICS})  # type: ignore[misc]
_TYPE = "text/event-stream"
_KEEP_ALIVE_S = 10
_ID_PART = re.compile(r"([a-z.-]+):(\d{1,18}(?:-\d{1,18})*)", re.ASCII)


class _Subscription(StreamingResponse):
    """Holds one of the gateway's streams, and closes its consumer however the client leaves."""

    def __init__(
        self, gateway: Gateway, start: Offsets, end: Offsets | None, chosen: EventFilter
    ) -> None:
        self._gateway, self._offsets, self._end, self._filter = gateway, start, end, chosen
        super().__init__(self._events(), headers={"x-accel-buffering": "no"}, media_type=_TYPE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        gateway = self._gateway
        if gateway.streams >= gateway.settings.gateway_streams:
            cause = f"{gateway.streams} event streams are open, which is `gateway_streams`"
            raise HTTPException(429, cause, {"retry-after": "5"})
        self._consumer = gateway.kafka.consumer(auto_offset_reset="earliest")
        gateway.streams += 1
        try:
            await from_kafka(self._consumer.start())
            await super().__call__(scope, receive, send)
        finally:
            gateway.streams -= 1
            with suppress(TimeoutError, KafkaError):
                await asyncio.wait_for(self._consumer.stop(), _KEEP_ALIVE_S)

    async def _events(self) -> AsyncIterator[bytes]:
        prefixed = self._gateway.settings.prefixed
        places = {TopicPartition(prefixed(topic), n): (topic, n) for topic, n in self._offsets}
        self._consumer.assign(list(places))
        for at, place in places.items():
            self._consumer.seek(at, self._offsets[place])
        # An id without an event, so that a client cut off before its first misses nothing.
        yield f"retry: 2000\nid: {event_id(self._offsets)}\n\n".encode()
        sent_at = time.monotonic()
        with suppress(KafkaError):  # the client comes back with its last id
            while not self._gateway.stop.is_set() and not await self._has_ended(places):
                fetched = await self._consumer.getmany(timeout_ms=500, max_records=500)
                text = b""
                for at, records in fetched.items():
                    wanted = await self._filter.wanted(places[at][0], records)
                    text += b"".join(self._event(places[at], record) for record in wanted)
                    self._offsets[places[at]] = records[-1].offset + 1
                if text or time.monotonic() > sent_at + _KEEP_ALIVE_S:
                    yield text or b": alive\n\n"
                    sent_at = time.monotonic()

    async def _has_ended(self, places: Mapping[Any, tuple[str, int]]) -> bool:
        if self._end is None:
            return False
        position = self._consumer.position
        return all([await position(at) >= self._end[place] for at, place in places.items()])

    def _event(self, place: tuple[str, int], record: Any) -> bytes:
        self._offsets[place] = record.offset + 1
        data = b"".join(b"data: %s\n" % line for line in (record.value or b"").splitlines())
        return f"event: {place[0]}\nid: {event_id(self._offsets)}\n".encode() + data + b"\n"


def event_id(offsets: Offsets) -> str:
    by_topic: dict[str, list[str]] = {}
    for (topic, _), offset in sorted(offsets.items()):
        by_topic.setdefault(topic, []).append(str(offset))
    return "~".join(f"{topic}:{'-'.join(each)}" for topic, each in by_topic.items())


def _resumed(last_id: str, ends: Offsets) -> Offsets:
    offsets: Offsets = {}
    for part in last_id.split("~"):
        if not (found := _ID_PART.fullmatch(part)):
            raise HTTPException(400, "Last-Event-ID: not an id that this gateway gave")
        offsets |= {(found[1], n): int(offset) for n, offset in enumerate(found[2].split("-"))}
    if any(offset > ends.get(place, offset) for place, offset in offsets.items()):
        raise HTTPException(400, "Last-Event-ID: beyond the topic's end, so from another stream")
    topics = {topic for topic, _ in offsets}
    return {place: offsets.get(place, 0) for place in ends if place[0] in topics}


@router.get("/events", responses={200: {"content": {_TYPE: {}}}}, response_class=StreamingResponse)
async def events(
    gateway: Context,
    topic: Annotated[list[ProductTopic], Query(min_length=1)],
    station: Annotated[Sequence[str], Query(description="Only these subjects")] = (),
    region: Region = None,
    start: Annotated[Literal["now", "start"], Query(alias="from")] = "now",
    follow: Annotated[bool, Query(description="False stops at the topics' present end")] = True,
    last_event_id: Annotated[str | None, Header(description="Outranks `from`")] = None,
) -> StreamingResponse:
    """Every record of the topics as it comes. The event's name is its topic."""
    ends = await from_kafka(gateway.kafka.end_offsets({each.value for each in topic}))
    offsets = dict.fromkeys(ends, 0) if start == "start" else dict(ends)
    if last_event_id:
        offsets |= _resumed(last_event_id, ends)
    chosen = EventFilter(gateway, station, region)
    return _Subscription(gateway, offsets, None if follow else ends, chosen)
