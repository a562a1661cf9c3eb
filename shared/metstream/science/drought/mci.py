"""The meteorological drought composite index, clause 9."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..days import calendar_day, day_of_year
from .climate import Climate
from .pet import daylight_h, thornthwaite_mm
from .spi import standardise
from .weather import Weather
from .windows import DAYS_30, DAYS_90, DAYS_150, WAP_WEIGHTS, Total, window_total

PetMethod = Literal["penman-monteith", "thornthwaite", "reference-mean"]

MIN_PET_MM = 1.0
DECIMALS = 4  # a grade follows from the value as it is published
RAIN_WINDOWS = {"wap": WAP_WEIGHTS, "rain30": DAYS_30, "rain90": DAYS_90, "rain150": DAYS_150}


@dataclass(frozen=True)
class Options:
    prefer_penman_monteith: bool = True
    day_length: bool = True
    clip: float = 3.09


@dataclass(frozen=True)
class MciParts:
    """SPIW60, MI30, SPI90 and SPI150, and which of them were clipped. NaN where unknown."""

    values: dict[str, Floats]
    clipped: dict[str, Bools]
    no_evaporation: Bools


def mci_totals(
    weather: Weather, ends: Ints, climate: Climate, options: Options, lead_days: int = 0
) -> tuple[dict[str, Total], list[PetMethod | None]]:
    """The rain windows and 'pet30' at these indices, each 149 or more into the weather.

    With a lead, the days to come are dry and have their reference PET.
    """
    mean_rain_mm = climate.mean_rain_mm[calendar_day(weather.days)]
    totals = {
        name: window_total(weather.rain_mm, mean_rain_mm, ends, weights, lead_days)
        for name, weights in RAIN_WINDOWS.items()
    }
    totals["pet30"], pet_methods = _pet30(weather, ends, climate, options, lead_days)
    return totals, pet_methods


def mci_parts(
    totals_mm: Mapping[str, Floats], calendar_days: Ints, climate: Climate, clip: float
) -> MciParts:
    values = {"mi30": moisture_index(totals_mm["rain30"], totals_mm["pet30"])}
    clipped = {}
    for part, total, fit in (
        ("spiw60", "wap", climate.wap),
        ("spi90", "rain90", climate.rain90),
        ("spi150", "rain150", climate.rain150),
    ):
        unclipped = standardise(totals_mm[total], fit.at(calendar_days))
        values[part] = np.clip(unclipped, -clip, clip)
        clipped[part] = np.abs(unclipped) > clip
    return MciParts(values, clipped, totals_mm["pet30"] < MIN_PET_MM)


def moisture_index(rain_mm: Floats, pet_mm: Floats) -> Floats:
    """B.1. NaN under 1 mm of PET, where the ratio means nothing."""
    return (rain_mm - pet_mm) / np.where(pet_mm >= MIN_PET_MM, pet_mm, np.nan)


def composite_index(parts: MciParts, ka: Floats, weights: Sequence[float]) -> Floats:
    """Equation 1. An MI30 that is undefined for want of evaporation adds nothing."""
    values = parts.values
    mi30 = np.where(parts.no_evaporation, 0, values["mi30"])
    a, b, c, d = weights
    mci = ka * (a * values["spiw60"] + b * mi30 + c * values["spi90"] + d * values["spi150"])
    return np.round(mci, DECIMALS)


def _pet30(
    weather: Weather, ends: Ints, climate: Climate, options: Options, lead_days: int
) -> tuple[Total, list[PetMethod | None]]:
    """Each window's PET by the first method that its data allow."""
    calendar = calendar_day(weather.days)
    window_days = weather.days[ends, None] + lead_days - np.arange(30)
    days_to_come = calendar_day(window_days[:, :lead_days])
    light_h = None
    if options.day_length:
        light_h = daylight_h(weather.lat[ends, None], day_of_year(window_days)).mean(axis=1)

    def total(daily: Floats | None, means: Floats) -> Total:
        """Of the observed values, or with None of the reference means alone."""
        stand_in = means[calendar]
        past = window_total(
            stand_in if daily is None else daily, stand_in, ends, DAYS_30, lead_days
        )
        missing_days = np.full(len(ends), 30) if daily is None else past.missing_days
        return Total(past.value + means[days_to_come].sum(axis=1), missing_days)

    def thornthwaite(temperature_c: Floats | None) -> Total:
        degree_days = total(temperature_c, climate.mean_temperature_c)
        pet_mm = thornthwaite_mm(degree_days.value / 30, climate.heat_index, light_h)
        return Total(pet_mm, degree_days.missing_days)

    methods: list[tuple[PetMethod, Total]] = [
        ("thornthwaite", thornthwaite(weather.temperature_c)),
        ("reference-mean", thornthwaite(None)),
    ]
    if options.prefer_penman_monteith:
        methods.insert(0, ("penman-monteith", total(weather.pet_mm, climate.mean_pet_mm)))
        methods.insert(2, ("reference-mean", total(None, climate.mean_pet_mm)))

    known = [np.isfinite(found.value) for _, found in methods]
    chosen = np.select(known, list(range(len(methods))), -1).tolist()
    return (
        Total(
            np.select(known, [found.value for _, found in methods], np.nan),
            np.select(known, [found.missing_days for _, found in methods], 0),
        ),
        [methods[index][0] if index >= 0 else None for index in chosen],
    )
