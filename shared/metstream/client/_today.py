"""A station's day so far, worked out on request from the hours that surface holds in Redis."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, Field
from redis import Redis

from metstream.messages.fields import station_id
from metstream.messages.hours import VALUES
from metstream.messages.topics import PACKS_SURFACE
from metstream.runtime._hour_reports import DayReports, join_day, totals_of
from metstream.runtime._surface_days import RETENTION, load_days, load_headers
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.arrays import optional
from metstream.science.days import HOUR_S, DayBoundary, day_date, utc_time
from metstream.science.surface._totals import RainTotals, sum_mm
from metstream.science.surface.checks import HOURLY_LIMITS, Screened
from metstream.science.surface.daily import FROM_HOURS, days_from_hours

from ._redis import StageReader, connected

RAIN_HOURS = (1, 3, 6, 12, 24)
_DAYS_AT_ONCE = 8


class RainSum(BaseModel):
    """The rain of a period that ends with the station's newest hour."""

    rain_mm: float | None = Field(description="Null unless the reports determine the whole period")
    at_least_mm: float | None = Field(description="Measured within it; null if nothing was")
    hours: float = Field(description="How much of the period was measured")


class Today(BaseModel):
    """A station's newest hour, its running day and its recent rain. Nothing is estimated."""

    station: str
    time: dt.datetime = Field(description="The end of its newest hour, however long ago that is")
    hour: dict[str, float | None] = Field(description="That hour's checked values")
    date: dt.date = Field(description="The station day that holds that hour")
    day_rain: RainSum = Field(description="Since the start of that day")
    day: dict[str, float | None] = Field(description="Its other values, from its hours so far")
    rain_last: dict[str, RainSum] = Field(description="Over the last 1, 3, 6, 12 and 24 hours")
    suspect: list[str] = Field(description="What its source has flagged as suspect in 24 hours")


def today(
    station: str | int, *, redis: str | None = None, namespace: str | None = None
) -> Today | None:
    """A station's newest hour, running day and recent rain, or None if it has no hour.

    `redis` is a URL. It and `namespace` default to the settings, and so to a running `up`.
    Raises UnreachableError if Redis does not answer, and another MetstreamError if it refuses.
    It blocks: from asyncio, use a thread.
    """
    with connected(redis, namespace) as (client, settings):
        return TodayReader(client, settings).read(station_id(str(station).strip()))


class TodayReader:
    """Reads many stations over one connection."""

    def __init__(self, redis: Redis, settings: Settings) -> None:
        self._surface = StageReader(redis, settings, PACKS_SURFACE)
        self._boundary = settings.day_boundary

    def read(self, station: str) -> Today | None:
        return today_in(self._surface.state_of(station), station, self._boundary)


def today_in(state: State, station: str, boundary: DayBoundary) -> Today | None:
    """From the state of surface's partition."""
    window, headers = state.get(RETENTION, station), load_headers(state)
    kept = sorted(window.times if window else (), reverse=True)
    # The newest days may have a daily report and no hour.
    for start in range(0, len(kept), _DAYS_AT_ONCE):
        wanted = {station: kept[max(start - 1, 0) : start + _DAYS_AT_ONCE + 2]}
        stored = load_days(state, wanted, boundary)[station]
        for newest in kept[start : start + _DAYS_AT_ONCE]:
            days = [
                DayReports(day, own.load_hour_reports(boundary.end_s(day), headers), boundary)
                if (own := stored.get(day))
                else DayReports(day, [], boundary)
                for day in range(newest - 2, newest + 2)
            ]
            if found := _today(station, newest, days, boundary):
                return found
    return None


def _today(
    station: str, number: int, days: Sequence[DayReports], boundary: DayBoundary
) -> Today | None:
    """`days` run from two before this day to the one after it."""
    day, ends_s = days[2], days[2].hour_ends_s(days[1])
    slots = [slot for slot, end_s in enumerate(ends_s) if day.has_values_at(end_s)]
    if not slots:
        return None
    end_s, totals = ends_s[slots[-1]], totals_of(days)
    about = defaultdict(lambda: DayReports(number, [], boundary), enumerate(days, number - 2))
    values, _ = join_day(number, about.__getitem__)
    sound = Screened(dict(zip(VALUES, values[:, None], strict=True)), HOURLY_LIMITS)
    daily = {name: days_from_hours(name, sound)[0][0] for name in FROM_HOURS if name != "rain_mm"}
    hour = {name: sound[name][0, slots[-1]] for name in sound}
    doubts = (remark for each in days for remark in each.suspect)
    return Today(
        station=station,
        time=utc_time(end_s),
        hour=_listed(hour),
        date=day_date(number),
        day_rain=_rain_sum(totals, end_s, slots[-1] + 1),
        day=_listed(daily),
        rain_last={str(hours): _rain_sum(totals, end_s, hours) for hours in RAIN_HOURS},
        suspect=sorted({each.field for each in doubts if each.time_s > end_s - 24 * HOUR_S}),
    )


def _rain_sum(totals: RainTotals, end_s: int, hours: int) -> RainSum:
    start, end = end_s // 60 - 60 * hours, end_s // 60
    if chain := totals.between(start, end):
        return RainSum(rain_mm=chain.rain_mm, at_least_mm=chain.rain_mm, hours=hours)
    parts = totals.known_parts(start, end)
    measured_h = round(sum(part.end - part.start for part in parts) / 60, 2)
    return RainSum(rain_mm=None, at_least_mm=sum_mm(parts) if parts else None, hours=measured_h)


def _listed(values: dict[str, float]) -> dict[str, float | None]:
    return dict(zip(values, optional(np.array(list(values.values())), 4), strict=True))
