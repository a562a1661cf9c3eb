"""One day's map of stations and storms, which is the input of the separation of typhoon rain."""

from collections.abc import Container, Mapping
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from metstream.science.arrays import floats
from metstream.science.days import day_date
from metstream.science.typhoon.separation import Separation, separate
from metstream.science.typhoon.tracks import StormDay

from .state import GaugeDay, ListedStation, Passage


class DayMap(NamedTuple):
    """All that a day's separation depends on."""

    day: int
    gauges: Mapping[
        str, GaugeDay
    ]  # of the stations that are open and have a position, in order of id
    passages: Mapping[str, Passage]  # by storm
    entries: Mapping[str, ListedStation]  # the station list as it was on that day
    is_provisional: bool  # hours are still coming, and the gauges hold their values so far


def build_map(
    day: int,
    reported: Mapping[str, GaugeDay],
    passages: Mapping[str, Passage],
    station_list: Mapping[str, ListedStation],
    fillable: Container[str] | None,
    is_closed: bool,
) -> DayMap:
    """The map of the stations that reported, and of the listed ones whose values are to be filled.

    `fillable` says which of the listed stations may be filled. With None all may.
    """
    date, gauges = day_date(day), {}
    entries = {name: entry.on(date) for name, entry in station_list.items()}
    names = {name for name in entries if fillable is None or name in fillable} | set(reported)
    for name in sorted(names) if passages else ():
        gauge, entry = reported.get(name) or GaugeDay(), entries.get(name)
        if entry and not entry.is_open(date):
            continue
        if entry and entry.lat is not None:
            gauge = replace(gauge, lat=entry.lat, lon=entry.lon)
        if gauge.lat is not None:
            gauges[name] = gauge
    is_provisional = not is_closed and any(gauge.so_far for gauge in gauges.values())
    if is_provisional:
        gauges = {name: _with_values_so_far(gauge) for name, gauge in gauges.items()}
    return DayMap(day, gauges, passages, entries, is_provisional)


def _with_values_so_far(gauge: GaugeDay) -> GaugeDay:
    if gauge.so_far is None:
        return gauge
    return replace(gauge, rain_mm=gauge.so_far[0], wind_ms=gauge.so_far[1])


def separate_map(day_map: DayMap) -> Separation | None:
    """Find the rain and wind that belong to each storm. None if the map has no storm or station."""
    from metstream.formats.coast import china_coast  # Shapely is slow to load

    if not (gauges := day_map.gauges.values()):
        return None
    names = ("lat", "lon", "rain_mm", "wind_ms")
    lat, lon, rain_mm, wind_ms = (floats(map(attrgetter(name), gauges)) for name in names)
    courses = {
        storm: StormDay(course.positions + tip.positions, course.segments + tip.segments)
        if day_map.is_provisional
        else course
        for storm, (_, course, tip) in sorted(day_map.passages.items())
    }
    least_mm, least_ms = np.array([gauge.lower_bounds for gauge in gauges], np.float64).T
    return separate(lat, lon, rain_mm, wind_ms, courses, china_coast(), (least_mm, least_ms))
