"""Separates one day's typhoon rain and wind from the rest, by Appendices A to C in turn."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geo import neighbours_within, unit_vectors
from .belts import NEIGHBOUR_RADIUS_KM, rain_belts
from .coast import Coast
from .filling import fill_missing
from .rain import RainMap
from .tracks import StormDay
from .wind import swept

# With fewer, B.1's ratio has no step between 0.4 and 0.5, and one gauge decides a belt.
ENOUGH_NEIGHBOURS = 5


class Selection(NamedTuple):
    """Masks of the stations that one storm affects, by reason.

    All three give it their wind, and the first two their rain too.
    """

    within_d0: Bools
    in_belt: Bools
    wind_scan: Bools


@dataclass(frozen=True)
class Separation:
    """One day's typhoon rain and wind at each station, and each storm's stations.

    Values are 0 where they are no storm's, and NaN where missing and not to be filled.
    """

    rain_mm: Floats
    wind_ms: Floats
    selections: dict[str, Selection]
    median_neighbours: float | None  # of the stations with a rain value, among those

    @property
    def is_sparse(self) -> bool:
        """Whether the network is too sparse for the rain belts of Appendix B."""
        return self.median_neighbours is not None and self.median_neighbours < ENOUGH_NEIGHBOURS

    def in_order(self, order: Ints) -> "Separation":
        chosen = {s: Selection(*(m[order] for m in own)) for s, own in self.selections.items()}
        return Separation(self.rain_mm[order], self.wind_ms[order], chosen, self.median_neighbours)


def separate(
    lat: Floats,
    lon: Floats,
    rain_mm: Floats,
    wind_ms: Floats,
    storms: Mapping[str, StormDay],
    coast: Coast,
    at_least: tuple[Floats, Floats] | None = None,
) -> Separation:
    """Separate a day's typhoon rain and wind, at stations in ascending order of id.

    NaN is missing. `at_least` is the rain and the wind that stations measured in part of the day.
    """
    points = unit_vectors(lat, lon)
    neighbours = neighbours_within(points, NEIGHBOUR_RADIUS_KM)
    observed = np.isfinite(rain_mm)
    counts = neighbours.count(observed)[observed]
    rain_mm, wind_ms = (
        fill_missing(values, points, neighbours, least)
        for values, least in zip((rain_mm, wind_ms), at_least or (None, None), strict=True)
    )
    rain_map = RainMap(rain_mm, lat, lon, rain_belts(rain_mm, points, neighbours))

    has_rain, has_wind = np.zeros((2, len(lat)), dtype=np.bool_)
    selections = {}
    for storm, day in storms.items():
        within_d0, in_belt = rain_map.storm_rain(day.positions, coast)
        selections[storm] = Selection(
            within_d0, in_belt, swept(points, day.segments) & (wind_ms > 0)
        )
        has_rain |= within_d0 | in_belt
        has_wind |= has_rain | selections[storm].wind_scan
    return Separation(
        np.where(has_rain | np.isnan(rain_mm), rain_mm, 0.0),
        np.where(has_wind | np.isnan(wind_ms), wind_ms, 0.0),
        selections,
        float(np.median(counts)) if len(counts) else None,
    )
