"""What the next services take of a day from its first hour on, whole or not."""

from collections.abc import Container, Mapping, Sequence
from itertools import repeat

import numpy as np

from metstream.messages.hours import or_none, rows_from
from metstream.messages.packs import DayRow, GaugeRow, PartDayRow
from metstream.messages.signals import CoverageRow
from metstream.science.arrays import Floats
from metstream.science.surface.checks import DAILY_LIMITS, sound_values

from .stored_day import HOURS_A_DAY
from .summary import Summary
from .touched import Touched

_GAUGED = ("rain_mm", "wind_max_ms")


def measured_so_far(summary: Summary, field: str) -> Floats:
    """From however many hours there are, and so a lower bound of the day's rain or wind."""
    return sound_values(summary.value(field)[0], DAILY_LIMITS[field])


def gauge_rows(days: Touched, summary: Summary, built: Mapping[int, DayRow]) -> list[GaugeRow]:
    """For typhoon. `built` holds the days with a report or enough hours, by their place."""
    rows = rows_from(
        GaugeRow,
        days.stations,
        repeat(0),
        days.arrivals_ms.tolist(),
        days.days.tolist(),
        *map(or_none, summary.position),
        repeat(None),
        repeat(None),
        zip(*(or_none(measured_so_far(summary, field)) for field in _GAUGED), strict=True),
        repeat(False),
        repeat(None),
        repeat(None),
    )
    counts = summary.counts.tolist()
    for cell, day in built.items():
        is_whole = day.report_version is not None or counts[cell] == HOURS_A_DAY
        so_far, values = rows[cell].so_far, (day.rain_mm, day.wind_max_ms)
        at_least = so_far if is_whole and None in values and so_far != values else None
        head = (*rows[cell][:4], day.lat, day.lon, *values)
        rows[cell] = GaugeRow(
            *head, None if is_whole else so_far, True, day.report_version, at_least
        )
    return rows


def part_day_rows(
    days: Touched,
    before_mm: Floats,
    now_mm: Floats,
    built: Mapping[int, DayRow],
    revised: Container[int],
) -> list[PartDayRow]:
    """For drought: the wet days that lack their rain, if their hours or products have changed."""
    before_mm, now_mm = np.nan_to_num(before_mm), np.nan_to_num(now_mm)
    return [
        PartDayRow(
            days.stations[cell],
            0,
            int(days.arrivals_ms[cell]),
            int(days.days[cell]),
            float(now_mm[cell]),
        )
        for cell in np.flatnonzero(before_mm + now_mm).tolist()
        if (cell not in built or built[cell].rain_mm is None)
        and (before_mm[cell] != now_mm[cell] or cell in revised)
    ]


def coverage_rows(
    days: Touched, summary: Summary, built: Mapping[int, DayRow], reports: Sequence[DayRow | None]
) -> list[CoverageRow]:
    """For alerts. A day's rain or wind is whole if it is reported, or has every hour."""
    is_valid = ~np.isnan(summary["rain_mm"])
    is_whole = [(summary.value(field)[1] == HOURS_A_DAY).tolist() for field in _GAUGED]
    for cell, day in built.items():
        for field, own in zip(_GAUGED, is_whole, strict=True) if reports[cell] else ():
            value = getattr(day, field)
            own[cell] |= value is not None and value == getattr(reports[cell], field)
    hours = (is_valid @ (1 << np.arange(is_valid.shape[1]))).tolist()
    head = (days.stations, repeat(0), days.arrivals_ms.tolist(), days.days.tolist())
    return rows_from(CoverageRow, *head, hours, *is_whole)
