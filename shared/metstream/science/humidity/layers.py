"""Cloud base, the 0 °C level and the temperature profile of a sounding, for section 5."""

from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Floats
from .saturation import humidity_from_dewpoint_pct

CloudBaseMethod = Literal["humidity", "condensation-level"]

_CONDENSATION_M_PER_K = 125  # Espy's rule, on the dew point depression
_HIGHEST_BASE_M = 3000  # above the condensation level; higher cloud is not the one that rains
_LOWEST_UNSEEN_CLOUD_M = 300  # lower cloud is stratus or fog, which the balloon would have met


class Layers(NamedTuple):
    """A sounding's temperatures, cloud base and 0 °C level. Heights are above sea level."""

    height_m: Floats
    temperature_c: Floats
    cloud_base_m: float
    cloud_base_method: CloudBaseMethod
    freezing_m: float | None  # None if the sounding ends below it


class MoistLayers(Layers):
    """`Layers` with the sounding's humidity. It is no field, as callers unpack the other five."""

    humidity_pct: Floats  # at `height_m`; NaN without a dew point


def layers_of(
    height_m: Floats,
    temperature_c: Floats,
    dewpoint_c: Floats,
    cloud_pct: float,
    above_condensation: bool = True,
) -> MoistLayers:
    """Find a sounding's cloud base and 0 °C level.

    The levels rise and all have a temperature, and some a dew point. Cloud base is where the
    humidity reaches `cloud_pct`, but no lower than the condensation level of the lowest air, unless
    `above_condensation` is false.
    """
    moist = np.isfinite(dewpoint_c)
    if len(height_m) < 2 or not moist.any():
        raise ValueError("it has under two usable levels of temperature, or no dew point")
    humidity_pct = humidity_from_dewpoint_pct(temperature_c, dewpoint_c)
    base_m = _first_reaching(height_m[moist], humidity_pct[moist], cloud_pct)
    depression_k = max((temperature_c - dewpoint_c)[moist][0], 0)
    condensation_m = round(height_m[moist][0] + _CONDENSATION_M_PER_K * depression_k)
    if above_condensation:
        if base_m is None or base_m > condensation_m + _HIGHEST_BASE_M:
            unseen_m = round(height_m[0] + _LOWEST_UNSEEN_CLOUD_M)
            base_m, condensation_m = None, max(condensation_m, unseen_m)
        elif base_m < condensation_m:
            base_m = None
    method: CloudBaseMethod = "condensation-level" if base_m is None else "humidity"
    base_m = condensation_m if base_m is None else base_m
    freezing_m = _first_reaching(height_m, -temperature_c, 0)
    layers = MoistLayers(height_m, temperature_c, base_m, method, freezing_m)
    layers.humidity_pct = humidity_pct
    return layers


def _first_reaching(height_m: Floats, values: Floats, threshold: float) -> float | None:
    """The lowest height at which the values reach a threshold, interpolated between levels.

    It is the ground if they start there.
    """
    reached = np.flatnonzero(values >= threshold)
    if not len(reached):
        return None
    pair = slice(max(reached[0] - 1, 0), reached[0] + 1)
    return float(np.round(np.interp(threshold, values[pair], height_m[pair])))
