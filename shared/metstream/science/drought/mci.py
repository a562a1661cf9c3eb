"""The meteorological drought composite index, clause 9."""

from collections.abc import Sequence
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
GRADE_NAMES = {1: "no drought", 2: "light", 3: "moderate", 4: "severe", 5: "extreme"}
_GRADE_LIMITS = (-0.5, -1.0, -1.5, -2.0)


@dataclass(frozen=True)
class MciOptions:
    prefer_penman_monteith: bool = True
    day_length: bool = True
    clip: float = 3.09


@dataclass(frozen=True)
class MciParts:
    """The four parts and what they come from, for each day asked for. NaN where unknown."""

    totals: dict[str, Total]
    pet_methods: list[PetMethod | None]
    values: dict[str, Floats]
    clipped: dict[str, Bools]


def mci_parts(weather: Weather, ends: Ints, climate: Climate, options: MciOptions) -> MciParts:
    """SPIW60, MI30, SPI90 and SPI150 at these indices, each 149 or more into the weather."""
    calendar = calendar_day(weather.days)
    mean_rain_mm = climate.mean_rain_mm[calendar]
    windows = {"wap": WAP_WEIGHTS, "rain30": DAYS_30, "rain90": DAYS_90, "rain150": DAYS_150}
    totals = {
        name: window_total(weather.rain_mm, mean_rain_mm, ends, weights)
        for name, weights in windows.items()
    }
    totals["pet30"], pet_methods = _pet30(weather, ends, climate, options)
    values = {"mi30": moisture_index(totals["rain30"].value, totals["pet30"].value)}
    clipped = {}
    for part, total, fit in (
        ("spiw60", "wap", climate.wap),
        ("spi90", "rain90", climate.rain90),
        ("spi150", "rain150", climate.rain150),
    ):
        unclipped = standardise(totals[total].value, fit.at(calendar[ends]))
        values[part] = np.clip(unclipped, -options.clip, options.clip)
        clipped[part] = np.abs(unclipped) > options.clip
    return MciParts(totals, pet_methods, values, clipped)


def moisture_index(rain_mm: Floats, pet_mm: Floats) -> Floats:
    """B.1. NaN under 1 mm of PET, where the ratio means nothing."""
    return (rain_mm - pet_mm) / np.where(pet_mm >= MIN_PET_MM, pet_mm, np.nan)


def composite_index(parts: MciParts, ka: Floats, weights: Sequence[float]) -> Floats:
    """Equation 1. An MI30 that is undefined for want of evaporation adds nothing."""
    values = parts.values
    mi30 = np.where(parts.totals["pet30"].value < MIN_PET_MM, 0, values["mi30"])
    a, b, c, d = weights
    return ka * (a * values["spiw60"] + b * mi30 + c * values["spi90"] + d * values["spi150"])


def mci_grade(mci: float) -> int:
    """Table 6."""
    return 1 + sum(mci <= limit for limit in _GRADE_LIMITS)


def _pet30(
    weather: Weather, ends: Ints, climate: Climate, options: MciOptions
) -> tuple[Total, list[PetMethod | None]]:
    """Each window's PET by the first method that its data allow."""
    calendar = calendar_day(weather.days)
    mean_pet_mm = climate.mean_pet_mm[calendar]
    mean_temperature_c = climate.mean_temperature_c[calendar]

    light_h = None
    if options.day_length:
        dates = day_of_year(weather.days)[ends[:, None] - np.arange(30)]
        light_h = daylight_h(weather.lat[ends, None], dates).mean(axis=1)

    def total(daily: Floats, stand_in: Floats) -> Total:
        return window_total(daily, stand_in, ends, DAYS_30)

    def thornthwaite(temperature_c: Floats) -> Total:
        degree_days = total(temperature_c, mean_temperature_c)
        pet_mm = thornthwaite_mm(degree_days.value / 30, climate.heat_index, light_h)
        return Total(pet_mm, degree_days.missing_days)

    whole_window = np.full(len(ends), 30)
    observed: list[tuple[PetMethod, Total]] = [
        ("thornthwaite", thornthwaite(weather.temperature_c))
    ]
    reference = [thornthwaite(mean_temperature_c).value]
    if options.prefer_penman_monteith:
        observed.insert(0, ("penman-monteith", total(weather.pet_mm, mean_pet_mm)))
        reference.insert(0, total(mean_pet_mm, mean_pet_mm).value)
    methods = observed + [("reference-mean", Total(value, whole_window)) for value in reference]

    known = [np.isfinite(found.value) for _, found in methods]
    chosen = np.select(known, list(range(len(methods))), -1).tolist()
    return (
        Total(
            np.select(known, [found.value for _, found in methods], np.nan),
            np.select(known, [found.missing_days for _, found in methods], 0),
        ),
        [methods[index][0] if index >= 0 else None for index in chosen],
    )
