"""The standardised precipitation index (SPI), Appendix D."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints

MIN_WET_SAMPLES = 3


class Gamma(NamedTuple):
    """Gamma distributions with a mass at zero. NaN where there is no fit."""

    shape: Floats
    scale_mm: Floats
    dry_share: Floats

    def at(self, indices: Ints) -> "Gamma":
        return Gamma(self.shape[indices], self.scale_mm[indices], self.dry_share[indices])


def fit_gamma(samples_mm: Floats) -> Gamma:
    """Fit gamma distributions to rain totals along the first axis (D.2 to D.4, and D.6).

    NaN samples are left out.
    """
    wet = samples_mm > 0
    wet_count = wet.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.where(wet, samples_mm, 0).sum(axis=0) / wet_count
        spread = np.log(mean) - np.log(np.where(wet, samples_mm, 1)).sum(axis=0) / wet_count
        spread = np.where((wet_count >= MIN_WET_SAMPLES) & (spread > 1e-9), spread, np.nan)
        shape = (1 + np.sqrt(1 + 4 * spread / 3)) / (4 * spread)
        dry_share = 1 - wet_count / np.isfinite(samples_mm).sum(axis=0)
    return Gamma(shape, mean / shape, np.where(np.isnan(shape), np.nan, dry_share))


def standardise(total_mm: Floats, fit: Gamma) -> Floats:
    """The SPI of rain totals: the normal quantile of F = q + (1 − q)·G.

    It is infinite where F is 0 or 1, so clip it.
    """
    from scipy.special import gammainc, ndtri  # slow to load

    wet_probability = gammainc(fit.shape, total_mm / fit.scale_mm)
    return np.asarray(ndtri(fit.dry_share + (1 - fit.dry_share) * wet_probability))
