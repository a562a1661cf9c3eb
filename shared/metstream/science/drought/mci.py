"""The meteorological drought composite index (MCI) and its four components, clause 9."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from ..arrays import Bools, Floats, Ints, Numbers
from ._gaps import FilledTotal, filled_total, measured_windows, median_rain_mm
from ._pet_window import PetMethod as PetMethod
from ._pet_window import PetWindow, pet_window
from .climate import Climates, FittedTotal
from .spi import Gamma, standardise
from .weather import Weather
from .windows import (
    DAYS_30,
    DAYS_90,
    DAYS_150,
    LONGEST_WINDOW_DAYS,
    WAP_WEIGHTS,
    Total,
    weighted_sums,
    window_total,
)

GapRule = Literal["median", "mean"]

MIN_PET_MM = 1.0
DECIMALS = 4  # a grade follows from the value as it is published
RAIN_WINDOWS = {"wap": WAP_WEIGHTS, "rain30": DAYS_30, "rain90": DAYS_90, "rain150": DAYS_150}
_TOTAL_OF: dict[str, FittedTotal] = {"spiw60": "wap", "spi90": "rain90", "spi150": "rain150"}


@dataclass(frozen=True)
class Options:
    """The choices in computing the MCI: the method of PET, clipping and the filling of gaps."""

    prefer_penman_monteith: bool = True
    day_length: bool = True
    clip: float = 3.09
    gaps: GapRule = "median"
    keep_pet_method: bool = True
    least_thornthwaite_mm: float = 10  # MI30 divides by no less, as that PET is near 0 in winter


@dataclass(frozen=True)
class MciParts:
    """The MCI's components SPIW60, MI30, SPI90 and SPI150, and which were clipped.

    NaN where unknown.
    """

    values: dict[str, Floats]
    clipped: dict[str, Bools]
    no_evaporation: Bools


@dataclass(frozen=True)
class WindowTotals:
    """The sums behind the MCI of some days: the RAIN_WINDOWS, and PET over 30 days."""

    rain: dict[str, FilledTotal]
    pet: PetWindow
    least_pet_mm: Floats  # what MI30 divides by at least

    @property
    def values_mm(self) -> dict[str, Floats]:
        return {n: each.value_mm for n, each in self.rain.items()} | {"pet30": self.pet.total.value}

    @property
    def driest_mm(self) -> dict[str, Floats]:
        """The totals at the driest that the missing data allow."""
        rain_mm = {name: each.measured_mm for name, each in self.rain.items()}
        return rain_mm | {"pet30": self.pet.highest_mm}

    @property
    def missing_days(self) -> dict[str, Ints]:
        rain_days = {name: each.missing_days for name, each in self.rain.items()}
        return rain_days | {"pet30": self.pet.total.missing_days}


def window_totals(
    weather: Weather, ends: Ints, climate: Climates, options: Options, lead_days: int = 0
) -> WindowTotals:
    """The rain and PET totals behind the MCI of the days at the indices `ends`.

    Each index must be 149 or more. With a lead, the days to come are dry and have their reference
    PET.
    """
    if options.gaps == "mean":
        rain = _filled_with_means(weather, ends, climate, lead_days)
    else:
        gap_rain = partial(usual_rain_mm, weather, climate)
        rain = {
            name: filled_total(weather.rain_mm, ends, own, gap_rain, weather.part_day_mm, lead_days)
            for name, own in RAIN_WINDOWS.items()
        }
    pet = mci_pet(weather, ends, climate, options, lead_days)
    return WindowTotals(rain, pet, least_pet_mm(pet, options))


def mci_pet(
    weather: Weather, ends: Ints, climate: Climates, options: Options, lead_days: int
) -> PetWindow:
    """The 30-day PET behind MI30, by the methods that the options choose."""
    return pet_window(
        weather,
        ends,
        climate,
        lead_days,
        prefer_penman_monteith=options.prefer_penman_monteith,
        day_length=options.day_length,
        keep_method=options.keep_pet_method,
    )


def least_pet_mm(pet: PetWindow, options: Options) -> Floats:
    """The floor under MI30's divisor, which applies only to Thornthwaite's PET."""
    return np.where(pet.is_thornthwaite, options.least_thornthwaite_mm, 0.0)


def usual_rain_mm(
    weather: Weather, climate: Climates, firsts: Ints, lengths: Ints, days_later: int = 0
) -> Floats:
    """The reference median rain over runs of days that start `days_later` after these indices."""
    return median_rain_mm(
        lengths,
        lambda runs, on: climate.mean_at(
            "mean_rain_mm", weather.places(firsts[runs], days_later + on)
        ),
        lambda on: climate.fit_at("rain90", weather.places(firsts, days_later + on)).scale_mm,
    )


def _filled_with_means(
    weather: Weather, ends: Ints, climate: Climates, lead_days: int
) -> dict[str, FilledTotal]:
    absent, mean_rain_mm = np.flatnonzero(np.isnan(weather.rain_mm)), np.zeros(len(weather.days))
    mean_rain_mm[absent] = climate.mean_at("mean_rain_mm", weather.places(absent))
    past_mm, found = measured_windows(weather.rain_mm, ends, LONGEST_WINDOW_DAYS - lead_days), {}
    for name, weights in RAIN_WINDOWS.items():
        total = window_total(weather.rain_mm, mean_rain_mm, ends, weights, lead_days)
        measured_mm = weighted_sums(past_mm, weights[lead_days:])
        found[name] = FilledTotal(total.value, measured_mm, total.missing_days)
    return found


def mci_totals(
    weather: Weather, ends: Ints, climate: Climates, options: Options, lead_days: int = 0
) -> tuple[dict[str, Total], list[PetMethod | None]]:
    """The totals of `window_totals` with their missing days, and each window's method of PET."""
    found = window_totals(weather, ends, climate, options, lead_days)
    totals = {name: Total(mm, found.missing_days[name]) for name, mm in found.values_mm.items()}
    return totals, found.pet.methods


