"""PA, SPI, SPEI and the PDSI of monthly series, each relative to a reference period.

Time runs along the first axis from a January, and any further axis holds stations.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from .climate import mean_over_years
from .months import by_year, running_total
from .palmer import Soil, WaterBalance, fit_and_floor, palmer_indices, water_balance
from .spei import fit_log_logistic, standardise_balance
from .spi import fit_gamma, standardise


class Reference(NamedTuple):
    """The monthly values of a reference period, from a January.

    The first `lead_years` only fill the windows of the rest.
    """

    monthly: Floats
    lead_years: int = 0

    def samples(self, scale: int) -> Floats:
        return by_year(running_total(self.monthly, scale))[self.lead_years :]


At = Ints | slice  # the months that are wanted
_ALL = slice(None)


def _calendar(monthly: Floats, at: At) -> Ints:
    return np.arange(len(monthly))[at] % 12


def anomaly_pct(rain_mm: Floats, reference: Reference, scale: int, at: At = _ALL) -> Floats:
    """The precipitation anomaly (PA) over `scale` months (A.1). NaN where the mean is 0."""
    mean_mm = mean_over_years(reference.samples(scale))[_calendar(rain_mm, at)]
    return 100 * (running_total(rain_mm, scale)[at] / np.where(mean_mm > 0, mean_mm, np.nan) - 1)


def unclipped_spi(rain_mm: Floats, reference: Reference, scale: int, at: At = _ALL) -> Floats:
    """The SPI over `scale` months, which may be infinite."""
    fit = fit_gamma(reference.samples(scale))
    return standardise(running_total(rain_mm, scale)[at], fit.at(_calendar(rain_mm, at)))


def unclipped_spei(
    balance_mm: Floats, reference: Reference, scale: int, unbiased: bool, at: At = _ALL
) -> Floats:
    """The SPEI over `scale` months, from rain less PET. It may be infinite."""
    fit = fit_log_logistic(reference.samples(scale), unbiased)
    totals_mm = running_total(balance_mm, scale)[at]
    return standardise_balance(totals_mm, fit.at(_calendar(balance_mm, at)))


def palmer(
    rain_mm: Floats, pet_mm: Floats, reference_rain: Reference, reference_pet: Reference, soil: Soil
) -> tuple[Floats, Floats]:
    """Palmer's Z and the PDSI of one station, or of one axis of them."""
    return marked_palmer(rain_mm, pet_mm, reference_rain, reference_pet, soil)[:2]


def marked_palmer(
    rain_mm: Floats, pet_mm: Floats, reference_rain: Reference, reference_pet: Reference, soil: Soil
) -> tuple[Floats, Floats, Bools]:
    """Palmer's Z, the PDSI, and the calendar months whose K′ is held at its floor."""
    whole_years = (by_year(each.monthly) for each in (reference_rain, reference_pet))
    rain, pet = (values.reshape(-1, *rain_mm.shape[1:]) for values in whole_years)
    spun_up = water_balance(rain, pet, soil)
    reference = WaterBalance(*(term[12 * reference_rain.lead_years :] for term in spun_up))
    fit, is_held = fit_and_floor(reference)
    return *palmer_indices(water_balance(rain_mm, pet_mm, soil), fit), is_held
