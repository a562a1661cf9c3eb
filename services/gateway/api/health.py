"""The routes `/health`, for the services and the station network, and `/metrics`."""

import asyncio
import math
import time
from datetime import UTC, date, datetime, timedelta
from typing import cast

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel, Field

from metstream.messages.alerts import is_open
from metstream.runtime._findings import Level
from metstream.runtime.progress import StreamProgress

from ..view.codec import Record
from ..view.indexing import DEAD_LETTERS
from ..view.reader import View
from .alerts import hazards
from .context import Context, Gateway
from .waiting import ask_kafka

router = APIRouter(tags=["health"])

_FRESH_S = 2
_PATIENCE_S = 3
_OLDEST_S = 20
_STATUS_TIMEOUT_S = 20
_LISTED = 50


class ServiceHealth(BaseModel):
    """One service's workers and consumer lag."""

    name: str
    workers: int
    lag: int = Field(description="Input records whose results are not yet out")
    late: dict[str, int] = Field(description="What came beyond the horizon")
    trouble: str | None = Field(description="Why it has stalled")


class Check(BaseModel):
    """What a check of Kafka or Redis has found."""

    level: Level = Field(description="loss: data can be lost, or a service cannot work")
    subject: str
    setting: str
    problem: str
    remedy: str


class Health(BaseModel):
    """The state of the services and of the station network."""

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
    findings: list[Check] = Field(description="Of `metstream check`, the worst first")
    gone: dict[str, int] = Field(description="Input records deleted unread, by TOPIC/PARTITION")


@router.get("/health", response_model=Health)
async def health(gateway: Context) -> BaseModel:
    """Each service's workers and lag, the stations that are not reporting, and dead letters."""
    last = gateway.health
    age_s = time.monotonic() - last[0] if last else math.inf
    if last and age_s < _FRESH_S:
        return last[1]
    if gateway.measuring is None or gateway.measuring.done():
        gateway.measuring = asyncio.create_task(_measure(gateway))
        # Nobody may be waiting by the time that it fails.
        gateway.measuring.add_done_callback(lambda task: task.cancelled() or task.exception())
    measuring = gateway.measuring
    # A broker that has died holds Kafka's clients up until the cluster has noticed.
    await asyncio.wait([measuring], timeout=_PATIENCE_S if age_s < _OLDEST_S else None)
    if measuring.done() or not last:
        return measuring.result()
    return _marked_as_old(cast(Health, last[1]), age_s + _PATIENCE_S)


def _marked_as_old(health: Health, age_s: float) -> Health:
    problem = f"it is slow to answer, so these figures are {age_s:.0f} s old"
    remedy = "if that lasts, see that every server runs"
    slow = Check(
        level="warning", subject="Kafka or Redis", setting="answers", problem=problem, remedy=remedy
    )
    return health.model_copy(update={"findings": [*health.findings, slow]})


async def _measure(gateway: Gateway) -> Health:
    # First in a thread: if Redis is away, `status` would hold up every other request.
    stations = await asyncio.to_thread(_stations_and_letters, gateway.view)
    status = await ask_kafka(StreamProgress(gateway.kafka, gateway.redis).status, _STATUS_TIMEOUT_S)
    services = [
        each | {"workers": len(each["workers"]), "trouble": status["troubles"].get(each["name"])}
        for each in status["services"]
    ]
    counts = {
        name: status[name] for name in ("dead_letters", "outranked", "stale", "findings", "gone")
    }
    found = Health(services=services, **counts, **stations)
    gateway.health = time.monotonic(), found
    return found


def _stations_and_letters(view: View) -> Record:
    now, days, closed = datetime.now(UTC), view.days.read(), view.closed.read()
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
        for _, entries in view.topics[DEAD_LETTERS].series(view.subjects(DEAD_LETTERS))
        for letter in entries.values()
    ]
    named = [station for station in silent if station]
    return {
        "stations": len(view.directory()),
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
