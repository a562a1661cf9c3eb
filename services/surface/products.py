"""Builds station days from their hours and reports: the product `station.days`.

Each value comes from the day's report where that has a sound one, and else from the hours.
"""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from itertools import repeat
from operator import attrgetter
from typing import Any

import msgspec
import numpy as np

from metstream.messages.columns import or_none, rows_from
from metstream.messages.hours import AT, VALUES
from metstream.messages.products import Doubt, Rejection, StationDay
from metstream.messages.rows import DayRow
from metstream.messages.versions import Version, version
from metstream.runtime._hour_reports import Remark
from metstream.runtime._surface_days import StoredDay
from metstream.runtime.records import Emission
from metstream.runtime.settings import Settings
from metstream.science.arrays import Bools, Floats, Ints
from metstream.science.days import DAY_S, day_date, day_number, utc_time
from metstream.science.surface.checks import (
    DAILY_LIMITS,
    HOURLY_LIMITS,
    Fault,
    Screened,
    sound_values,
)
from metstream.science.surface.daily import FROM_HOURS, days_from_hours, synoptic_means

from .arrivals import HOURS_A_DAY, DayKeys, hour_ends_s

_FIELDS = tuple(DAILY_LIMITS)
_REPORTED = ("lat", "lon", "rain_trace", *_FIELDS)
_reported_values = attrgetter(*_REPORTED)
# Writes the same JSON as the model, several times as fast.
_Body = msgspec.defstruct("_Body", list(StationDay.model_fields), gc=False)
_to_json = msgspec.json.Encoder().encode


class DayHours:
    """The hours of many station days, and the daily values that they give, worked out on demand."""

    def __init__(self, values: Floats, stored: Sequence[StoredDay]) -> None:
        self.values, self._stored = values, stored  # `values` is VALUES by days by hours
        self.sound = Screened(dict(zip(VALUES, values, strict=True)), HOURLY_LIMITS)
        # By their places, for the days that are joined from reports.
        self.totals = {at: day.totals for at, day in enumerate(stored) if day.totals}
        self._daily: dict[str, tuple[Floats, Ints]] = {}

    def take(self, days: Ints) -> "DayHours":
        if len(days) == self.values.shape[1]:
            return self
        return DayHours(self.values[:, days], [self._stored[at] for at in days.tolist()])

    def daily(self, field: str) -> tuple[Floats, Ints]:
        """A daily value from however many hours there are, and their number.

        Rain that the totals determine counts as 24 hours. Short of that, only the hours that were
        given count towards a day, and those found as differences do not.
        """
        if field not in self._daily:
            values, counts = self._daily[field] = days_from_hours(field, self.sound)
            for at, totals in self.totals.items() if field == "rain_mm" else ():
                values[at] = np.nan if totals.rain_mm is None else totals.rain_mm
                counts[at] = HOURS_A_DAY if totals.is_determined else totals.given_hours
        return self._daily[field]

    def covered(self) -> list[int]:
        """For each day, a bit for each hour whose own rain is known, the day's first the lowest."""
        is_valid = ~np.isnan(self.sound["rain_mm"])
        bits: list[int] = (is_valid @ (1 << np.arange(is_valid.shape[1]))).tolist()
        for at, totals in self.totals.items():
            bits[at] |= totals.dry
        return bits

    def so_far(self, field: str) -> Floats:
        """A lower bound of the day's rain or largest wind: that of the hours that have come."""
        return sound_values(self.daily(field)[0], DAILY_LIMITS[field])

    @cached_property
    def counts(self) -> Ints:
        """How many hours of each day have come."""
        counts: Ints = np.count_nonzero(~np.isnan(self.values[AT["arrival_ms"]]), axis=1)
        return counts

    @cached_property
    def position(self) -> Floats:
        """The latitudes and longitudes of the last hours that have one."""
        backwards = self.values[AT["lat"] : AT["lon"] + 1, :, ::-1]
        last = np.argmin(np.isnan(backwards[0]), axis=1)
        return backwards[:, np.arange(len(last)), last]


def build_days(
    keys: DayKeys, hours: DayHours, reports: Sequence[DayRow | None], settings: Settings
) -> tuple[list[Emission], list[DayRow]]:
    """Each day as a product, and as the row that drought takes."""
    if not reports:
        return [], []
    numbers, arrivals_ms = keys.days.tolist(), keys.arrivals_ms.tolist()
    dates = list(map(_date_text, numbers))
    columns = _columns(keys.days, hours, reports, settings) | {
        "station": keys.stations,
        "date": dates,
        "seq": repeat(0),
        "arrival_ms": arrivals_ms,
        "issued_ms": repeat(None),
        "day": numbers,
        "report_version": [report and version(report) for report in reports],
    }
    bodies = map(_to_json, map(_Body, *(columns[name] for name in StationDay.model_fields)))
    names = map("/".join, zip(keys.stations, dates, strict=True))
    ends_s = (settings.day_boundary.end_s(0) + keys.days * DAY_S).tolist()
    parts = (repeat(StationDay.topic), names, keys.stations, ends_s, arrivals_ms, bodies)
    rows = rows_from(DayRow, *(columns[name] for name in DayRow._fields))
    return rows_from(Emission, *parts, repeat(None)), rows


