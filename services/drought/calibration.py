"""Fits a station's climate, or lends it another's, as reference data to publish."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from metstream.errors import InputError
from metstream.messages.reference import (
    DroughtCalibration,
    GammaFits,
    Loan,
    PetTuning,
    ReferenceMonths,
    Station,
)
from metstream.messages.rows import DayRow
from metstream.runtime._drought_window import Listing
from metstream.runtime.settings import Settings
from metstream.science.arrays import Floats, optional
from metstream.science.days import day_date
from metstream.science.drought._pet_inputs import Tuning
from metstream.science.drought.climate import (
    Climate,
    fit_climate,
    reference_span,
    usable_years,
)
from metstream.science.drought.months import MOST_LEAD_YEARS, first_days, january_of, month_sums
from metstream.science.drought.spi import Gamma
from metstream.science.geo import distance_km, unit_vectors

from .fit import check_years
from .monthly_weather import from_sums
from .window_weather import DayRecord

_TUNING_DECIMALS = 4


def calibrate(
    days: Sequence[DayRow], station: Station | None, years: tuple[int, int], settings: Settings
) -> DroughtCalibration:
    """Fit one station's checked days. Raises InputError if too few years have rain data."""
    record, span = DayRecord(days, Listing.of(station), settings), reference_span(*years)
    # Rounded as it is published, so that the reference PET is what the service would work out.
    tuning = Tuning(*np.round(record.tuning(span), _TUNING_DECIMALS))
    in_use = tuning if settings.drought_pet_estimates else None
    weather = record.weather(span, in_use)
    check_years(days[0].station, usable := usable_years(weather), years)
    climate = fit_climate(weather)
    by_month = {name: optional(own, _TUNING_DECIMALS) for name, own in tuning._asdict().items()}
    return DroughtCalibration(
        station=days[0].station,
        kind="drought-calibration",
        format=2,
        first_year=years[0],
        last_year=years[1],
        years=usable,
        wap=_gamma_fits(climate.wap),
        rain90=_gamma_fits(climate.rain90),
        rain150=_gamma_fits(climate.rain150),
        mean_rain_mm=optional(climate.mean_rain_mm, 3),
        mean_pet_mm=optional(climate.mean_pet_mm, 3),
        mean_temperature_c=optional(climate.mean_temperature_c, 2),
        months=_reference_months(record, in_use, climate, years),
        pet_tuning=PetTuning(**by_month),
    )


def lend(
    station: str,
    lender: str | None,
    calibrations: Mapping[str, DroughtCalibration],
    places: Mapping[str, tuple[float, float]],
) -> DroughtCalibration:
    """A copy of the named station's own fit, or with None of the nearest one's."""
    own = {name: fit for name, fit in calibrations.items() if not fit.borrowed_from}
    loan = _loan(station, lender, own.keys() - {station}, places)
    return own[loan.station].model_copy(update={"station": station, "borrowed_from": loan})


def has_pet(fit: DroughtCalibration) -> bool:
    """Whether its own record gives a gauge with rain alone a mean PET."""
    means = (fit.mean_pet_mm, fit.mean_temperature_c)
    return fit.pet_borrowed_from is None and any(None not in each for each in means)


def lend_pet(
    fit: DroughtCalibration,
    lenders: Mapping[str, DroughtCalibration],
    places: Mapping[str, tuple[float, float]],
) -> DroughtCalibration:
    """The fit of a record of rain alone, with the means of the nearest of these that give PET."""
    loan = _loan(fit.station, None, lenders, places)
    means = lenders[loan.station].model_dump(include={"mean_pet_mm", "mean_temperature_c"})
    return fit.model_copy(update={**means, "pet_borrowed_from": loan, "format": 2})


def _loan(
    station: str,
    lender: str | None,
    able: Collection[str],
    places: Mapping[str, tuple[float, float]],
) -> Loan:
    """From the named one of those that are able to lend, or with None from the nearest."""
    placed = sorted(name for name in able if station in places and name in places)
    distances_km: dict[str, float] = {}
    if placed:
        others = unit_vectors(*np.array([places[name] for name in placed]).T)
        away = distance_km(unit_vectors(*places[station]), others).tolist()
        distances_km = dict(zip(placed, away, strict=True))
    if lender is None and not distances_km:
        raise InputError(
            f"station {station} has no nearest fit: it and a fitted station both need a position"
        )
    lender = lender or min(distances_km, key=distances_km.__getitem__)
    if lender not in able:
        raise InputError(f"station {lender} has no fit of its own to lend to {station}")
    away_km = round(distances_km[lender], 1) if lender in distances_km else None
    return Loan(station=lender, distance_km=away_km)


def _reference_months(
    record: DayRecord, tuning: Tuning | None, climate: Climate, years: tuple[int, int]
) -> ReferenceMonths:
    lead_years = min(max(years[0] - day_date(int(record.days[0])).year, 0), MOST_LEAD_YEARS)
    span = range(january_of(years[0] - lead_years), january_of(years[1] + 1))
    weather = record.weather(range(*first_days(np.array([span.start, span.stop]))), tuning)
    monthly = from_sums(
        [month_sums(weather, np.array(span))], climate, np.zeros(1, np.int64), "mean"
    )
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
