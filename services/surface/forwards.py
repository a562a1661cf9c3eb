"""The rows that surface sends to the later stages, from a day's first hour on."""

from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import repeat

import numpy as np

from metstream.messages.columns import coded_names, or_none, rows_from
from metstream.messages.hours import AT
from metstream.messages.rows import DayRow, GaugeRow, PartDayRow, RainRow, Row, WetRow
from metstream.messages.signals import CoverageRow, SeenRow
from metstream.runtime.records import ARCHIVE_AFTER_S, mode_of
from metstream.science.arrays import Bools, Floats, Ints
from metstream.science.days import DAY_S, DayBoundary
from metstream.science.surface.checks import HOURLY_LIMITS, sound_values

from .arrivals import HOURS_A_DAY, DayKeys, NewDailyReports, NewHours, run_starts
from .products import DayHours

_GAUGED = ("rain_mm", "wind_max_ms")
_WET_FIELDS = ("temperature_c", "dewpoint_c", "humidity_pct")


def seen_rows(new: NewHours | NewDailyReports, boundary: DayBoundary) -> list[SeenRow]:
    """For silence: the stations that are reporting now. History says nothing of that."""
    keys, is_hourly = new.keys, isinstance(new, NewHours)
    if isinstance(new, NewHours):
        ends_s = np.maximum.reduceat(new.ends_s(boundary), run_starts(new.day))
    else:
        ends_s = boundary.end_s(0) + keys.days * DAY_S
    starts = run_starts(coded_names(keys.stations)[1])
    time_s, arrival_ms = (np.maximum.reduceat(each, starts) for each in (ends_s, keys.arrivals_ms))
    live = np.flatnonzero(arrival_ms / 1000 - time_s <= ARCHIVE_AFTER_S)
    columns = (arrival_ms[live].tolist(), time_s[live].tolist(), repeat(is_hourly))
    return rows_from(SeenRow, keys[starts[live]].stations, repeat(0), *columns)


def live_only(seen: Iterable[SeenRow]) -> list[SeenRow]:
    """Of the rows for hourly reports, those that silence takes, as in `seen_rows`."""
    return [row for row in seen if mode_of(row.time_s, row.arrival_ms) == "live"]


def hour_rows(changed: NewHours, was_wet: Bools, boundary: DayBoundary) -> list[Row]:
    """The hours that have changed: the wet ones for humidity, and all for rainrate."""
    if not len(changed.day):
        return []
    ends_s = changed.ends_s(boundary)
    rain_mm = sound_values(changed.values[AT["rain_mm"]], HOURLY_LIMITS["rain_mm"])
    is_wet = was_wet | (rain_mm > 0)
    wet = _wet_rows(changed.where(is_wet), ends_s[is_wet], rain_mm[is_wet]) if is_wet.any() else []
    return [*wet, *_rain_rows(changed, ends_s, rain_mm)]


def _wet_rows(wet: NewHours, ends_s: Ints, rain_mm: Floats) -> list[WetRow]:
    keys, duration_h = wet.keys[wet.day], wet.values[AT["rain_duration_h"]]
    weather = (sound_values(wet.values[AT[name]], HOURLY_LIMITS[name]) for name in _WET_FIELDS)
    head = (keys.stations, repeat(0), keys.arrivals_ms.tolist(), ends_s.tolist())
    return rows_from(WetRow, *head, *map(or_none, (rain_mm, duration_h, *weather)))


def _rain_rows(new: NewHours, ends_s: Ints, rain_mm: Floats) -> list[RainRow]:
    """One for each run of hours within a day, at the last position that the run gives."""
    index, position = np.arange(len(ends_s)), new.values[AT["lat"] : AT["lon"] + 1]
    starts = run_starts(new.day * (HOURS_A_DAY + 1) + new.slot - index)
    stops = np.append(starts[1:], len(index))
    placed = np.maximum.reduceat(np.where(np.isnan(position[0]), -1, index), starts)
    lat, lon = np.where(placed < 0, np.nan, position[:, placed])
    keys, depths_mm = new.keys[new.day[starts]], or_none(rain_mm)
    return rows_from(
        RainRow,
        keys.stations,
        repeat(0),
        keys.arrivals_ms.tolist(),
        repeat(None),
        ends_s[stops - 1].tolist(),
        repeat(60),
        or_none(lat),
        or_none(lon),
        [depths_mm[a:b] for a, b in zip(starts.tolist(), stops.tolist(), strict=True)],
    )


def gauge_rows(keys: DayKeys, hours: DayHours, built: Mapping[int, DayRow]) -> list[GaugeRow]:
    """For typhoon: each day's rain and wind so far. `built` has the built days, by their place."""
    rows = rows_from(
        GaugeRow,
        keys.stations,
        repeat(0),
        keys.arrivals_ms.tolist(),
        keys.days.tolist(),
        *map(or_none, hours.position),
        repeat(None),
        repeat(None),
        zip(*(or_none(hours.so_far(field)) for field in _GAUGED), strict=True),
        repeat(False),
        repeat(None),
        repeat(None),
    )
    counts, rain_counts = hours.counts.tolist(), hours.daily("rain_mm")[1].tolist()
    for at, day in built.items():
        is_whole = day.report_version is not None or HOURS_A_DAY in (counts[at], rain_counts[at])
        so_far, values = rows[at].so_far, (day.rain_mm, day.wind_max_ms)
        at_least = so_far if is_whole and None in values and so_far != values else None
        head = (*rows[at][:4], day.lat, day.lon, *values)
        rows[at] = GaugeRow(*head, None if is_whole else so_far, True, day.report_version, at_least)
    return rows


def part_day_rows(
    keys: DayKeys,
    before_mm: Floats,
    now_mm: Floats,
    built: Mapping[int, DayRow],
    revised: Container[int],
) -> list[PartDayRow]:
    """For drought: the wet days that lack their rain, if their hours or products have changed."""
    before_mm, now_mm = np.nan_to_num(before_mm), np.nan_to_num(now_mm)
    return [
        PartDayRow(
            keys.stations[at],
            0,
            int(keys.arrivals_ms[at]),
            int(keys.days[at]),
            float(now_mm[at]),
        )
        for at in np.flatnonzero(before_mm + now_mm).tolist()
        if (at not in built or built[at].rain_mm is None)
        and (before_mm[at] != now_mm[at] or at in revised)
    ]


def coverage_rows(
    keys: DayKeys, hours: DayHours, built: Mapping[int, DayRow], reports: Sequence[DayRow | None]
) -> list[CoverageRow]:
    """For alerts: what each day has observed. A value is whole if reported, or from every hour."""
    is_whole = [(hours.daily(field)[1] == HOURS_A_DAY).tolist() for field in _GAUGED]
    for at, day in built.items():
        for field, own in zip(_GAUGED, is_whole, strict=True) if reports[at] else ():
            value = getattr(day, field)
            own[at] |= value is not None and value == getattr(reports[at], field)
    head = (keys.stations, repeat(0), keys.arrivals_ms.tolist(), keys.days.tolist())
    return rows_from(CoverageRow, *head, hours.covered(), *is_whole)
