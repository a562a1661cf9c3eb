"""A station's day as typhoon takes it, which does not wait for the day to end."""

from collections.abc import Mapping
from itertools import repeat

from metstream.messages.hours import or_none, rows_from
from metstream.messages.packs import DayRow, GaugeRow
from metstream.science.surface.checks import DAILY_LIMITS, sound_values

from .stored_day import HOURS_A_DAY
from .summary import Summary
from .touched import Touched


def gauge_rows(days: Touched, summary: Summary, built: Mapping[int, DayRow]) -> list[GaugeRow]:
    """One for each day. `built` holds those with a report or enough hours, by their place."""
    totals = (
        sound_values(summary.value(f)[0], DAILY_LIMITS[f]) for f in ("rain_mm", "wind_max_ms")
    )
    rows = rows_from(
        GaugeRow,
        days.stations,
        repeat(0),
        days.arrivals_ms.tolist(),
        days.days.tolist(),
        *map(or_none, summary.position),
        repeat(None),
        repeat(None),
        zip(*map(or_none, totals), strict=True),
        repeat(False),
        repeat(None),
    )
    counts = summary.counts.tolist()
    for cell, day in built.items():
        is_whole = day.report_version is not None or counts[cell] == HOURS_A_DAY
        values = (day.rain_mm, day.wind_max_ms, None if is_whole else rows[cell].so_far)
        rows[cell] = GaugeRow(*rows[cell][:4], day.lat, day.lon, *values, True, day.report_version)
    return rows
