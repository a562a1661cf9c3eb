"""Stations' months, from the sums of their days or from a monthly table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metstream.messages.observations import MonthlyObservation
from metstream.messages.reference import content_version
from metstream.science.arrays import Floats, Ints, Numbers, floats
from metstream.science.drought.climate import Climates, Mean
from metstream.science.drought.months import (
    MOST_LEAD_YEARS,
    Monthly,
    fill_months,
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
    """Months by stations, from January of `first_year`."""

    first_year: int
    rain: Monthly
    pet: Monthly  # by Penman-Monteith, unless given
    temperature: Monthly
    lat: Floats
    pet_is_given: bool = False


def month_index(row: MonthlyObservation) -> int:
    return january_of(row.month.year) + row.month.month - 1


def span_of(sums: Floats) -> range:
    return range(int(sums[0, 0]) // 12 * 12, int(sums[-1, 0]) + 1)


def from_sums(
    sums: Sequence[Floats], climate: Climates, stations: Ints, lat: Numbers = np.nan
) -> MonthlyWeather:
    """From the `month_sums` of these of the climate's stations, which have the same span."""
    span, table = span_of(sums[0]), np.concatenate(sums)
    owners = np.repeat(np.arange(len(sums)), [len(own) for own in sums])
    months, shape = table[:, 0].astype(np.int64), (len(span), len(sums))

    def filled(column: int, element: Mean) -> Monthly:
        def means(rows: Ints, calendar: Ints) -> Floats:
            return climate.mean_at(element, 365 * stations[owners[rows]] + calendar)

        found = Monthly(np.full(shape, np.nan), np.zeros(shape, np.int64))
        at, bits = (months - span.start, owners), table[:, column + 1].astype(np.int64)
        found.value[at], found.filled_days[at] = fill_months(months, table[:, column], bits, means)
        return found

    rain, pet = filled(2, "mean_rain_mm"), filled(4, "mean_pet_mm")
    degree_days, filled_days = filled(6, "mean_temperature_c")
    temperature = Monthly(degree_days / month_lengths(np.array(span))[:, None], filled_days)
    lat = np.where(np.isnan(lat), [_first_known(own[:, 1]) for own in sums], lat)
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
        Monthly(values[:, None], np.zeros((len(span), 1), dtype=np.int64))
        for values in (series["rain_mm"], pet_mm, mean_temperature_c(series))
    )
    lat = np.array([_first_known(series["lat"])])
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
    columns = spread(span, months, {n: each.value[:, 0] for n, each in series.items()}, Site())
    missing_months = np.isnan(columns["rain"]).reshape(-1, 12)[lead_years:].sum(axis=1)
    check_years(station, int(np.sum(missing_months <= 1)), years)
    table = np.column_stack(list(columns.values()))
    version = content_version(f"{years} {np.round(table, 4).tolist()}")
    return Fit(version, None, first_year, lead_years, table)
