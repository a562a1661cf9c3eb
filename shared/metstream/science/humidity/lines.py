"""Reflectivity from rain, and the regression lines of humidity on reflectivity, section 4."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, measurements


class Line(NamedTuple):
    """A regression line of relative humidity on reflectivity."""

    intercept_pct: float
    slope_pct_dbz: float


class Lines(NamedTuple):
    """A line for each band of temperature that has one, and the line for everything else."""

    overall: Line
    bands: Sequence[Line | None]


EQUATION_13 = Line(83.7482681, 0.2777882)
TABLE_4 = (
    Line(91.802069, 0.1181334),
    Line(89.1717078, 0.1355859),
    Line(84.8248638, 0.1670182),
    Line(79.1646627, 0.2244879),
    Line(74.4652529, 0.2743671),
    Line(69.18536, 0.28124955),
)
PAPER = Lines(EQUATION_13, TABLE_4)
BAND_NAMES = ("5.0-19.8", "19.9-22.9", "23.0-25.9", "26.0-26.9", "27.0-28.2", "28.3-29.9")
NO_BAND = -1
_BAND_EDGES_C = (4.95, 19.85, 22.95, 25.95, 26.95, 28.25, 29.95)


def reflectivity_dbz(rain_mm_h: ArrayLike) -> Floats:
    """Radar reflectivity from a rain rate, by Z = 200·I^1.6 (4.2.3). NaN without rain."""
    intensity = measurements(rain_mm_h)
    dbz: Floats = 10 * np.log10(200) + 16 * np.log10(np.where(intensity > 0, intensity, np.nan))
    return dbz


def band_of(temperature_c: ArrayLike) -> Ints:
    """The temperature's band, as its row of Table 4, or NO_BAND."""
    band = np.searchsorted(_BAND_EDGES_C, measurements(temperature_c), side="right") - 1
    return np.where(band < len(BAND_NAMES), band, NO_BAND)


def nearest_band(temperature_c: ArrayLike) -> Ints:
    """The temperature's band, or beyond Table 4 the nearest. NO_BAND without a temperature."""
    lowest, highest = _BAND_EDGES_C[0], _BAND_EDGES_C[-2]
    return band_of(np.clip(measurements(temperature_c), lowest, highest))


def humidity_pct(
    dbz: ArrayLike, temperature_c: ArrayLike = np.nan, lines: Lines = PAPER, nearest: bool = True
) -> Floats:
    """Relative humidity from reflectivity, at most 100 (Table 4 and equation 13).

    The line is that of the temperature's band or the nearest, and without a temperature the overall
    one. With `nearest` false the overall line serves beyond the bands too, and the result jumps
    there.
    """
    table = np.array([*(line or lines.overall for line in lines.bands), lines.overall])
    chosen = table[(nearest_band if nearest else band_of)(temperature_c)]
    humidity: Floats = np.clip(chosen[..., 0] + chosen[..., 1] * measurements(dbz), 0, 100)
    return humidity
