"""A station's daily weather as unbroken series."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..days import day_of_year
from .pet import penman_monteith_mm

WEATHER_FIELDS = (
    "rain_mm", "tmean_c", "tmax_c", "tmin_c", "humidity_pct", "wind_mean_ms", "sunshine_h", "lat",
)  # fmt: skip


@dataclass(frozen=True)
class Weather:
    """One value for each of a run of days; NaN where it is missing."""

    days: Ints
    rain_mm: Floats
    temperature_c: Floats
    pet_mm: Floats
    lat: Floats


def weather_series(
    span: range,
    days: Ints,
    columns: Mapping[str, Floats],
    lat: float | None,
    elevation_m: float | None,
) -> Weather:
    """Lay the observed days, with their WEATHER_FIELDS, on the span. PET is Penman-Monteith's.

    The station's latitude, where known, holds over that of its days.
    """
    all_days = np.arange(span.start, span.stop, dtype=np.int64)
    inside = (days >= span.start) & (days < span.stop)
    series = {field: np.full(len(span), np.nan) for field in WEATHER_FIELDS}
    for field, values in series.items():
        values[days[inside] - span.start] = columns[field][inside]
    if lat is not None:
        series["lat"][:] = lat
    pet_mm = np.full(len(span), np.nan)
    if elevation_m is not None:
        pet_mm = penman_monteith_mm(
            tmax_c=series["tmax_c"],
            tmin_c=series["tmin_c"],
            humidity_pct=series["humidity_pct"],
            wind_ms=series["wind_mean_ms"],
            sunshine_h=series["sunshine_h"],
            day_of_year=day_of_year(all_days),
            lat=series["lat"],
            elevation_m=elevation_m,
        )
    midrange_c = (series["tmax_c"] + series["tmin_c"]) / 2
    temperature_c = np.where(np.isnan(series["tmean_c"]), midrange_c, series["tmean_c"])
    return Weather(all_days, series["rain_mm"], temperature_c, pet_mm, series["lat"])
