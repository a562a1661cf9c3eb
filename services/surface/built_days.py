"""Many station days at once. One with a rejected value is left to `products.station_day`."""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import repeat
from operator import attrgetter
from typing import Any

import msgspec
import numpy as np

from metstream.messages.hours import AT, HourColumns, or_none, rows_from
from metstream.messages.packs import DayRow, version
from metstream.messages.products import StationDay
from metstream.runtime.records import Emission
from metstream.runtime.settings import Settings
from metstream.science.arrays import Bools, Floats, Ints
from metstream.science.days import DAY_S, day_date
from metstream.science.surface.checks import DAILY_LIMITS
from metstream.science.surface.daily import FROM_HOURS

from .hours import hour_ends_s
from .products import day_row, station_day, too_few_hours
from .summary import Summary
from .touched import Touched

_FIELDS = tuple(DAILY_LIMITS)
_LOWEST, _HIGHEST = np.array(list(DAILY_LIMITS.values()), np.float64).T[:, :, None]
_RAIN, _TMIN, _TMAX = map(_FIELDS.index, ("rain_mm", "tmin_c", "tmax_c"))
_BUILT = [_FIELDS.index(field) for field in FROM_HOURS]
_report_values = attrgetter("lat", "lon", "rain_trace", *_FIELDS)
# Writes the same JSON as the model, several times as fast.
_Body = msgspec.defstruct("_Body", list(StationDay.model_fields), gc=False)
_to_json = msgspec.json.Encoder().encode


def build_days(
    days: Touched, summary: Summary, reports: Sequence[DayRow | None], settings: Settings
) -> tuple[list[Emission], list[DayRow]]:
    """Each day as a product, and as the next services take it."""
    columns, is_faulty = _columns(summary, reports, settings.day_min_hours)
    numbers, arrivals_ms = days.days.tolist(), days.arrivals_ms.tolist()
    dates = list(map(_date_text, numbers))
    columns |= {
        "station": days.stations,
        "date": dates,
        "rejected": repeat(()),
        "seq": repeat(0),
        "arrival_ms": arrivals_ms,
        "issued_ms": repeat(None),
        "day": numbers,
        "report_version": [report and version(report) for report in reports],
    }
    bodies = list(map(_to_json, map(_Body, *(columns[name] for name in StationDay.model_fields))))
    rows = rows_from(DayRow, *(columns[name] for name in DayRow._fields))
    for cell in np.flatnonzero(is_faulty).tolist():
        row = rows[cell]
        hours = list(_hour_rows(summary.hours[cell], row.day, settings))
        product = station_day(row.station, row.day, hours, reports[cell], settings.day_min_hours)
        bodies[cell] = Emission.of(product, 0, 0).body
        rows[cell] = day_row(product, row.arrival_ms, row.report_version)
    keys = map("/".join, zip(days.stations, dates, strict=True))
    ends_s = (settings.day_boundary.end_s(0) + days.days * DAY_S).tolist()
    parts = (repeat(StationDay.topic), keys, days.stations, ends_s, arrivals_ms, bodies)
    return rows_from(Emission, *parts, repeat(None)), rows


def _columns(
    summary: Summary, reports: Sequence[DayRow | None], min_hours: int
) -> tuple[dict[str, Any], Bools]:
    """The products' fields, and which days have a value that fails a check."""
    built = np.full((len(_FIELDS), len(reports)), np.nan)
    totals, counts = map(np.array, zip(*map(summary.value, FROM_HOURS), strict=True))
    built[_BUILT] = np.where(counts >= min_hours, totals, np.nan)
    given = np.full((3 + len(_FIELDS), len(reports)), np.nan)
    if listed := [_report_values(report) for report in reports if report]:
        given[:, [report is not None for report in reports]] = np.array(listed, np.float64).T
    position, trace, reported = given[:2], given[2] == 1, given[3:]

    is_reported = ~np.isnan(reported)
    values = np.where(is_reported, reported, built)
    position = np.where(np.isnan(position[0]), summary.position, position)
    trace = (values[_RAIN] == 0) & np.where(is_reported[_RAIN], trace, summary.has_trace)
    is_short = np.isnan(values[_BUILT]) & (counts > 0)
    is_short[FROM_HOURS.index("rain_mm")] = np.isnan(values[_RAIN]) & (summary.counts > 0)
    columns = {
        **dict(zip(("lat", "lon", *_FIELDS), or_none(np.vstack([position, values])), strict=True)),
        "rain_trace": trace.tolist(),
        "hours": summary.value("rain_mm")[1].tolist(),
        "reported": map(_named, ((1 << np.arange(len(_FIELDS))) @ is_reported).tolist()),
        "reasons": _reasons(is_short, counts, min_hours),
    }
    return columns, summary.has_fault | _is_faulty(built) | _is_faulty(reported)


def _is_faulty(values: Floats) -> Bools:
    is_outside = ((values < _LOWEST) | (values > _HIGHEST)).any(axis=0)
    return np.asarray(is_outside | (values[_TMIN] > values[_TMAX]))


def _reasons(is_short: Bools, counts: Ints, min_hours: int) -> list[dict[str, str]]:
    reasons: list[dict[str, str]] = [{} for _ in range(is_short.shape[1])]
    for field, cell in np.argwhere(is_short).tolist():
        reasons[cell][FROM_HOURS[field]] = too_few_hours(counts[field, cell], min_hours)
    return reasons


@cache
def _named(bits: int) -> tuple[str, ...]:
    return tuple(field for place, field in enumerate(_FIELDS) if bits >> place & 1)


@lru_cache(maxsize=2**15)
def _date_text(day: int) -> str:
    return day_date(day).isoformat()


def _hour_rows(hours: Floats, day: int, settings: Settings) -> HourColumns:
    slots = np.flatnonzero(~np.isnan(hours[AT["arrival_ms"]]))
    times_s = hour_ends_s(np.array(day), slots, settings.day_boundary)
    return HourColumns([""], np.zeros_like(slots), slots, times_s, hours[:, slots])
