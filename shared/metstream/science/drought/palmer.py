"""The Palmer drought severity index with China's constants, Appendix F.

Months run along the first axis, and a second may hold stations.
"""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .climate import mean_over_years

_INCH_MM = 25.4  # K's constants hold only in inches
_STATIONS_WORTH_ARRAYS = 20
LEAST_FIRST_GUESS = 0.05  # K′. F.17 falls below 0 in a very wet and changeable month


class Soil(NamedTuple):
    """The water capacity of the whole soil, and of its top layer."""

    capacity_mm: float = 100
    top_mm: float = 25.4


class WaterBalance(NamedTuple):
    """The monthly terms of Palmer's water balance. NaN for a month that lacks rain or PET."""

    rain_mm: Floats
    actual_mm: Floats  # evapotranspiration, recharge, runoff and loss, along the last axis
    potential_mm: Floats


class PalmerFit(NamedTuple):
    """Palmer's climatic coefficients and weight K, by calendar month. NaN without a fit.

    `coefficients` has α, β, γ and δ along its last axis.
    """

    coefficients: Floats
    weight: Floats


def water_balance(rain_mm: Floats, pet_mm: Floats, soil: Soil) -> WaterBalance:
    """The monthly water balance of a two-layer soil that starts full (F.6 to F.10).

    A missing month leaves the soil as it was.
    """
    if rain_mm.ndim == 1:
        table = _station_terms(rain_mm, pet_mm, soil)
    elif rain_mm.shape[1] < _STATIONS_WORTH_ARRAYS:
        each = zip(rain_mm.T, pet_mm.T, strict=True)
        table = np.stack([_station_terms(rain, pet, soil) for rain, pet in each], axis=1)
    else:
        table = _network_terms(rain_mm, pet_mm, soil)
    return WaterBalance(np.where(np.isnan(pet_mm), np.nan, rain_mm), table[..., :4], table[..., 4:])


def _station_terms(rain_mm: Floats, pet_mm: Floats, soil: Soil) -> Floats:
    capacity, top_capacity = soil
    top, lower = top_capacity, capacity - top_capacity
    terms: list[tuple[float, ...]] = []
    for rain, pet in zip(rain_mm.tolist(), pet_mm.tolist(), strict=True):
        if math.isnan(rain + pet):
            terms.append((math.nan,) * 8)
            continue
        held, from_top = top + lower, min(pet, top)
        could_lose = from_top + min((pet - from_top) * lower / capacity, lower)
        if rain >= pet:
            recharge = min(rain - pet, capacity - held)
            top = min(top + recharge, top_capacity)
            lower = held + recharge - top
            actual = (pet, recharge, rain - pet - recharge, 0.0)
        else:
            top_loss = min(top, pet - rain)
            lower_loss = min((pet - rain - top_loss) * lower / capacity, lower)
            top, lower = top - top_loss, lower - lower_loss
            actual = (rain + top_loss + lower_loss, 0.0, 0.0, top_loss + lower_loss)
        terms.append((*actual, pet, capacity - held, held, could_lose))
    return np.array(terms).reshape(-1, 8)


def _network_terms(rain_mm: Floats, pet_mm: Floats, soil: Soil) -> Floats:
    """The terms of `_station_terms` for many stations, a month of all of them at a time."""
    capacity, top_capacity = soil
    tops, lowers = np.empty((2, len(rain_mm) + 1, rain_mm.shape[1]))
    tops[0], lowers[0] = top_capacity, capacity - top_capacity
    recharges, top_losses, lower_losses = np.empty((3, *rain_mm.shape))
    surplus, is_wet = rain_mm - pet_mm, rain_mm >= pet_mm
    gains, lacks = np.where(is_wet, surplus, 0), np.where(rain_mm < pet_mm, -surplus, 0)
    for month, (gain, lack, wet) in enumerate(zip(gains, lacks, is_wet, strict=True)):
        top, lower = tops[month], lowers[month]
        held = top + lower
        recharges[month] = recharge = np.minimum(gain, capacity - held)
        top_losses[month] = top_loss = np.minimum(top, lack)
        lower_losses[month] = lower_loss = np.minimum((lack - top_loss) * lower / capacity, lower)
        wetter_top = np.minimum(top + recharge, top_capacity)
        tops[month + 1] = np.where(wet, wetter_top, top - top_loss)
        lowers[month + 1] = np.where(wet, held + recharge - wetter_top, lower - lower_loss)
    top, lower = tops[:-1], lowers[:-1]
    held, from_top = top + lower, np.minimum(pet_mm, top)
    terms = np.stack(
        [
            np.where(is_wet, pet_mm, rain_mm + top_losses + lower_losses),
            np.where(is_wet, recharges, 0),
            np.where(is_wet, surplus - recharges, 0),
            np.where(is_wet, 0, top_losses + lower_losses),
            pet_mm,
            capacity - held,
            held,
            from_top + np.minimum((pet_mm - from_top) * lower / capacity, lower),
        ]
    )
    terms[:, np.isnan(surplus)] = np.nan
    return np.moveaxis(terms, 0, -1)


