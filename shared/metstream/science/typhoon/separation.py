"""One day's map split into what the storms brought and the rest: Appendices A to C in turn."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..geo import neighbours_within, unit_vectors
from .belts import NEIGHBOUR_RADIUS_KM, rain_belts
from .coast import Coast
from .filling import fill_missing
from .rain import RainMap
from .tracks import StormDay
from .wind import swept


@dataclass(frozen=True)
class Separation:
    """Rain and wind are 0 where no storm's, and NaN where missing beyond repair."""

    rain_mm: Floats
    wind_ms: Floats
    stations_by_storm: dict[str, Bools]


def separate(
    lat: Floats,
    lon: Floats,
    rain_mm: Floats,
    wind_ms: Floats,
    storms: Mapping[str, StormDay],
    coast: Coast,
) -> Separation:
    """Separate one or more stations, given in ascending order of id. NaN is missing."""
    points = unit_vectors(lat, lon)
    neighbours = neighbours_within(points, NEIGHBOUR_RADIUS_KM)
    rain_mm, wind_ms = (fill_missing(values, points, neighbours) for values in (rain_mm, wind_ms))
    rain_map = RainMap(rain_mm, lat, lon, rain_belts(rain_mm, points, neighbours))

    has_rain, has_wind = np.zeros((2, len(lat)), dtype=np.bool_)
    stations_by_storm = {}
    for storm, day in storms.items():
        rained_on = rain_map.storm_rain(day.positions, coast)
        stations_by_storm[storm] = rained_on | (swept(points, day.segments) & (wind_ms > 0))
        has_rain |= rained_on
        has_wind |= stations_by_storm[storm]
    return Separation(
        np.where(has_rain | np.isnan(rain_mm), rain_mm, 0.0),
        np.where(has_wind | np.isnan(wind_ms), wind_ms, 0.0),
        stations_by_storm,
    )
