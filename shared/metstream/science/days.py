"""Days, months and the boundary of the station day.

Days are numbered from 1970-01-01, and times are Unix seconds.
"""

from calendar import monthrange
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import wraps

import numpy as np

from .arrays import Ints

HOUR_S = 3600
DAY_S = 24 * HOUR_S
_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def day_date(day: int) -> date:
    return _EPOCH + timedelta(days=day)


def utc_time(time_s: int) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=time_s)


def month_of(day: int) -> str:
    """The month of a day, as text such as 2021-09."""
    return day_date(day).isoformat()[:7]


def month_days(month: str) -> range:
    """The numbers of the days of a month such as 2021-09."""
    first = date.fromisoformat(f"{month}-01")
    return range(day_number(first), day_number(first) + monthrange(first.year, first.month)[1])


def _once_for_each_day(function: Callable[[Ints], Ints]) -> Callable[[Ints], Ints]:
    """Compute each day once: NumPy's calendar is slow, and stations share their days."""

    @wraps(function)
    def looked_up(days: Ints) -> Ints:
        if days.size < 500 or 2 * (days.max() - (first := days.min())) > days.size:
            return function(days)
        return np.asarray(function(np.arange(first, days.max() + 1)).take(days - first))

    return looked_up


@_once_for_each_day
def day_of_year(days: Ints) -> Ints:
    """The day of the year: 1 on 1 January, up to 365 or 366."""
    new_year = days.astype("datetime64[D]").astype("datetime64[Y]").astype("datetime64[D]")
    return days - new_year.astype(np.int64) + 1


@_once_for_each_day
def calendar_day(days: Ints) -> Ints:
    """The index of a day in a climate of 365 days, from 0. 29 February shares the 28th's."""
    year = days.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970
    leap = (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
    ordinal = day_of_year(days)
    number: Ints = ordinal - 1 - (leap & (ordinal >= 60))
    return number


@dataclass(frozen=True)
class DayBoundary:
    """The hour at which a station day ends. The default is 20:00 Beijing time."""

    end_hour: int = 20
    utc_offset_hours: int = 8

    def end_s(self, day: int) -> int:
        return day * DAY_S + (self.end_hour - self.utc_offset_hours) * HOUR_S

    def day_of(self, time_s: int) -> int:
        """The station day that holds this instant. A day includes its end, not its start."""
        return -((self.end_s(0) - time_s) // DAY_S)
