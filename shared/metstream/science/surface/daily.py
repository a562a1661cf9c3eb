"""A day's values from its hours."""

from collections.abc import Callable, Mapping, Sequence
from math import fsum
from statistics import fmean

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
