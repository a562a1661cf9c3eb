"""The meteorological drought composite index, clause 9."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..days import day_of_year
from .climate import Climates, FittedTotal, Mean
from .pet import daylight_h, thornthwaite_mm
from .spi import Gamma, standardise
from .weather import Weather
from .windows import (
    DAYS_30,
    DAYS_90,
    DAYS_150,
    MAX_MISSING_SHARE,
    WAP_WEIGHTS,
    Total,
    window_total,
    windows_ending,
)

PetMethod = Literal["penman-monteith", "thornthwaite", "reference-mean"]

MIN_PET_MM = 1.0
DECIMALS = 4  # a grade follows from the value as it is published
RAIN_WINDOWS = {"wap": WAP_WEIGHTS, "rain30": DAYS_30, "rain90": DAYS_90, "rain150": DAYS_150}
_TOTAL_OF: dict[str, FittedTotal] = {"spiw60": "wap", "spi90": "rain90", "spi150": "rain150"}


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
    weather: Weather, ends: Ints, climate: Climates, options: Options, lead_days: int = 0
) -> tuple[dict[str, Total], list[PetMethod | None]]:
    """The rain windows and 'pet30' at these indices, each 149 or more into the weather.

    With a lead, the days to come are dry and have their reference PET.
    """
    absent, mean_rain_mm = np.flatnonzero(np.isnan(weather.rain_mm)), np.zeros(len(weather.days))
    mean_rain_mm[absent] = climate.mean_at("mean_rain_mm", weather.places(absent))
    totals = {
        name: window_total(weather.rain_mm, mean_rain_mm, ends, weights, lead_days)
        for name, weights in RAIN_WINDOWS.items()
    }
    totals["pet30"], pet_methods = _pet30(weather, ends, climate, options, lead_days)
    return totals, pet_methods


def mci_parts(
    totals_mm: Mapping[str, Floats], calendar_days: Ints, climate: Climates, clip: float
) -> MciParts:
    return standardised_parts(totals_mm, part_fits(climate, calendar_days), clip)


def part_fits(climate: Climates, places: Ints) -> dict[str, Gamma]:
    return {part: climate.fit_at(total, places) for part, total in _TOTAL_OF.items()}


def standardised_parts(
    totals_mm: Mapping[str, Floats], fits: Mapping[str, Gamma], clip: float
) -> MciParts:
    values = {"mi30": moisture_index(totals_mm["rain30"], totals_mm["pet30"])}
    clipped = {}
    for part, total in _TOTAL_OF.items():
        unclipped = standardise(totals_mm[total], fits[part])
        values[part] = np.clip(unclipped, -clip, clip)
        clipped[part] = np.abs(unclipped) > clip
    return MciParts(values, clipped, totals_mm["pet30"] < MIN_PET_MM)


def moisture_index(rain_mm: Floats, pet_mm: Floats) -> Floats:
    """B.1. NaN under 1 mm of PET, where the ratio means nothing."""
    return (rain_mm - pet_mm) / np.where(pet_mm >= MIN_PET_MM, pet_mm, np.nan)


def composite_index(parts: MciParts, ka: Floats, weights: Sequence[float] | Floats) -> Floats:
    """Equation 1. An MI30 that is undefined for want of evaporation adds nothing."""
    values = parts.values
    mi30 = np.where(parts.no_evaporation, 0, values["mi30"])
    a, b, c, d = weights
    mci = ka * (a * values["spiw60"] + b * mi30 + c * values["spi90"] + d * values["spi150"])
    return np.round(mci, DECIMALS)


def _pet30(
    weather: Weather, ends: Ints, climate: Climates, options: Options, lead_days: int
) -> tuple[Total, list[PetMethod | None]]:
    """Each window's PET by the first method that its data allow."""

    def total(at: Ints, daily: Floats | None, element: Mean) -> Total:
        """Of the observed values, or with None of the reference means alone."""
        length = 30 - lead_days
        if daily is None:
            missing_days, usable = np.full(len(at), 30), np.arange(len(at))
            past = climate.mean_at(element, weather.places(at[:, None], -np.arange(length)))
        else:
            past = windows_ending(daily, at, length)
            missing_days = np.isnan(past).sum(axis=1)
            usable = np.flatnonzero(missing_days <= MAX_MISSING_SHARE * 30)
            at, past = at[usable], past[usable]
            rows, days_back = np.nonzero(np.isnan(past))
            if len(rows):
                places = weather.places(at[rows], -days_back)
                past[rows, days_back] = climate.mean_at(element, places)
        value = np.full(len(missing_days), np.nan)
        value[usable] = past.sum(axis=1)
        if lead_days:
            to_come = weather.places(at[:, None], lead_days - np.arange(lead_days))
            value[usable] += climate.mean_at(element, to_come).sum(axis=1)
        return Total(value, missing_days)

    def thornthwaite(at: Ints, temperature_c: Floats | None) -> Total:
        degree_days, missing_days = total(at, temperature_c, "mean_temperature_c")
        known = np.flatnonzero(np.isfinite(degree_days))
        at, light_h = at[known], None
        if options.day_length:
            window_days = weather.days[at, None] + lead_days - np.arange(30)
            light_h = daylight_h(weather.lat[at, None], day_of_year(window_days)).mean(axis=1)
        heat, pet_mm = climate.heat_index_at(weather.places(at)), np.full(len(degree_days), np.nan)
        pet_mm[known] = thornthwaite_mm(degree_days[known] / 30, heat, light_h)
        return Total(pet_mm, missing_days)

    methods: list[tuple[PetMethod, Callable[[Ints], Total]]] = [
        ("thornthwaite", lambda at: thornthwaite(at, weather.temperature_c)),
        ("reference-mean", lambda at: thornthwaite(at, None)),
    ]
    if options.prefer_penman_monteith:
        methods.insert(0, ("penman-monteith", lambda at: total(at, weather.pet_mm, "mean_pet_mm")))
        methods.insert(2, ("reference-mean", lambda at: total(at, None, "mean_pet_mm")))

    pet = Total(np.full(len(ends), np.nan), np.zeros(len(ends), np.int64))
    chosen, left = np.full(len(ends), None), np.arange(len(ends))
    for name, method in methods:
        if len(left):
            found = method(ends[left])
            known = np.isfinite(found.value)
            settled, left = left[known], left[~known]
            pet.value[settled], chosen[settled] = found.value[known], name
            pet.missing_days[settled] = found.missing_days[known]
    return pet, chosen.tolist()
