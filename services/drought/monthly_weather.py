"""Stations' months, from the sums of their days or from a monthly table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metstream.messages.observations import MonthlyObservation
from metstream.messages.reference import content_version
from metstream.runtime._drought_window import Listing
from metstream.runtime.settings import Settings
from metstream.science.arrays import Floats, Ints, Numbers, floats
from metstream.science.days import calendar_day
from metstream.science.drought._gaps import MOST_MISSING_WEIGHT, median_rain_mm
from metstream.science.drought._pet_inputs import Tuning, fit_tuning, month_of_year
from metstream.science.drought.climate import Climates, Mean
from metstream.science.drought.mci import GapRule
from metstream.science.drought.months import (
    MOST_LEAD_YEARS,
    Monthly,
    fill_gaps,
    fill_months,
    first_days,
    january_of,
    month_lengths,
)
from metstream.science.drought.pet import monthly_soil_heat_mj
from metstream.science.drought.weather import (
    WEATHER_FIELDS,
    Site,
    estimated_pet_mm,
    mean_temperature_c,
    spread,
)
from metstream.science.drought.windows import MAX_MISSING_SHARE

from .fit import Fit, check_years
from .options import site_of


@dataclass(frozen=True)
class MonthlyWeather:
    """Months by stations, from January of `first_year`."""

    first_year: int
    rain: Monthly
    pet: Monthly  # by Penman-Monteith, unless given
    temperature: Monthly
    lat: Floats
    pet_is_given: bool = False
    pet_estimates: Ints | None = None  # the inputs of `pet` that were estimated, as bits


def month_index(row: MonthlyObservation) -> int:
    return january_of(row.month.year) + row.month.month - 1


def span_of(sums: Floats) -> range:
    return range(int(sums[0, 0]) // 12 * 12, int(sums[-1, 0]) + 1)


def from_sums(
    sums: Sequence[Floats], climate: Climates, stations: Ints, gaps: GapRule, lat: Numbers = np.nan
) -> MonthlyWeather:
    """From the `month_sums` of these of the climate's stations, which have the same span."""
    span, table = span_of(sums[0]), np.concatenate(sums)
    owners = np.repeat(np.arange(len(sums)), [len(own) for own in sums])
    months, shape = table[:, 0].astype(np.int64), (len(span), len(sums))

    def median_mm(rows: Ints, days_before: Ints, lengths: Ints) -> Floats:
        firsts, first_places = first_days(months[rows]) + days_before, 365 * stations[owners[rows]]
        return median_rain_mm(
            lengths,
            lambda n, on: climate.mean_at(
                "mean_rain_mm", first_places[n] + calendar_day(firsts[n] + on)
            ),
            lambda on: climate.fit_at("rain90", first_places + calendar_day(firsts + on)).scale_mm,
        )

    def filled(column: int, element: Mean) -> Monthly:
        def means(rows: Ints, calendar: Ints) -> Floats:
            return climate.mean_at(element, 365 * stations[owners[rows]] + calendar)

        given = (months, table[:, column], table[:, column + 1].astype(np.int64))
        if gaps == "median" and element == "mean_rain_mm":
            own = fill_gaps(*given, median_mm)
        else:
            share = MOST_MISSING_WEIGHT if gaps == "median" else MAX_MISSING_SHARE
            own = fill_months(*given, means, share)
        found = Monthly(np.full(shape, np.nan), np.zeros(shape, np.int64))
        at = (months - span.start, owners)
        found.value[at], found.filled_days[at] = own
        return found

    rain, pet = filled(2, "mean_rain_mm"), filled(4, "mean_pet_mm")
    degree_days, filled_days = filled(6, "mean_temperature_c")
    temperature = Monthly(degree_days / month_lengths(np.array(span))[:, None], filled_days)
    lat = np.where(np.isnan(lat), [_first_known(own[:, 1]) for own in sums], lat)
    return MonthlyWeather(1970 + span.start // 12, rain, pet, temperature, lat)


def from_table(
    rows: Sequence[MonthlyObservation], listing: Listing, tuning: Tuning | None, settings: Settings
) -> MonthlyWeather:
    """Of two rows for one month the later holds. With no tuning, the table's own is fitted."""
    by_month = {month_index(row): row for row in rows}
    span = range(min(by_month) // 12 * 12, max(by_month) + 1)
    columns = {
        name: floats(getattr(row, name) for row in by_month.values())
        for name in (*WEATHER_FIELDS, "pet_mm")
    }
    months = np.array(span)
    mid_months = first_days(months) + 14
    site = site_of(listing, mid_months, settings)
    series, estimates = spread(span, np.array(list(by_month)), columns, site), np.zeros_like(months)
    pet_mm, is_given = series["pet_mm"], bool(np.isfinite(series["pet_mm"]).any())
    if not is_given:
        soil_heat_mj = monthly_soil_heat_mj((series["tmax_c"] + series["tmin_c"]) / 2)
        tuning = tuning or fit_tuning(series, mid_months, site.wind_height_m, site.angstrom)
        by_month_tuning = (
            tuning.at(month_of_year(mid_months)) if settings.drought_pet_estimates else None
        )
        mid_month_mm, estimates = estimated_pet_mm(
            series, mid_months, site, by_month_tuning, soil_heat_mj
        )
        pet_mm = mid_month_mm * month_lengths(months)
    rain, pet, temperature = (
        Monthly(values[:, None], np.zeros((len(span), 1), dtype=np.int64))
        for values in (series["rain_mm"], pet_mm, mean_temperature_c(series))
    )
    lat = np.array([_first_known(series["lat"])])
    return MonthlyWeather(
        1970 + span.start // 12, rain, pet, temperature, lat, is_given, estimates[:, None]
    )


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
