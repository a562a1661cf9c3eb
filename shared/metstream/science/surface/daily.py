"""Daily values from hourly ones: totals, means and extremes."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import fsum
from statistics import fmean

import numpy as np

from ..arrays import Floats, Ints

_DECIMALS = 4

# Each daily value: the hourly fields that feed it, and how they are reduced. An hour that
# has several of them gives its greatest, or for a minimum its least.
_RECIPES: dict[str, tuple[tuple[str, ...], Callable[[list[float]], float]]] = {
    "rain_mm": (("rain_mm",), fsum),
    "wind_max_ms": (("wind_max_ms", "wind_ms"), max),
    "wind_mean_ms": (("wind_ms",), fmean),
    "tmean_c": (("temperature_c",), fmean),
    "tmax_c": (("tmax_c", "temperature_c"), max),
    "tmin_c": (("tmin_c", "temperature_c"), min),
    "humidity_pct": (("humidity_pct",), fmean),
    "dewpoint_c": (("dewpoint_c",), fmean),
    "pressure_hpa": (("pressure_hpa",), fmean),
    "sunshine_h": (("sunshine_h",), fsum),
    "radiation_mj": (("radiation_mj",), fsum),
}
FROM_HOURS = tuple(_RECIPES)


def day_from_hours(
    hours: Sequence[Mapping[str, float]], min_hours: int
) -> tuple[dict[str, float], dict[str, int]]:
    """One day: the values that have enough valid hours, and every value's count of them."""
    sources = {source for own, _ in _RECIPES.values() for source in own}
    arrays = {name: np.array([[hour.get(name, np.nan) for hour in hours]]) for name in sources}
    found = {field: days_from_hours(field, arrays) for field in FROM_HOURS}
    counts = {field: int(count[0]) for field, (_, count) in found.items()}
    return {f: float(found[f][0][0]) for f, count in counts.items() if count >= min_hours}, counts


def synoptic_means(hours: Mapping[str, Floats]) -> Iterator[tuple[str, Floats]]:
    """Each daily mean, from eight evenly spaced hours or else from four. NaN for a day without.

    Four observations a day are the classic daily mean, and many stations still send no more.
    """
    for field, ((source, *_), reduce) in _RECIPES.items():
        if reduce is fmean:
            sets = (hours[source][:, first::step] for step in (3, 6) for first in range(step)[::-1])
            means = (np.round(each.mean(axis=1), _DECIMALS) for each in sets)
            yield field, functools.reduce(lambda a, b: np.where(np.isnan(a), b, a), means)


def days_from_hours(field: str, hours: Mapping[str, Floats]) -> tuple[Floats, Ints]:
    """One daily value for many days, and its count of valid hours.

    Each array has a row of sound hours for each day. A day with none gives NaN.
    """
    sources, reduce = _RECIPES[field]
    extreme = np.fmin if reduce is min else np.fmax
    given = [hours[source] for source in sources if source in hours]
    by_hour = functools.reduce(extreme, given or [np.nan * next(iter(hours.values()))])
    is_valid = ~np.isnan(by_hour)
    counts = np.count_nonzero(is_valid, axis=1)
    if reduce in (max, min):
        values = extreme.reduce(by_hour, axis=1, initial=np.nan)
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
