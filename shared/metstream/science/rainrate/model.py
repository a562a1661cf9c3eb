"""The rain rate exceeded at a position, from the ITU's three maps, by Annex 1."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, measurements

GRID_STEP_DEG = 1.125
GRID_SHAPE = (161, 321)  # from 90° N southwards, and from 0° to 360° E


class MapValues(NamedTuple):
    """The maps' Pr6 (chance of rain in 6 hours), MT (yearly rain) and β (convective share)."""

    pr6_pct: Floats
    total_mm: Floats
    convective_share: Floats


@dataclass(frozen=True)
class RainMaps:
    """The three maps, Pr6, MT and β, on the Recommendation's grid."""

    grids: MapValues

    def at(self, lat: ArrayLike, lon: ArrayLike) -> MapValues:
        """The maps' values at positions, by bilinear interpolation (steps 1 and 2).

        Longitudes wrap, and NaN gives NaN.
        """
        lats, lons = np.broadcast_arrays(measurements(lat), measurements(lon))
        if (abs(lats) > 90).any():
            raise ValueError("a latitude must be from -90 to 90")
        row, column = (90 - lats) / GRID_STEP_DEG, lons % 360 / GRID_STEP_DEG
        north = np.minimum(np.nan_to_num(row), GRID_SHAPE[0] - 2).astype(np.int32)
        west = np.minimum(np.nan_to_num(column), GRID_SHAPE[1] - 2).astype(np.int32)
        row, column, corner = row - north, column - west, north * GRID_SHAPE[1] + west

        def interpolate(grid: Floats) -> Floats:
            upper, lower = (
                grid.take(start) * (1 - column) + grid.take(start + 1) * column
                for start in (corner, corner + GRID_SHAPE[1])
            )
            between: Floats = upper * (1 - row) + lower * row
            return between

        return MapValues(*map(interpolate, self.grids))


def rain_probability_pct(values: MapValues) -> Floats:
    """The percentage of an average year with rain, P0 (steps 3 and 4)."""
    stratiform_mm = (1 - values.convective_share) * values.total_mm
    divisor = np.where(values.pr6_pct == 0, 1, values.pr6_pct)
    rainy_pct: Floats = values.pr6_pct * (1 - np.exp(-0.0079 * stratiform_mm / divisor))
    return rainy_pct


def rain_rate_mm_h(values: MapValues, percent: ArrayLike) -> Floats:
    """The 1-minute rate Rp exceeded for this percentage of the year (step 5). 0 above P0."""
    percents = measurements(percent)
    if ((percents <= 0) | (percents > 100)).any():
        raise ValueError("a percentage must be above 0 and at most 100")
    rainy_pct = rain_probability_pct(values)
    a = 1.09
    with np.errstate(divide="ignore", invalid="ignore"):
        b = values.total_mm / (21797 * rainy_pct)
        log_ratio = np.log(percents / rainy_pct)
        linear = a + 26.02 * b * log_ratio
        rate = (np.sqrt(linear**2 - 4 * a * b * log_ratio) - linear) / (2 * a * b)
    return np.where(percents >= rainy_pct, 0.0, rate)