def mci_parts(
    totals_mm: Mapping[str, Floats], calendar_days: Ints, climate: Climates, clip: float
) -> MciParts:
    """The MCI's components from window totals and a station's climate."""
    return standardised_parts(totals_mm, part_fits(climate, calendar_days), clip)


def part_fits(climate: Climates, places: Ints) -> dict[str, Gamma]:
    """The gamma fits of SPIW60, SPI90 and SPI150 at these indices of the climates."""
    return {part: climate.fit_at(total, places) for part, total in _TOTAL_OF.items()}


def standardised_parts(
    totals_mm: Mapping[str, Floats],
    fits: Mapping[str, Gamma],
    clip: float,
    least_pet_mm: Numbers = 0.0,
) -> MciParts:
    """The MCI's components from window totals and their gamma fits."""
    values = {"mi30": moisture_index(totals_mm["rain30"], totals_mm["pet30"], least_pet_mm)}
    clipped = {}
    for part, total in _TOTAL_OF.items():
        unclipped = standardise(totals_mm[total], fits[part])
        values[part] = np.clip(unclipped, -clip, clip)
        clipped[part] = np.abs(unclipped) > clip
    return MciParts(values, clipped, np.maximum(totals_mm["pet30"], least_pet_mm) < MIN_PET_MM)


def moisture_index(rain_mm: Floats, pet_mm: Floats, least_pet_mm: Numbers = 0.0) -> Floats:
    """The relative moisture index, (P − PET) / PET (B.1).

    The divisor is at least `least_pet_mm`. NaN under 1 mm, where the ratio means nothing.
    """
    divisor_mm = np.maximum(pet_mm, least_pet_mm)
    return (rain_mm - pet_mm) / np.where(divisor_mm >= MIN_PET_MM, divisor_mm, np.nan)


def composite_index(parts: MciParts, ka: Floats, weights: Sequence[float] | Floats) -> Floats:
    """The MCI: Ka times the weighted sum of its components (equation 1).

    An MI30 that is undefined for want of evaporation adds nothing.
    """
    values = parts.values
    mi30 = np.where(parts.no_evaporation, 0, values["mi30"])
    a, b, c, d = weights
    mci = ka * (a * values["spiw60"] + b * mi30 + c * values["spi90"] + d * values["spi150"])
    return np.round(mci, DECIMALS)
