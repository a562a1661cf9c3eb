"""A day's values from its hours."""

from collections.abc import Callable, Mapping, Sequence
from math import fsum
from statistics import fmean

import numpy as np

from ..arrays import Floats, Ints

_DECIMALS = 4

# Each daily value: the hourly fields that feed it, and how they are reduced.
_RECIPES: dict[str, tuple[tuple[str, ...], Callable[[list[float]], float]]] = {
    "rain_mm": (("rain_mm",), fsum),
    "wind_max_ms": (("wind_max_ms", "wind_ms"), max),
    "wind_mean_ms": (("wind_ms",), fmean),
    "tmean_c": (("temperature_c",), fmean),
    "tmax_c": (("temperature_c",), max),
    "tmin_c": (("temperature_c",), min),
    "humidity_pct": (("humidity_pct",), fmean),
    "dewpoint_c": (("dewpoint_c",), fmean),
    "pressure_hpa": (("pressure_hpa",), fmean),
}
FROM_HOURS = tuple(_RECIPES)


def day_from_hours(
    hours: Sequence[Mapping[str, float]], min_hours: int
) -> tuple[dict[str, float], dict[str, int]]:
    """The values that have enough valid hours, and every value's count of them."""
    values, counts = {}, {}
    for field, (sources, reduce) in _RECIPES.items():
        by_hour = ([hour[source] for source in sources if source in hour] for hour in hours)
        valid = [max(found) for found in by_hour if found]
        counts[field] = len(valid)
        if len(valid) >= min_hours:
            values[field] = round(reduce(valid), _DECIMALS)
    return values, counts


def days_from_hours(field: str, hours: Mapping[str, Floats]) -> tuple[Floats, Ints]:
    """One value of many days, just as `day_from_hours` gives it, and its count of valid hours.

    Each array has a row of sound hours for each day. A day with none gives NaN.
    """
    sources, reduce = _RECIPES[field]
    by_hour = np.fmax(*(hours[s] for s in sources)) if len(sources) > 1 else hours[sources[0]]
    is_valid = ~np.isnan(by_hour)
    counts = np.count_nonzero(is_valid, axis=1)
    if reduce in (max, min):
        values = (np.fmax if reduce is max else np.fmin).reduce(by_hour, axis=1)
    else:
        values = np.where(is_valid, by_hour, 0) @ np.ones(by_hour.shape[1])
        values = values / np.maximum(counts, 1) if reduce is fmean else values
        values[counts == 0] = np.nan
    scaled = values * 10**_DECIMALS
    whole = np.rint(scaled)
    # Next to a tie, or to zero from either side, the last bit of the sum decides.
    is_close = abs(scaled - whole) > 0.4999
    zeros = np.flatnonzero(whole == 0)
    is_close[zeros] |= (by_hour[zeros] < 0).any(axis=1)
    values = whole / 10**_DECIMALS
    for day in np.flatnonzero(is_close).tolist():
        values[day] = round(reduce(by_hour[day, is_valid[day]].tolist()), _DECIMALS)
    return values, counts
