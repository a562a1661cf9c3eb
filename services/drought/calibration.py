"""A station's climate as the reference data that is published and stored, and back."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from metstream.errors import InputError
from metstream.messages.packs import DayRow
from metstream.messages.reference import DroughtCalibration, GammaFits, Station
from metstream.science.arrays import Floats, floats
from metstream.science.drought.climate import (
    MIN_YEARS,
    Climate,
    fit_climate,
    reference_span,
    usable_years,
)
from metstream.science.drought.spi import Gamma
from metstream.science.drought.weather import WEATHER_FIELDS, Weather, weather_series

_FITS = ("wap", "rain90", "rain150")
_MEANS = ("mean_rain_mm", "mean_pet_mm", "mean_temperature_c")


def weather_of(days: Sequence[DayRow], span: range, station: Station | None) -> Weather:
    return weather_series(
        span,
        np.array([row.day for row in days], dtype=np.int64),
        {field: floats(getattr(row, field) for row in days) for field in WEATHER_FIELDS},
        station.lat if station else None,
        station.elevation_m if station else None,
    )


def calibrate(
    days: Sequence[DayRow], station: Station | None, first_year: int, last_year: int
) -> DroughtCalibration:
    """Fit one station's checked days. Raises InputError if too few years have rain data."""
    weather = weather_of(days, reference_span(first_year, last_year), station)
    years = usable_years(weather)
    if years < MIN_YEARS:
        raise InputError(
            f"station {days[0].station} has rain data for {years} of the years "
            f"{first_year}-{last_year}, and a fit needs {MIN_YEARS}"
        )
    climate = fit_climate(weather)
    fields: dict[str, Any] = {name: _stored(getattr(climate, name)) for name in _MEANS}
    for name in _FITS:
        fit: Gamma = getattr(climate, name)
        fields[name] = GammaFits(**{part: _stored(v) for part, v in fit._asdict().items()})
    return DroughtCalibration(
        station=days[0].station,
        kind="drought-calibration",
        first_year=first_year,
        last_year=last_year,
        years=years,
        **fields,
    )


def climate_of(calibration: DroughtCalibration) -> Climate:
    fields: dict[str, Any] = {name: floats(getattr(calibration, name)) for name in _MEANS}
    for name in _FITS:
        fit: GammaFits = getattr(calibration, name)
        fields[name] = Gamma(floats(fit.shape), floats(fit.scale_mm), floats(fit.dry_share))
    return Climate(**fields)


def _stored(values: Floats) -> list[float | None]:
    """Five figures keep the state small, and move no SPI by as much as 0.001."""
    return [float(f"{value:.5g}") if math.isfinite(value) else None for value in values.tolist()]
