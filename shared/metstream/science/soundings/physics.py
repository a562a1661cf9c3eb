"""Vapour pressure, virtual temperature and layer thickness: the formulas of Appendix B."""

import math
from collections.abc import Mapping
from functools import lru_cache

from .profile import DEWPOINT, PRESSURE, TEMPERATURE

ZERO_C_K = 273.15
KAPPA = 287.05 / 1004.64
GPM_PER_K = 287.05 / 9.80655

Values = Mapping[str, float]


def _over_water_hpa(temperature_c: float) -> float:
    """The saturation vapour pressure over water (B.7)."""
    j = (temperature_c + ZERO_C_K) / 273.16
    exponent: float = (
        10.79574 * (1 - 1 / j)
        - 5.028 * math.log10(j)
        + 0.000150475 * (1 - 10 ** (8.2969 * (1 - j)))
        + 0.00042874 * (10 ** (4.76955 * (1 - 1 / j)) - 1)
    )
    return math.pow(10, exponent + 0.78614)


def _over_ice_hpa(temperature_c: float) -> float:
    """The saturation vapour pressure over ice (B.8)."""
    j = (temperature_c + ZERO_C_K) / 273.16
    exponent = -9.09685 * (1 / j - 1) + 3.56654 * math.log10(j) + 0.87682 * (1 - j)
    return math.pow(10, exponent + 0.78614)


@lru_cache(maxsize=256)  # several checks of an ascent ask for each
def vapour_pressure_hpa(dewpoint_c: float) -> float:
    """The vapour pressure at a dew point (B.6).

    It is over water from −10 °C up, over ice from −40 °C down, and blended between.
    """
    water_share = (40 + dewpoint_c) / 30
    if not 0 < water_share < 1:
        return _over_water_hpa(dewpoint_c) if water_share > 0 else _over_ice_hpa(dewpoint_c)
    return water_share * _over_water_hpa(dewpoint_c) + (1 - water_share) * _over_ice_hpa(dewpoint_c)


def relative_humidity_pct(level: Values) -> float:
    """A level's relative humidity over water (B.17)."""
    return 100 * vapour_pressure_hpa(level[DEWPOINT]) / _over_water_hpa(level[TEMPERATURE])


def virtual_temperature_k(level: Values) -> float:
    """A level's virtual temperature (B.4). Air without a dew point is taken as dry."""
    vapour_hpa = vapour_pressure_hpa(level[DEWPOINT]) if DEWPOINT in level else 0.0
    return (ZERO_C_K + level[TEMPERATURE]) * (1 + 0.378 * vapour_hpa / level[PRESSURE])


def dry_adiabatic_c(lower: Values, pressure_hpa: float) -> float:
    """The temperature of air lifted dry from a level, as in B.1."""
    lifted_k = (ZERO_C_K + lower[TEMPERATURE]) * math.pow(pressure_hpa / lower[PRESSURE], KAPPA)
    return lifted_k - ZERO_C_K


def thickness_gpm(lower: Values, upper: Values) -> float:
    """The hydrostatic thickness of the layer between two levels (B.3)."""
    mean_k = (virtual_temperature_k(lower) + virtual_temperature_k(upper)) / 2
    return GPM_PER_K * mean_k * math.log(lower[PRESSURE] / upper[PRESSURE])


def thickness_tolerance_gpm(lower: Values, upper: Values) -> float:
    """How far a layer's thickness may be from the hydrostatic one: TOL of B.10 to B.12."""
    lower_k, upper_k = virtual_temperature_k(lower), virtual_temperature_k(upper)
    lift = math.pow(upper[PRESSURE] / lower[PRESSURE], KAPPA)
    spread_k = abs(upper_k / lift + upper_k - lower_k - lower_k * lift) / 2
    tolerance = 0.375 * spread_k * GPM_PER_K * math.log(lower[PRESSURE] / upper[PRESSURE])
    return min(max(tolerance, 20), 50) if lower[PRESSURE] > 400 else min(tolerance, 80)


def log_pressure_share(pressure_hpa: float, lower: Values, upper: Values) -> float:
    """How far up a layer a pressure lies, from 0 to 1 in ln p (B.14). 0 if it has no depth."""
    depth = math.log(upper[PRESSURE] / lower[PRESSURE])
    return math.log(pressure_hpa / lower[PRESSURE]) / depth if depth else 0.0


def turn_deg(first_deg: float, second_deg: float) -> float:
    """The smaller angle between two directions."""
    return abs((first_deg - second_deg + 180) % 360 - 180)
