"""Potential evapotranspiration (PET) over the 30 days of MI30, and the choice of its method.

By default, a gap in the data does not change a station's method.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..days import day_of_year
from ._gaps import MOST_MISSING_WEIGHT
from ._pet_inputs import lost_inputs
from .climate import Climates, Mean
from .pet import daylight_h, thornthwaite_mm
from .weather import Weather
from .windows import MAX_MISSING_SHARE, Total, windows_ending

PetMethod = Literal["penman-monteith", "thornthwaite", "reference-mean"]

_DAYS = 30
# By how much a month's true PET may exceed its estimate: for each input that the station has lost,
# and with reference means alone. docs/missing-data.md has the errors.
_INPUT_MARGIN, _REFERENCE_MARGIN = 0.12, 0.4


@dataclass(frozen=True)
class PetWindow:
    """The 30-day PET of some days, with how each was obtained."""

    total: Total
    methods: list[PetMethod | None]
    is_thornthwaite: Bools  # of observed or of reference temperatures
    estimated: Ints  # the inputs that any of its days lacked, as the bits of ESTIMATES
    highest_mm: Floats  # the most that it may have been, had nothing been missing


def pet_window(
    weather: Weather,
    ends: Ints,
    climate: Climates,
    lead_days: int,
    *,
    prefer_penman_monteith: bool,
    day_length: bool,
    keep_method: bool,
) -> PetWindow:
    """PET over the 30 days that end at the indices `ends`, each window by one method.

    With a lead, the days to come have their reference PET. Without `keep_method`, a window that
    lacks over a tenth of its days tries the next method.
    """
    length = _DAYS - lead_days
    most_missing = _DAYS * (MOST_MISSING_WEIGHT if keep_method else MAX_MISSING_SHARE)

    def total(at: Ints, daily: Floats, element: Mean, is_fallback: bool) -> Total:
        """A missing day takes its reference mean. A fallback allows any number of them."""
        past = windows_ending(daily, at, length)
        if is_fallback and not keep_method:
            past[:] = np.nan
        missing_days = np.isnan(past).sum(axis=1)
        usable = np.flatnonzero((missing_days <= most_missing) | is_fallback)
        at, past = at[usable], past[usable]
        # Where there is no reference mean, the window's other days stand in.
        own_mean = np.full(len(at), np.nan)
        if keep_method and not is_fallback:
            own_mean = np.nansum(past, axis=1) / np.maximum(length - missing_days[usable], 1)

        def usual(rows: Ints, days_on: Ints) -> Floats:
            means = climate.mean_at(element, weather.places(at[rows], days_on))
            return np.where(np.isnan(means), own_mean[rows], means)

        rows, days_back = np.nonzero(np.isnan(past))
        if len(rows):
            past[rows, days_back] = usual(rows, -days_back)
        value = np.full(len(missing_days), np.nan)
        value[usable] = past.sum(axis=1)
        if lead_days:
            to_come = usual(np.arange(len(at))[:, None], lead_days - np.arange(lead_days))
            value[usable] += to_come.sum(axis=1)
        return Total(value, missing_days)

    def penman_monteith(at: Ints, is_fallback: bool) -> Total:
        return total(at, weather.pet_mm, "mean_pet_mm", is_fallback)

    def thornthwaite(at: Ints, is_fallback: bool) -> Total:
        degree_days, missing = total(at, weather.temperature_c, "mean_temperature_c", is_fallback)
        known = np.flatnonzero(np.isfinite(degree_days))
        at, light_h = at[known], None
        if day_length:
            window_days = weather.days[at, None] + lead_days - np.arange(_DAYS)
            light_h = daylight_h(weather.lat[at, None], day_of_year(window_days)).mean(axis=1)
        heat, pet_mm = climate.heat_index_at(weather.places(at)), np.full(len(degree_days), np.nan)
        pet_mm[known] = thornthwaite_mm(degree_days[known] / _DAYS, heat, light_h)
        return Total(pet_mm, missing)

    tries: list[tuple[Callable[[Ints, bool], Total], bool]] = [
        (thornthwaite, False),
        (thornthwaite, True),
    ]
    if prefer_penman_monteith:
        tries.insert(0, (penman_monteith, False))
        tries.insert(1 if keep_method else 2, (penman_monteith, True))

    pet = Total(np.full(len(ends), np.nan), np.zeros(len(ends), np.int64))
    chosen, left = np.full(len(ends), None), np.arange(len(ends))
    is_thornthwaite = np.zeros(len(ends), np.bool_)
    for method, is_fallback in tries:
        if len(left):
            found = method(ends[left], is_fallback)
            known = np.isfinite(found.value)
            settled, left = left[known], left[~known]
            pet.value[settled], pet.missing_days[settled] = (each[known] for each in found)
            name = "thornthwaite" if method is thornthwaite else "penman-monteith"
            chosen[settled] = "reference-mean" if is_fallback else name
            is_thornthwaite[settled] = method is thornthwaite

    estimated, margin = np.zeros(len(ends), np.int64), _REFERENCE_MARGIN * pet.missing_days
    if weather.pet_estimates is not None and weather.pet_estimates.any():
        bits = windows_ending(weather.pet_estimates, ends, length) * ~is_thornthwaite[:, None]
        estimated = np.bitwise_or.reduce(bits, axis=1) * np.isfinite(pet.value)
        margin = margin + _INPUT_MARGIN * lost_inputs(bits).sum(axis=1)
    highest_mm = pet.value * (1 + margin / _DAYS)
    return PetWindow(pet, chosen.tolist(), is_thornthwaite, estimated, highest_mm)
