"""A fast SPI for many years of totals at once, within 1e-8 of `spi.standardise`.

The cube root of a gamma variable is nearly normal (Wilson and Hilferty, 1931). What is left is
smooth in that root and in the shape, so one polynomial holds it. It is fitted to `standardise`
when first needed, and whatever lies outside its range is left to `standardise`.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats
from .spi import Gamma, standardise

_LEAST_SHAPE = 3.0
_REACH = 3.3  # in standard deviations
_ROOT_DEGREE, _SHAPE_DEGREE = 18, 16


def standardise_years(totals_mm: Floats, fit: Gamma) -> Floats:
    """The SPI of totals laid out as years by calendar days, with a fit for each calendar day."""
    suits = (fit.shape >= _LEAST_SHAPE) & (fit.dry_share == 0)
    shape = np.where(suits, fit.shape, np.nan)
    slope, shift = _line(shape)
    root = np.cbrt(totals_mm) * (slope / np.cbrt(shape * fit.scale_mm)) + shift
    powers = _coefficients() @ chebyshev.chebvander(_shape_axis(shape), _SHAPE_DEGREE).T
    found = np.zeros_like(root)
    for coefficient in powers[::-1]:
        found *= root
        found += coefficient
    rest = np.flatnonzero(~(np.abs(root) <= 1))
    found.flat[rest] = standardise(totals_mm.flat[rest], fit.at(rest % len(shape)))
    return found


def _line(shape: Floats) -> tuple[Floats, Floats]:
    """From the cube root of a total over its mean to a rough quantile, as a share of the reach."""
    slope = 3 * np.sqrt(shape) / _REACH
    return slope, slope * (1 / (9 * shape) - 1)


def _shape_axis(shape: Floats) -> Floats:
    return np.asarray(2 * np.sqrt(_LEAST_SHAPE / shape) - 1)


@cache
def _coefficients() -> Floats:
    """The polynomial's coefficients: powers of the root by Chebyshev terms of the shape."""
    roots, axis = chebyshev.chebpts1(_ROOT_DEGREE + 1), chebyshev.chebpts1(_SHAPE_DEGREE + 1)
    shape = _LEAST_SHAPE / ((axis + 1) / 2) ** 2
    slope, shift = _line(shape)
    totals = ((roots[:, None] - shift) / slope) ** 3
    exact = standardise(totals, Gamma(shape, 1 / shape, np.zeros_like(shape)))
    by_root = np.linalg.solve(np.vander(roots, increasing=True), exact)
    return np.asarray(chebyshev.chebfit(axis, by_root.T, _SHAPE_DEGREE).T)
