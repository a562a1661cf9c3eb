"""Samples a storm's track at the synoptic hours of each station day."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..days import DAY_S, HOUR_S, DayBoundary

STEP_S = 6 * HOUR_S
# Or one mistyped year would draw a storm across decades.
MAX_GAP_S = 5 * DAY_S


class Position(NamedTuple):
    """A storm's centre and maximum wind at one time. An unknown wind is 0, the weakest class."""

    time_s: int
    lat: float
    lon: float
    wind_ms: float


class StormDay(NamedTuple):
    """A storm on one day: up to four synoptic positions, and the 6-hour segments to them."""

    positions: list[Position]
    segments: list[tuple[Position, Position]]


def interpolated(track: Sequence[Position], times_s: Sequence[int]) -> list[Position]:
    """A storm's positions at these times, linearly between fixes that are in time order."""
    times, lats, lons, winds = np.array(track, dtype=np.float64).T
    columns = (
        np.interp(times_s, times, v).tolist() for v in (lats, np.unwrap(lons, period=360), winds)
    )
    return list(map(Position, times_s, *columns))


def storm_day(track: Sequence[Position], day_end_s: int) -> StormDay:
    """Sample a track, in time order, at a day's 00, 06, 12 and 18 UTC, never beyond its fixes."""
    last_s = day_end_s // STEP_S * STEP_S
    synoptic = range(last_s - DAY_S, last_s + 1, STEP_S)
    times_s = [time_s for time_s in synoptic if track[0].time_s <= time_s <= track[-1].time_s]
    sampled = {position.time_s: position for position in interpolated(track, times_s)}
    positions = [position for time_s, position in sampled.items() if time_s > last_s - DAY_S]
    segments = [(sampled[p.time_s - STEP_S], p) for p in positions if p.time_s - STEP_S in sampled]
    return StormDay(positions, segments)


def storm_days(track: Sequence[Position], boundary: DayBoundary) -> dict[int, StormDay]:
    """Sample a track on every day on which it has a position. A long gap breaks the track."""
    days = {}
    breaks = [i for i in range(1, len(track)) if track[i].time_s - track[i - 1].time_s > MAX_GAP_S]
    for start, end in pairwise([0, *breaks, len(track)] if track else []):
        run = track[start:end]
        for day in range(boundary.day_of(run[0].time_s), boundary.day_of(run[-1].time_s) + 1):
            if (sampled := storm_day(run, boundary.end_s(day))).positions:
                days[day] = sampled
    return days


def track_tip(track: Sequence[Position], boundary: DayBoundary) -> dict[int, StormDay]:
    """The part of a track after its last synoptic hour, if there is any, by its day.

    It has the newest fix, and the segment that leads to it.
    """
    if not track or track[-1].time_s % STEP_S == 0:
        return {}
    newest, segments = track[-1], []
    if len(track) > 1 and newest.time_s - track[-2].time_s <= MAX_GAP_S:
        from_s = max(newest.time_s // STEP_S * STEP_S, track[0].time_s)
        segments = [(interpolated(track, [from_s])[0], newest)]
    return {boundary.day_of(newest.time_s): StormDay([newest], segments)}
