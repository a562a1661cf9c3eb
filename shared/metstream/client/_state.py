"""A station's rolling drought state, read from Redis."""

import datetime as dt
from typing import Any, cast

import numpy as np
from pydantic import BaseModel, Field
from pydantic_core import from_json
from redis import Redis

from metstream.messages.drought import DroughtDay
from metstream.messages.fields import station_id
from metstream.messages.topics import PACKS_DROUGHT
from metstream.runtime._drought_window import PART_DAYS, WAS_SENT, WINDOW_SCHEMA, WINDOWS, Window
from metstream.runtime._latest import latest_key
from metstream.runtime.settings import Settings
from metstream.science.arrays import optional
from metstream.science.days import day_date
from metstream.science.drought.grades import GRADE_NAMES
from metstream.science.drought.weather import WEATHER_FIELDS
from metstream.science.drought.windows import LONGEST_WINDOW_DAYS

from ._redis import StageReader, connected

_WEATHER = [name for name in WEATHER_FIELDS if name != "lat"]


class StateDay(BaseModel):
    """One day as it was observed. Nothing in it is estimated, and what is missing is None."""

    date: dt.date
    rain_mm: float | None
    part_day_rain_mm: float | None = Field(description="Measured on a day with too few hours")
    tmean_c: float | None
    tmax_c: float | None
    tmin_c: float | None
    humidity_pct: float | None
    wind_mean_ms: float | None
    sunshine_h: float | None
    dewpoint_c: float | None
    pressure_hpa: float | None
    radiation_mj: float | None
    mci: float | None = Field(description="Kept for the graded days within the horizon")
    grade: int | None


class DroughtState(BaseModel):
    """What the drought service holds of a station."""

    station: str
    date: dt.date = Field(description="Its newest day")
    days: list[StateDay] = Field(description="The 150 that end then, the oldest first")
    index: dict[str, Any] | None = Field(description="That day's record of `drought.daily`")


def drought_state(
    station: str | int, *, redis: str | None = None, namespace: str | None = None
) -> DroughtState | None:
    """A station's rolling 150 days and its newest index, or None if it has sent no day.

    `redis` is a URL. It and `namespace` default to the settings, and so to a running `up`.
    Raises UnreachableError if Redis does not answer, and another MetstreamError if it refuses.
    It blocks: from asyncio, use a thread.
    """
    with connected(redis, namespace) as (client, settings):
        return _read(client, settings, station_id(str(station).strip()))


def _read(redis: Redis, settings: Settings, station: str) -> DroughtState | None:
    state = StageReader(redis, settings, PACKS_DROUGHT).state_of(station)
    if (window := state.get(WINDOWS, station)) is None:
        return None
    latest = redis.hget(latest_key(settings.namespace, DroughtDay.topic), station)
    return DroughtState(
        station=station,
        date=day_date(window.newest_day),
        days=_days(window, state.get(PART_DAYS, station) or {}),
        index=from_json(cast(bytes, latest)) if latest else None,
    )


def _days(window: Window, part_days: dict[int, float]) -> list[StateDay]:
    days = window.newest_day - np.arange(LONGEST_WINDOW_DAYS)[::-1]
    reader = WINDOW_SCHEMA.reader([window.table])
    values = reader.read(np.zeros_like(days), days - window.first_day, _WEATHER)
    graded = {
        day: (mci, grade)
        for day, (marks, _, mci, grade) in window.sent_between(days[0], days[-1] + 1)
        if marks & WAS_SENT and grade in GRADE_NAMES
    }
    return [
        StateDay(
            date=day_date(day),
            part_day_rain_mm=part_days.get(day)
            if np.isnan(own[_WEATHER.index("rain_mm")])
            else None,
            **dict(zip(_WEATHER, optional(own, 4), strict=True)),
            **dict(zip(("mci", "grade"), graded.get(day, (None, None)), strict=True)),
        )
        for day, own in zip(days.tolist(), values.T, strict=True)
    ]
