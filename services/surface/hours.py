"""New hours into their days, and those that changed as rainrate and humidity take them."""

from collections import Counter
from itertools import repeat

import numpy as np

from metstream.messages.hours import AT, or_none, rows_from
from metstream.messages.packs import NEVER_ISSUED, RainRow, Row, WetRow
from metstream.science.arrays import Floats, Ints
from metstream.science.days import DAY_S, HOUR_S, DayBoundary
from metstream.science.surface.checks import HOURLY_LIMITS, sound_values

from .arrivals import NewHours, same_values
from .stored_day import HOURS_A_DAY
from .touched import Touched, run_starts

_WET_FIELDS = ("temperature_c", "dewpoint_c", "humidity_pct")
_ARRIVAL, _ISSUED, _LAT, _LON, _RAIN = (
    AT[name] for name in ("arrival_ms", "issued_ms", "lat", "lon", "rain_mm")
)


def hour_ends_s(days: Ints, slots: Ints, boundary: DayBoundary) -> Ints:
    return boundary.end_s(0) + (days - 1) * DAY_S + (slots + 1) * HOUR_S


def upsert_hours(
    hours: Floats, new: NewHours, days: Touched, boundary: DayBoundary, counts: Counter[str]
) -> list[Row]:
    """Write each hour that outranks the stored one, and return the rows for what has changed."""
    cell, slot, values = new.cell, new.slot, new.values
    was_wet = np.zeros(len(cell), bool)
    known = np.flatnonzero(~np.isnan(hours[cell, _ARRIVAL, slot]))
    if len(known):
        old, rival = hours[cell[known], :, slot[known]].T, values[:, known]
        lead = np.fmax(rival[_ISSUED], NEVER_ISSUED) - np.fmax(old[_ISSUED], NEVER_ISSUED)
        wins = np.where(lead == 0, rival[_ARRIVAL] >= old[_ARRIVAL], lead > 0)
        is_same, is_later = same_values(old, rival), rival[_ARRIVAL] >= old[_ARRIVAL]
        counts["outranked_hours"] += int(np.sum(~wins & ~is_same & is_later))
        restated = known[wins & is_same]
        hours[cell[restated], :, slot[restated]] = values[:, restated].T
        was_wet[known] = abs(old[_RAIN]) > 0
        changed = np.delete(np.arange(len(cell)), known[is_same | ~wins])
        cell, slot, was_wet = cell[changed], slot[changed], was_wet[changed]
        values = values[:, changed]
    if not len(cell):
        return []
    hours[cell, :, slot] = values.T
    times_s = hour_ends_s(days.days[cell], slot, boundary)
    rain_mm = sound_values(values[_RAIN], HOURLY_LIMITS["rain_mm"])
    wet = np.flatnonzero(was_wet | (rain_mm > 0))
    return [
        *_wet_rows(days[cell[wet]], times_s[wet], rain_mm[wet], values[:, wet]),
        *_rain_rows(days, NewHours(cell, slot, values), times_s, rain_mm),
    ]


def _wet_rows(days: Touched, times_s: Ints, rain_mm: Floats, values: Floats) -> list[WetRow]:
    if not len(times_s):
        return []
    weather = (sound_values(values[AT[name]], HOURLY_LIMITS[name]) for name in _WET_FIELDS)
    head = (days.stations, repeat(0), days.arrivals_ms.tolist(), times_s.tolist())
    return rows_from(
        WetRow, *head, *map(or_none, (rain_mm, values[AT["rain_duration_h"]], *weather))
    )


def _rain_rows(days: Touched, new: NewHours, times_s: Ints, rain_mm: Floats) -> list[RainRow]:
    """One for each run of hours within a day, at the last position that the run gives."""
    index = np.arange(len(times_s))
    starts = run_starts(new.cell * (HOURS_A_DAY + 1) + new.slot - index)
    stops = np.append(starts[1:], len(index))
    placed = np.maximum.reduceat(np.where(np.isnan(new.values[_LAT]), -1, index), starts)
    lat, lon = (np.where(placed < 0, np.nan, new.values[at, placed]) for at in (_LAT, _LON))
    own, depths_mm = days[new.cell[starts]], or_none(rain_mm)
    return rows_from(
        RainRow,
        own.stations,
        repeat(0),
        own.arrivals_ms.tolist(),
        repeat(None),
        times_s[stops - 1].tolist(),
        repeat(60),
        or_none(lat),
        or_none(lon),
        [depths_mm[a:b] for a, b in zip(starts.tolist(), stops.tolist(), strict=True)],
    )
