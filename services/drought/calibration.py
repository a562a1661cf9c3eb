"""Fits a station's climate, or lends it another's, as reference data to publish."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from metstream.errors import InputError
from metstream.messages.packs import DayRow
from metstream.messages.reference import (
    DroughtCalibration,
    GammaFits,
    Loan,
    ReferenceMonths,
    Station,
)
from metstream.runtime.settings import Settings
from metstream.science.arrays import Floats, optional
from metstream.science.days import day_date
from metstream.science.drought.climate import (
    Climate,
    fit_climate,
    reference_span,
    usable_years,
)
from metstream.science.drought.months import MOST_LEAD_YEARS, first_days, january_of, month_sums
from metstream.science.drought.spi import Gamma
from metstream.science.drought.weather import Site
from metstream.science.geo import distance_km, unit_vectors

from .fit import check_years
from .monthly_weather import from_sums
from .options import site_of
from .window import DayRecord


def calibrate(
    days: Sequence[DayRow], station: Station | None, years: tuple[int, int], settings: Settings
) -> DroughtCalibration:
    """Fit one station's checked days. Raises InputError if too few years have rain data."""
    record, site = DayRecord(days), site_of(station, settings)
    weather = record.weather(reference_span(*years), site)
    check_years(days[0].station, usable := usable_years(weather), years)
    climate = fit_climate(weather)
    return DroughtCalibration(
        station=days[0].station,
        kind="drought-calibration",
        first_year=years[0],
        last_year=years[1],
        years=usable,
        wap=_gamma_fits(climate.wap),
        rain90=_gamma_fits(climate.rain90),
        rain150=_gamma_fits(climate.rain150),
        mean_rain_mm=optional(climate.mean_rain_mm, 3),
        mean_pet_mm=optional(climate.mean_pet_mm, 3),
        mean_temperature_c=optional(climate.mean_temperature_c, 2),
        months=_reference_months(record, site, climate, years),
    )


def lend(
    station: str,
    lender: str | None,
    calibrations: Mapping[str, DroughtCalibration],
    places: Mapping[str, tuple[float, float]],
) -> DroughtCalibration:
    """A copy of the named station's own fit, or with None of the nearest one's."""
    own = {name: fit for name, fit in calibrations.items() if not fit.borrowed_from}
    own.pop(station, None)
    distances_km = {
        name: float(distance_km(unit_vectors(*places[station]), unit_vectors(*places[name])))
        for name in sorted(own)
        if station in places and name in places
    }
    if lender is None and not distances_km:
        raise InputError(
            f"station {station} has no nearest fit: it and a fitted station both need a position"
        )
    lender = lender or min(distances_km, key=distances_km.__getitem__)
    if lender not in own:
        raise InputError(f"station {lender} has no fit of its own to lend to {station}")
    away_km = round(distances_km[lender], 1) if lender in distances_km else None
    loan = Loan(station=lender, distance_km=away_km)
    return own[lender].model_copy(update={"station": station, "borrowed_from": loan})


def _reference_months(
    record: DayRecord, site: Site, climate: Climate, years: tuple[int, int]
) -> ReferenceMonths:
    lead_years = min(max(years[0] - day_date(int(record.days[0])).year, 0), MOST_LEAD_YEARS)
    span = range(january_of(years[0] - lead_years), january_of(years[1] + 1))
    weather = record.weather(range(*first_days(np.array([span.start, span.stop]))), site)
    monthly = from_sums([month_sums(weather, np.array(span))], climate, np.zeros(1, np.int64))
    return ReferenceMonths(
        lead_years=lead_years,
        rain_mm=optional(monthly.rain.value[:, 0], 4),
        pet_mm=optional(monthly.pet.value[:, 0], 2),
        temperature_c=optional(monthly.temperature.value[:, 0], 3),
    )


def _gamma_fits(fit: Gamma) -> GammaFits:
    return GammaFits(**{part: _five_figures(values) for part, values in fit._asdict().items()})


def _five_figures(values: Floats) -> list[float | None]:
    """They keep the state small, and move no SPI by as much as 0.001."""
    return [float(f"{value:.5g}") if math.isfinite(value) else None for value in values.tolist()]
