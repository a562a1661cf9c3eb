"""The Palmer drought severity index with China's constants, Appendix F. One station at a time."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .climate import mean_over_years

_INCH_MM = 25.4  # K's constants hold only in inches


class Soil(NamedTuple):
    """The water that the whole soil, and its top layer, can hold."""

    capacity_mm: float = 100
    top_mm: float = 25.4


class WaterBalance(NamedTuple):
    """Each month's terms, actual and potential. NaN for a month that lacks rain or PET."""

    rain_mm: Floats
    actual_mm: Floats  # evapotranspiration, recharge, runoff and loss, along the last axis
    potential_mm: Floats


class PalmerFit(NamedTuple):
    """By calendar month: α, β, γ and δ along the last axis, and K. NaN where there is no fit."""

    coefficients: Floats
    weight: Floats


def water_balance(rain_mm: Floats, pet_mm: Floats, soil: Soil) -> WaterBalance:
    """F.6 to F.10, from a full soil. A missing month leaves the soil as it was."""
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
    table = np.array(terms).reshape(-1, 8)
    return WaterBalance(np.where(np.isnan(pet_mm), np.nan, rain_mm), table[:, :4], table[:, 4:])


def fit_palmer(reference: WaterBalance) -> PalmerFit:
    """F.11 to F.14, F.17 and F.18, from whole years that start in January."""
    rain, actual, potential = (mean_over_years(v.reshape(-1, 12, *v.shape[1:])) for v in reference)
    # With no potential there is no ratio. As in Palmer's work the first three are then 1.
    no_potential = np.array([1.0, 1.0, 1.0, 0.0]) + 0 * potential
    ratios = np.where(potential > 1e-9, actual / np.maximum(potential, 1e-9), no_potential)
    departure_in = np.abs(_departure_in(reference, ratios))
    mean_departure_in = mean_over_years(departure_in.reshape(-1, 12))
    demand_mm, supply_mm = potential[:, 0] + actual[:, 1] + actual[:, 2], rain + actual[:, 3]
    with np.errstate(divide="ignore", invalid="ignore"):
        first_guess = 1.6 * np.log10((demand_mm / supply_mm + 2.8) / mean_departure_in) + 0.4
        weight = 16.84 * first_guess / np.sum(mean_departure_in * first_guess)
    usable = np.all(np.isfinite(weight) & (first_guess > 0))
    return PalmerFit(ratios, weight if usable else np.full(12, np.nan))


def palmer_indices(balance: WaterBalance, fit: PalmerFit) -> tuple[Floats, Floats]:
    """Z and the PDSI, by F.15, F.16, F.19 and F.20, for months that start in January.

    Through a missing month the index fades as if Z were 0, and is itself NaN.
    """
    z = _departure_in(balance, fit.coefficients) * fit.weight[np.arange(len(balance.rain_mm)) % 12]
    pdsi = accumulate(np.nan_to_num(z / 1.63).tolist(), lambda last, new: 0.755 * last + new)
    return z, np.where(np.isnan(z), np.nan, list(pdsi))


def _departure_in(balance: WaterBalance, coefficients: Floats) -> Floats:
    """F.1 to F.5 and F.15."""
    expected = balance.potential_mm * coefficients[np.arange(len(balance.rain_mm)) % 12]
    return np.asarray((balance.rain_mm - (expected * [1, 1, 1, -1]).sum(axis=1)) / _INCH_MM)
