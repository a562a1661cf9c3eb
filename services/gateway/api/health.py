"""The network's health, and the process's metrics."""

import asyncio
import time
from collections.abc import Awaitable
from datetime import UTC, date, datetime, timedelta
from typing import TypeVar

from fastapi import APIRouter, HTTPException, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel, Field

from metstream.messages.alerts import is_open
from metstream.runtime.progress import StreamProgress

from ..view.codec import Record
from ..view.filing import LETTERS
from ..view.reader import View
from .alerts import hazards
from .context import Context, Gateway

T = TypeVar("T")
router = APIRouter(tags=["health"])

_FRESH_S = 2
_KAFKA_TIMEOUT_S = 10
_LISTED = 50


class ServiceHealth(BaseModel):
    name: str
    workers: int
    lag: int = Field(description="Input records whose results are not yet out")
    late: dict[str, int] = Field(description="What came beyond the horizon")
    trouble: str | None = Field(description="Why it has stalled")


class Health(BaseModel):
    services: list[ServiceHealth]
    stations: int
    newest_day: str | None
    silent: int = Field(description="Stations with an open alert for silence")
    silent_stations: list[str] = Field(description="The newest of those")
    network_silent: bool
    behind: int = Field(description="Stations whose last day is over a day before the newest")
    behind_stations: dict[str, str] = Field(description="The most recent of those, with that day")
    dead_letters: int
    newest_letters: list[Record]
    outranked: dict[str, int] = Field(description="What lost to a version with a later `issued`")
    stale: Record | None = Field(description="What left older products stale, and the replay")


async def from_kafka(answer: Awaitable[T], timeout_s: float = _KAFKA_TIMEOUT_S) -> T:
    try:
        return await asyncio.wait_for(answer, timeout_s)
    except TimeoutError:
        cause = f"Kafka did not answer in {timeout_s:g} s. Repeating a request does no harm"
        raise HTTPException(503, cause, {"retry-after": "5"}) from None


@router.get("/health", response_model=Health)
async def health(gateway: Context) -> BaseModel:
    """Each service's workers and lag, the stations that are not reporting, and dead letters."""
    async with gateway.health_lock:
        if gateway.health is None or time.monotonic() > gateway.health[0] + _FRESH_S:
            gateway.health = time.monotonic(), await _measure(gateway)
        return gateway.health[1]


async def _measure(gateway: Gateway) -> Health:
    # First in a thread: if Redis is away, `status` would hold up every other request.
    stations = await asyncio.to_thread(_stations_and_letters, gateway.view)
    status = await from_kafka(StreamProgress(gateway.kafka, gateway.redis).status())
    services = [
        each | {"workers": len(each["workers"]), "trouble": status["troubles"].get(each["name"])}
        for each in status["services"]
    ]
    counts = {name: status[name] for name in ("dead_letters", "outranked", "stale")}
    return Health(services=services, **counts, **stations)


def _stations_and_letters(view: View) -> Record:
    now, days, closed = datetime.now(UTC), view.days.look(), view.closed.look()
    silent = [
        message["station"]
        for message in hazards(view, archive=False)
        if message["hazard"] == "silence" and is_open(message, now)
    ]
    newest = max((day.date for day in days.values()), default=None)
    limit = str(date.fromisoformat(newest) - timedelta(days=1)) if newest else ""
    behind = sorted(
        (
            (day.date, name)
            for name, day in days.items()
            if day.date < min(limit, closed.get(name) or limit)
        )
    )
    letters = [
        letter
        for _, entries in view.topics[LETTERS].series(view.subjects(LETTERS))
        for letter in entries.values()
    ]
    named = [station for station in silent if station]
    return {
        "stations": len(view.sites()),
        "newest_day": newest,
        "silent": len(named),
        "silent_stations": named[:_LISTED],
        "network_silent": None in silent,
        "behind": len(behind),
        "behind_stations": {name: day for day, name in reversed(behind[-_LISTED:])},
        "newest_letters": sorted(letters, key=lambda letter: -letter["revision"])[:_LISTED],
    }


@router.get("/metrics", responses={200: {"content": {"text/plain": {}}}}, response_class=Response)
def metrics() -> Response:
    """This process's metrics, for Prometheus."""
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)
