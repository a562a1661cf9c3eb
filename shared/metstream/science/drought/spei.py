"""The standardised precipitation evapotranspiration index (SPEI), Appendix E."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints

MIN_SAMPLES = 10


class LogLogistic(NamedTuple):
    """Log-logistic distributions of rain less PET (E.2). NaN where there is no fit.

    They are kept as a generalised logistic with skew 1/β, a form that also holds for a sample that
    is symmetric or leans left.
    """

    median_mm: Floats
    scale_mm: Floats
    skew: Floats

    def at(self, indices: Ints) -> "LogLogistic":
        return LogLogistic(self.median_mm[indices], self.scale_mm[indices], self.skew[indices])


def fit_log_logistic(samples_mm: Floats, unbiased: bool = False) -> LogLogistic:
    """Fit log-logistic distributions along the first axis, by weighted moments (E.3 to E.7).

    `unbiased` takes unbiased moments in place of the printed ones. NaN samples are left out.
    """
    ordered = np.sort(samples_mm, axis=0)
    count = np.isfinite(ordered).sum(axis=0)
    rank = np.arange(1, len(ordered) + 1).reshape(-1, *[1] * (ordered.ndim - 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        if unbiased:
            first = (count - rank) / (count - 1)
            second = first * (count - rank - 1) / (count - 2)
        else:
            first = 1 - (rank - 0.35) / count
            second = first**2
        w0, w1, w2 = (np.nansum(ordered * weight, axis=0) / count for weight in (1, first, second))
        spread = w0 - 2 * w1
        skew = (w0 - 6 * w1 + 6 * w2) / spread
        varied = np.fmax.reduce(ordered, axis=0) > ordered[0]
        fits = varied & (count >= MIN_SAMPLES) & (spread > 0) & (np.abs(skew) < 1)
        skew = np.where(fits, skew, np.nan)
        # Γ(1 + k)·Γ(1 − k) is 1 / sinc k.
        shift = np.where(np.abs(skew) < 1e-6, 0, (1 - np.sinc(skew)) / skew)
    return LogLogistic(w0 - spread * shift, spread * np.sinc(skew), skew)


def standardise_balance(balance_mm: Floats, fit: LogLogistic) -> Floats:
    """The SPEI of rain less PET: the normal quantile of its probability by E.2.

    It is infinite beyond the fitted bound, so clip it.
    """
    from scipy.special import expit, ndtri  # slow to load

    distance = (balance_mm - fit.median_mm) / fit.scale_mm
    with np.errstate(divide="ignore", invalid="ignore"):
        bent = np.log1p(np.maximum(fit.skew * distance, -1)) / fit.skew
    return np.asarray(ndtri(expit(np.where(np.abs(fit.skew) < 1e-6, distance, bent))))
