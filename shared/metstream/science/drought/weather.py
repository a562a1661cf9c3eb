"""A station's daily weather as series without breaks, with its daily PET."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Numbers
from ..days import calendar_day, day_of_year
from ._pet_inputs import Tuning, estimate_inputs, month_of_year
from .pet import Angstrom, penman_monteith_mm

WEATHER_FIELDS = (
    "lat", "rain_mm", "tmean_c", "tmax_c", "tmin_c", "humidity_pct", "wind_mean_ms", "sunshine_h",
    "dewpoint_c", "pressure_hpa", "radiation_mj",
)  # fmt: skip


@dataclass(frozen=True)
class Site:
    """What PET needs to know of a station: position, anemometer height, Ångström coefficients.

    Its latitude, where known, holds over that of its rows. A station that has moved has an array,
    with a value for each day.
    """

    lat: Numbers | None = None
    elevation_m: Numbers | None = None
    wind_height_m: float = 10
    angstrom: Angstrom | None = None


@dataclass(frozen=True)
class Weather:
    """Daily rain, temperature and PET over consecutive days; NaN where missing.

    The runs of many stations may lie end to end, and `stations` then says whose each day is.
    """

    days: Ints
    rain_mm: Floats
    temperature_c: Floats
    pet_mm: Floats  # by Penman-Monteith
    lat: Floats
    stations: Ints | None = None
    part_day_mm: Floats | None = None  # the rain of the hours that a missing day has, or 0
    pet_estimates: Ints | None = None  # the inputs of `pet_mm` that were estimated, as bits

    def places(self, indices: Ints, days_on: Ints | int = 0) -> Ints:
        """The indices in `Climates` of the days that lie `days_on` after these."""
        calendar = calendar_day(self.days[indices] + days_on)
        return calendar if self.stations is None else calendar + 365 * self.stations[indices]


def spread(span: range, at: Ints, columns: Mapping[str, Floats], site: Site) -> dict[str, Floats]:
    """Lay observed rows out over every day, or every month, of a span, with NaN between."""
    inside = (at >= span.start) & (at < span.stop)
    series = {field: np.full(len(span), np.nan) for field in columns}
    for field, values in series.items():
        values[at[inside] - span.start] = columns[field][inside]
    if site.lat is not None:
        series["lat"] = np.where(np.isnan(site.lat), series["lat"], site.lat)
    return series


def mean_temperature_c(series: Mapping[str, Floats]) -> Floats:
    """The daily mean temperature as reported, else the midpoint of the extremes."""
    midrange_c = (series["tmax_c"] + series["tmin_c"]) / 2
    return np.where(np.isnan(series["tmean_c"]), midrange_c, series["tmean_c"])


def daily_pet_mm(
    series: Mapping[str, Floats], days: Ints, site: Site, soil_heat_mj: Floats | float = 0.0
) -> Floats:
    """Daily PET by Penman-Monteith, from whichever of the WEATHER_FIELDS are there."""
    optional = ("humidity_pct", "sunshine_h", "dewpoint_c", "radiation_mj", "pressure_hpa")
    return penman_monteith_mm(
        tmax_c=series["tmax_c"],
        tmin_c=series["tmin_c"],
        wind_ms=series["wind_mean_ms"],
        day_of_year=day_of_year(days),
        lat=series["lat"],
        elevation_m=np.nan if site.elevation_m is None else site.elevation_m,
        soil_heat_mj=soil_heat_mj,
        wind_height_m=site.wind_height_m,
        angstrom=site.angstrom,
        **{field: series[field] for field in optional},
    )


def estimated_pet_mm(
    series: Mapping[str, Floats],
    days: Ints,
    site: Site,
    tuning: Tuning | None,
    soil_heat_mj: Floats | float = 0.0,
) -> tuple[Floats, Ints]:
    """Daily PET with missing inputs estimated, and which those were, as bits of ESTIMATES.

    It needs the extremes of temperature. `tuning` is by day. With None nothing is estimated.
    """
    estimated = np.zeros(len(days), np.int64)
    if tuning is not None:
        elevation_m = np.nan if site.elevation_m is None else site.elevation_m
        series, estimated = estimate_inputs(series, days, elevation_m, site.wind_height_m, tuning)
    return daily_pet_mm(series, days, site, soil_heat_mj), estimated


def weather_series(
    span: range,
    days: Ints,
    columns: Mapping[str, Floats],
    site: Site,
    tuning: Tuning | None = None,
) -> Weather:
    """The weather of a span, from the observed days with their WEATHER_FIELDS.

    With a `tuning` by month, the missing inputs of PET are estimated.
    """
    all_days = np.arange(span.start, span.stop, dtype=np.int64)
    series = spread(span, days, columns, site)
    by_day = None if tuning is None else tuning.at(month_of_year(all_days))
    pet_mm, _ = estimated_pet_mm(series, all_days, site, by_day)
    return Weather(all_days, series["rain_mm"], mean_temperature_c(series), pet_mm, series["lat"])
