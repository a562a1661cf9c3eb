"""A station's months, from the sums of its days or from a monthly table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metstream.messages.observations import MonthlyObservation
from metstream.messages.reference import content_version
from metstream.science.arrays import Floats, floats
from metstream.science.drought.climate import NO_CLIMATE, Climate
from metstream.science.drought.months import (
    MOST_LEAD_YEARS,
    Monthly,
    filled_totals,
    first_days,
    january_of,
    month_lengths,
)
from metstream.science.drought.pet import monthly_soil_heat_mj
from metstream.science.drought.weather import (
    WEATHER_FIELDS,
    Site,
    daily_pet_mm,
    mean_temperature_c,
    spread,
)

from .fit import Fit, check_years


@dataclass(frozen=True)
class MonthlyWeather:
    """Series that start in January of `first_year`."""

    first_year: int
    rain: Monthly
    pet: Monthly  # by Penman-Monteith, unless given
    temperature: Monthly
    lat: float
    pet_is_given: bool = False


def month_index(row: MonthlyObservation) -> int:
    return january_of(row.month.year) + row.month.month - 1


def from_sums(sums: Floats, climate: Climate, lat: float | None = None) -> MonthlyWeather:
    span = range(int(sums[0, 0]) // 12 * 12, int(sums[-1, 0]) + 1)
    means = (climate.mean_rain_mm, climate.mean_pet_mm, climate.mean_temperature_c)
    rain, pet, degree_days = (filled_totals(sums, i, mean, span) for i, mean in enumerate(means))
    temperature = degree_days._replace(value=degree_days.value / month_lengths(np.array(span)))
    lat = _first_known(sums[:, 1]) if lat is None else lat
    return MonthlyWeather(1970 + span.start // 12, rain, pet, temperature, lat)


def from_table(rows: Sequence[MonthlyObservation], site: Site) -> MonthlyWeather:
    """Of two rows for one month the later holds."""
    by_month = {month_index(row): row for row in rows}
    span = range(min(by_month) // 12 * 12, max(by_month) + 1)
    columns = {
        name: floats(getattr(row, name) for row in by_month.values())
        for name in (*WEATHER_FIELDS, "pet_mm")
    }
    series, months = spread(span, np.array(list(by_month)), columns, site), np.array(span)
    pet_mm, is_given = series["pet_mm"], bool(np.isfinite(series["pet_mm"]).any())
    if not is_given:
        soil_heat_mj = monthly_soil_heat_mj((series["tmax_c"] + series["tmin_c"]) / 2)
        mid_month_mm = daily_pet_mm(series, first_days(months) + 14, site, soil_heat_mj)
        pet_mm = mid_month_mm * month_lengths(months)
    rain, pet, temperature = (
        Monthly(values, np.zeros(len(span), dtype=np.int64))
        for values in (series["rain_mm"], pet_mm, mean_temperature_c(series))
    )
    lat = _first_known(series["lat"])
    return MonthlyWeather(1970 + span.start // 12, rain, pet, temperature, lat, is_given)


def _first_known(values: Floats) -> float:
    return float(values[np.argmax(np.isfinite(values))])


def fit_table(station: str, weather: MonthlyWeather, years: tuple[int, int]) -> Fit:
    """A fit for the monthly indices alone. Raises InputError if too few years have rain data."""
    lead_years = min(max(years[0] - weather.first_year, 0), MOST_LEAD_YEARS)
    first_year = years[0] - lead_years
    span = range(january_of(first_year), january_of(years[1] + 1))
    months = january_of(weather.first_year) + np.arange(len(weather.rain.value))
    series = {"rain": weather.rain, "pet": weather.pet, "temperature": weather.temperature}
    columns = spread(span, months, {name: each.value for name, each in series.items()}, Site())
    missing_months = np.isnan(columns["rain"]).reshape(-1, 12)[lead_years:].sum(axis=1)
    check_years(station, int(np.sum(missing_months <= 1)), years)
    table = np.column_stack(list(columns.values()))
    version = content_version(f"{years} {np.round(table, 4).tolist()}")
    return Fit(version, None, NO_CLIMATE, first_year, lead_years, table)
