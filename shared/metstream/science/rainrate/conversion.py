"""Converts rain rates over longer intervals to 1-minute rates, by Annex 3."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, measurements


class Coefficients(NamedTuple):
    """The power law's a and b, in R1 = a·R^b."""

    a: float
    b: float


TABLE_1 = {
    5: Coefficients(0.986, 1.038),
    10: Coefficients(0.919, 1.088),
    20: Coefficients(0.680, 1.189),
    30: Coefficients(0.564, 1.288),
}
# The range for which note 1 gives the table's errors.
FIT_PERCENTS = (0.01, 0.015, 0.02, 0.03, 0.05, 0.07, 0.1)


def one_minute_rate_mm_h(rate_mm_h: ArrayLike, coefficients: Coefficients) -> Floats:
    """The 1-minute rain rate that is exceeded as often as this longer-interval one (equation 3)."""
    converted: Floats = coefficients.a * measurements(rate_mm_h) ** coefficients.b
    return converted


def fit_coefficients(longer_mm_h: ArrayLike, one_minute_mm_h: ArrayLike) -> Coefficients:
    """Fit the power law to rates that are paired by probability: least squares on logarithms."""
    longer, one_minute = measurements(longer_mm_h), measurements(one_minute_mm_h)
    wet = (longer > 0) & (one_minute > 0)
    if len(set(longer[wet])) < 3 or len(set(one_minute[wet])) < 2:
        raise ValueError("the record is too short or too dry to give three different rates")
    b, log_a = np.polyfit(np.log(longer[wet]), np.log(one_minute[wet]), 1)
    return Coefficients(round(float(np.exp(log_a)), 4), round(float(b), 4))
