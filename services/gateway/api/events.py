"""Server-sent events, straight from the topics. An event's id is the offsets that follow it."""

import asyncio
import logging
import re
from collections.abc import AsyncIterator, Sequence
from contextlib import aclosing
from enum import StrEnum
from typing import Annotated, Any, Literal

from aiokafka.errors import KafkaError
from fastapi import APIRouter, Header, HTTPException, Query
from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from metstream.errors import UnreachableError
from metstream.messages.topics import PRODUCT_TOPICS
from metstream.runtime.kafka import Offsets

from .context import Context, Gateway
from .event_filter import EventFilter
from .selection import Region
from .waiting import ask_kafka

log = logging.getLogger(__name__)
router = APIRouter(tags=["live"])

ProductTopic = StrEnum("ProductTopic", {t.name: t.name for t in PRODUCT_TOPICS})  # type: ignore[misc]
_TYPE = "text/event-stream"
_KEEP_ALIVE_S = 10
_LOOK_S = 0.5  # whether the gateway is stopping
_EVENTS_IN_A_WRITE = 500
_NO_LEADER = -1
_ID_PART = re.compile(r"([\w.-]+):(\d{1,18}(?:-\d{1,18})*)", re.ASCII)


class _Subscription(StreamingResponse):
    """Holds one of the gateway's streams, and closes its consumer however the client leaves."""

    def __init__(
        self, gateway: Gateway, start: Offsets, end: Offsets | None, chosen: EventFilter
    ) -> None:
        self._gateway, self._offsets, self._end, self._filter = gateway, start, end, chosen
        self._texts = asyncio.Queue[bytes | None](1)  # None ends the stream
        super().__init__(self._body(), headers={"x-accel-buffering": "no"}, media_type=_TYPE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        gateway = self._gateway
        if gateway.streams >= gateway.settings.gateway_streams:
            cause = f"{gateway.streams} event streams are open, which is `gateway_streams`"
            raise HTTPException(429, cause, {"retry-after": "5"})
        gateway.streams += 1
        reading = asyncio.create_task(self._read())
        try:
            await super().__call__(scope, receive, send)
        finally:
            gateway.streams -= 1
            reading.cancel()
            await asyncio.wait([reading], timeout=_KEEP_ALIVE_S)

    async def _body(self) -> AsyncIterator[bytes]:
        quiet_s = 0.0
        while not self._gateway.stop.is_set():
            try:
                async with asyncio.timeout(_LOOK_S):
                    text = await self._texts.get()
            except TimeoutError:
                if (quiet_s := quiet_s + _LOOK_S) < _KEEP_ALIVE_S:
                    continue
                text = b": alive\n\n"
            if text is None:
                return
            quiet_s = 0.0
            yield text

    async def _read(self) -> None:
        # An id without an event, so that a client cut off before its first misses nothing.
        await self._texts.put(f"retry: 2000\nid: {event_id(self._offsets)}\n\n".encode())
        kafka = self._gateway.kafka
        runs = kafka.read(dict(self._offsets), self._end, in_order=True, skip_gone=True)
        try:
            async with aclosing(runs):
                async for run in runs:
                    await self._pass_on(kafka.short(run[0].topic), run)
        except Exception as error:  # the client comes back with its last id
            is_outage = isinstance(error, KafkaError | UnreachableError)
            log.warning(
                "an event stream ends", extra={"cause": repr(error)}, exc_info=not is_outage
            )
            await self._texts.put(b": cut short; come back with the last id\n\n")
        await self._texts.put(None)

    async def _pass_on(self, topic: str, run: Sequence[Any]) -> None:
        wanted = await self._filter.wanted(topic, run)
        for start in range(0, len(wanted), _EVENTS_IN_A_WRITE):
            some = wanted[start : start + _EVENTS_IN_A_WRITE]
            await self._texts.put(b"".join(self._event(topic, record) for record in some))
        self._offsets[topic, run[-1].partition] = run[-1].offset + 1

    def _event(self, topic: str, record: Any) -> bytes:
        self._offsets[topic, record.partition] = record.offset + 1
        data = b"".join(b"data: %s\n" % line for line in (record.value or b"").splitlines())
        return f"event: {topic}\nid: {event_id(self._offsets)}\n".encode() + data + b"\n"


def event_id(offsets: Offsets) -> str:
    """Each topic's offsets by partition. A new one that has had no record yet stands at 0."""
    counts = {topic: partition + 1 for topic, partition in sorted(offsets)}
    return "~".join(
        f"{topic}:{'-'.join(str(offsets.get((topic, n), 0)) for n in range(count))}"
        for topic, count in counts.items()
    )


def _resumed(last_id: str, ends: Offsets) -> Offsets:
    offsets: Offsets = {}
    for part in last_id.split("~"):
        if not (found := _ID_PART.fullmatch(part)):
            raise HTTPException(400, "Last-Event-ID: not an id that this gateway gave")
        offsets |= {(found[1], n): int(offset) for n, offset in enumerate(found[2].split("-"))}
    if any(_NO_LEADER < ends.get(at, offset) < offset for at, offset in offsets.items()):
        raise HTTPException(400, "Last-Event-ID: beyond the topic's end, so from another stream")
    topics = {topic for topic, _ in offsets}
    return {at: offsets.get(at, 0) for at in ends if at[0] in topics}


async def _present(gateway: Gateway, ends: Offsets) -> Offsets:
    """Where a partition has no leader to give its end, the view knows how far it had come."""
    offsets = dict(ends)
    for at in (at for at, end in ends.items() if end == _NO_LEADER):
        offsets[at] = (await asyncio.to_thread(gateway.view.topics[at[0]].offsets))[at]
    return offsets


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
    kafka, topics = gateway.kafka, {each.value for each in topic}
    await ask_kafka(
        lambda: kafka.refresh(topics)
    )  # an id may know of partitions that are new to us
    ends = await ask_kafka(lambda: kafka.end_offsets(topics, _NO_LEADER if follow else None))
    if start == "start":
        offsets = await ask_kafka(lambda: kafka.start_offsets(topics, leaderless_as=0))
    else:
        offsets = await _present(gateway, ends)
    if last_event_id:
        offsets |= _resumed(last_event_id, ends)
    offsets = {at: offsets.get(at, 0) for at in ends}
    chosen = EventFilter(gateway, station, region)
    return _Subscription(gateway, offsets, None if follow else ends, chosen)
