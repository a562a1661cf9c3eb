"""ITU-R P.837-5 on NumPy arrays. docs/rainrate.md has an example."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .formats.rain_maps import load_maps
from .science.arrays import Floats
from .science.rainrate import exceedance, model
from .science.rainrate.conversion import (
    TABLE_1,
    Coefficients,
    fit_coefficients,
    one_minute_rate_mm_h,
)
from .science.rainrate.model import RainMaps

__all__ = [
    "TABLE_1",
    "Coefficients",
    "RainMaps",
    "fit_coefficients",
    "gauge_rates_mm_h",
    "load_maps",
    "one_minute_rate_mm_h",
    "rain_probability_pct",
    "rain_rate_mm_h",
]

_CHUNK = 2**14  # places at a time, so that the working arrays stay in the processor's cache


def rain_probability_pct(lat: ArrayLike, lon: ArrayLike, maps: RainMaps | None = None) -> Floats:
    """P0 of Annex 1. Arguments broadcast."""
    return model.rain_probability_pct((maps or load_maps()).at(lat, lon))


def rain_rate_mm_h(
    lat: ArrayLike, lon: ArrayLike, percent: ArrayLike = 0.01, maps: RainMaps | None = None
) -> Floats:
    """Rp of Annex 1. Arguments broadcast."""
    maps = maps or load_maps()
    arguments = np.broadcast_arrays(
        *(np.ma.filled(_floats(a), np.nan) for a in (lat, lon, percent))
    )
    rates = np.empty(arguments[0].size)
    for start in range(0, rates.size, _CHUNK):
        lats, lons, percents = (values.flat[start : start + _CHUNK] for values in arguments)
        rates[start : start + _CHUNK] = model.rain_rate_mm_h(maps.at(lats, lons), percents)
    return rates.reshape(arguments[0].shape)


def _floats(values: ArrayLike) -> Floats:
    return np.asanyarray(values, dtype=np.float64)


def gauge_rates_mm_h(
    rain_mm: ArrayLike, minutes: int, percents: Sequence[float], over_minutes: int | None = None
) -> Floats:
    """The rates that a gauge measured, from its consecutive intervals with NaN for missing.

    `over_minutes` first sums them in longer blocks, counted from the first.
    """
    step = over_minutes or minutes
    if step % minutes:
        raise ValueError(f"{step} minutes are not a whole number of {minutes}-minute intervals")
    if not all(0 < percent <= 100 for percent in percents):
        raise ValueError("a percentage must be above 0 and at most 100")
    counts = exceedance.histogram(exceedance.depths_um(rain_mm, minutes).ravel(), step // minutes)
    if not counts:
        return np.full(len(percents), np.nan)
    return np.array(exceedance.exceeded_mm_h(counts, step, percents))
