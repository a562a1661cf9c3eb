"""Section 5: what a sounding says of cloud base, the 0 °C level and temperature."""

from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Floats
from .saturation import humidity_from_dewpoint_pct

CloudBaseMethod = Literal["humidity", "condensation-level"]

_CONDENSATION_M_PER_K = 125  # Espy's rule, on the dew point depression


class Layers(NamedTuple):
    """Heights are above sea level."""

    height_m: Floats
    temperature_c: Floats
    cloud_base_m: float
    cloud_base_method: CloudBaseMethod
    freezing_m: float | None  # None if the sounding ends below it


def layers_of(
    height_m: Floats, temperature_c: Floats, dewpoint_c: Floats, cloud_pct: float
) -> Layers:
    """From rising levels that all have a temperature, and some a dew point."""
    moist = np.isfinite(dewpoint_c)
    if len(height_m) < 2 or not moist.any():
        raise ValueError("it has under two usable levels of temperature, or no dew point")
    humidity_pct = humidity_from_dewpoint_pct(temperature_c[moist], dewpoint_c[moist])
    base_m = _first_reaching(height_m[moist], humidity_pct, cloud_pct)
    method: CloudBaseMethod = "humidity"
    if base_m is None:
        depression_k = max((temperature_c - dewpoint_c)[moist][0], 0)
        base_m = round(height_m[moist][0] + _CONDENSATION_M_PER_K * depression_k)
        method = "condensation-level"
    freezing_m = _first_reaching(height_m, -temperature_c, 0)
    return Layers(height_m, temperature_c, base_m, method, freezing_m)


def _first_reaching(height_m: Floats, values: Floats, threshold: float) -> float | None:
    """The lowest height with this value, between the levels. The ground if it starts there."""
    reached = np.flatnonzero(values >= threshold)
    if not len(reached):
        return None
    pair = slice(max(reached[0] - 1, 0), reached[0] + 1)
    return float(np.round(np.interp(threshold, values[pair], height_m[pair])))
