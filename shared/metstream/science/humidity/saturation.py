"""Saturation over water and ice, by the Magnus formula (section 2, equation 8)."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, measurements


def _log_over_water(temperature_c: ArrayLike) -> Floats:
    celsius = measurements(temperature_c)
    return 7.63 * celsius / (241.9 + celsius)


def humidity_from_dewpoint_pct(temperature_c: ArrayLike, dewpoint_c: ArrayLike) -> Floats:
    """Relative humidity over water, from temperature and dew point (equation 9)."""
    return 100 * 10 ** (_log_over_water(dewpoint_c) - _log_over_water(temperature_c))


def ice_saturation_pct(temperature_c: ArrayLike) -> Floats:
    """The relative humidity over water of air that is saturated over ice (equation 10)."""
    frost_c = np.minimum(measurements(temperature_c), 0)
    over_ice: Floats = 100 * 10 ** (9.5 * frost_c / (265.5 + frost_c) - _log_over_water(frost_c))
    return over_ice