def day_row(day: StationDay, arrival_ms: int = 0, report_version: Version | None = None) -> DayRow:
    """A published station day as the row that drought takes."""
    values = dict(zip(_REPORTED, _reported_values(day), strict=True))
    number = day_number(day.date)
    return DayRow(day.station, 0, arrival_ms, None, number, **values, report_version=report_version)


def _columns(
    days: Ints, hours: DayHours, reports: Sequence[DayRow | None], settings: Settings
) -> dict[str, Any]:
    """The fields of the products, as a list for each."""
    min_hours, missing = settings.day_min_hours, np.full(len(reports), np.nan)
    daily = {field: hours.daily(field) for field in FROM_HOURS}
    totals = {f: np.where(count >= min_hours, value, np.nan) for f, (value, count) in daily.items()}
    if sparse := [at for at, own in hours.totals.items() if own.has_reports]:
        for field, means in synoptic_means(hours.take(np.array(sparse)).sound):
            totals[field][sparse] = np.where(
                np.isnan(totals[field][sparse]), means, totals[field][sparse]
            )
    given = _report_arrays(reports)
    built, reported = Screened(totals, DAILY_LIMITS), Screened(given, DAILY_LIMITS)

    is_reported = {field: ~np.isnan(reported[field]) for field in _FIELDS}
    values = {f: np.where(is_reported[f], reported[f], built.get(f, missing)) for f in _FIELDS}
    lat, lon = np.where(np.isnan(given["lat"]), hours.position, [given["lat"], given["lon"]])
    has_trace = (hours.values[AT["rain_trace"]] == 1).any(axis=1)
    has_trace[list(hours.totals)] = [own.has_trace for own in hours.totals.values()]
    has_trace = np.where(is_reported["rain_mm"], given["rain_trace"] == 1, has_trace)

    reasons: list[dict[str, str]] = [{} for _ in reports]
    for field, (_, count) in daily.items():
        is_expected = (hours.counts if field == "rain_mm" else count) > 0
        for at in np.flatnonzero(np.isnan(values[field]) & is_expected).tolist():
            reasons[at][field] = f"{count[at]} valid hours of the {min_hours} needed"
    rejected = _rejected_hours(days, hours, settings)
    suspect: list[object] = [msgspec.UNSET] * len(reports)
    for at, own in hours.totals.items():
        if own.has_totals and np.isnan(values["rain_mm"][at]):
            reasons[at]["rain_mm"] = _uncovered(own.covered.bit_count())
        rejected[at] += tuple(_rejection(Fault(*each[1:]), each.time_s) for each in own.rejected)
        suspect[at] = list(map(_doubt, own.suspect)) or msgspec.UNSET
    for at in np.flatnonzero(reported.has_fault() | built.has_fault()).tolist():
        for fault in reported.faults(at) + built.faults(at):
            rejected[at] += (_rejection(fault, None),)
            if np.isnan(values[fault.field][at]):
                reasons[at][fault.field] = f"rejected: {fault.cause}"
    numbers = or_none(np.array([lat, lon, *values.values()]))
    return dict(zip(("lat", "lon", *values), numbers, strict=True)) | {
        "rain_trace": ((values["rain_mm"] == 0) & has_trace).tolist(),
        "hours": daily["rain_mm"][1].tolist(),
        "reported": _field_names(np.array(list(is_reported.values()))),
        "rejected": rejected,
        "reasons": reasons,
        "suspect": suspect,
    }


def _report_arrays(reports: Sequence[DayRow | None]) -> dict[str, Floats]:
    arrays = np.full((len(_REPORTED), len(reports)), np.nan)
    if listed := [_reported_values(report) for report in reports if report]:
        arrays[:, [report is not None for report in reports]] = np.array(listed, np.float64).T
    return dict(zip(_REPORTED, arrays, strict=True))


def _rejected_hours(
    days: Ints, hours: DayHours, settings: Settings
) -> list[tuple[msgspec.Raw, ...]]:
    rejected: list[tuple[msgspec.Raw, ...]] = [()] * len(days)
    places, slots = np.nonzero(hours.sound.has_fault())
    ends_s = hour_ends_s(days[places], slots, settings.day_boundary)
    for at, slot, end_s in zip(places.tolist(), slots.tolist(), ends_s.tolist(), strict=True):
        rejected[at] += tuple(_rejection(fault, end_s) for fault in hours.sound.faults((at, slot)))
    return rejected


def _rejection(fault: Fault, time_s: int | None) -> msgspec.Raw:
    time = None if time_s is None else utc_time(time_s)
    return msgspec.Raw(Rejection(**fault._asdict(), time=time).model_dump_json())


def _doubt(remark: Remark) -> msgspec.Raw:
    doubt = Doubt(field=remark.field, value=remark.value, time=utc_time(remark.time_s))
    return msgspec.Raw(doubt.model_dump_json())


def _uncovered(hours: int) -> str:
    if hours == HOURS_A_DAY:
        return "its totals contradict each other"
    return f"its totals determine {hours} of the day's {HOURS_A_DAY} hours"


def _field_names(is_set: Bools) -> list[tuple[str, ...]]:
    """For an array of fields by days: each day's fields that are set."""
    return list(map(_named, ((1 << np.arange(len(_FIELDS))) @ is_set).tolist()))


@cache
def _named(bits: int) -> tuple[str, ...]:
    return tuple(field for place, field in enumerate(_FIELDS) if bits >> place & 1)


@lru_cache(maxsize=2**15)
def _date_text(day: int) -> str:
    return day_date(day).isoformat()