def fit_palmer(reference: WaterBalance) -> PalmerFit:
    """Fit Palmer's coefficients and weight K (F.11 to F.14, F.17 and F.18).

    The reference is of whole years that start in January.
    """
    return fit_and_floor(reference)[0]


def fit_and_floor(reference: WaterBalance) -> tuple[PalmerFit, Bools]:
    """The fit of `fit_palmer`, and the calendar months whose K′ is held at its floor."""
    rain, actual, potential = (mean_over_years(v.reshape(-1, 12, *v.shape[1:])) for v in reference)
    # With no potential there is no ratio. As in Palmer's work the first three are then 1.
    no_potential = np.array([1.0, 1.0, 1.0, 0.0]) + 0 * potential
    ratios = np.where(potential > 1e-9, actual / np.maximum(potential, 1e-9), no_potential)
    departure_in = np.abs(_departure_in(reference, ratios))
    mean_departure_in = mean_over_years(departure_in.reshape(-1, *rain.shape))
    demand_mm = potential[..., 0] + actual[..., 1] + actual[..., 2]
    supply_mm = rain + actual[..., 3]
    with np.errstate(divide="ignore", invalid="ignore"):
        first_guess = 1.6 * np.log10((demand_mm / supply_mm + 2.8) / mean_departure_in) + 0.4
        # A month that never has water to depart from gives no K′ at all.
        is_held = np.isfinite(mean_departure_in) & ~(
            np.isfinite(first_guess) & (first_guess >= LEAST_FIRST_GUESS)
        )
        first_guess = np.where(is_held, LEAST_FIRST_GUESS, first_guess)
        # Each station's months lie together, so that they add up alike in any batch.
        yearly = np.ascontiguousarray((mean_departure_in * first_guess).T).sum(axis=-1)
        weight = 16.84 * first_guess / yearly
    usable = np.all(np.isfinite(weight), axis=0)
    return PalmerFit(ratios, np.where(usable, weight, np.nan)), is_held & usable


def palmer_indices(balance: WaterBalance, fit: PalmerFit) -> tuple[Floats, Floats]:
    """Z and the PDSI, by F.15, F.16, F.19 and F.20, for months that start in January.

    Through a missing month the index fades as if Z were 0, and is itself NaN.
    """
    z = _departure_in(balance, fit.coefficients) * fit.weight[np.arange(len(balance.rain_mm)) % 12]
    steps = np.nan_to_num(z / 1.63)
    pdsi = accumulate(
        steps.tolist() if z.ndim == 1 else steps, lambda last, new: 0.755 * last + new
    )
    return z, np.where(np.isnan(z), np.nan, list(pdsi))


def _departure_in(balance: WaterBalance, coefficients: Floats) -> Floats:
    """The rain's departure from what the climate calls for, in inches (F.1 to F.5, F.15)."""
    expected = balance.potential_mm * coefficients[np.arange(len(balance.rain_mm)) % 12]
    evaporated, recharge, runoff, loss = np.moveaxis(expected, -1, 0)
    return np.asarray((balance.rain_mm - (evaporated + recharge + runoff - loss)) / _INCH_MM)
