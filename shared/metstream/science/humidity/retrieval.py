"""Section 5: humidity wherever a volume has echo."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .beams import Singles
from .layers import Layers
from .lines import EQUATION_13, TABLE_4, Line, Lines, humidity_pct
from .saturation import ice_saturation_pct


class Regime(IntEnum):
    NONE = 0
    BELOW_CLOUD = 1
    WATER_SATURATED = 2
    ICE_SATURATED = 3


class Retrieval(NamedTuple):
    humidity_pct: Singles
    regime: NDArray[np.int8]
    temperature_c: Floats  # by level; NaN above the sounding


def retrieve(
    dbz: Singles, altitude_m: Floats, layers: Layers, echo_dbz: float, line: Line = EQUATION_13
) -> Retrieval:
    """`dbz` has its levels first. Above the sounding's top there is no result."""
    temperature_c = np.interp(altitude_m, layers.height_m, layers.temperature_c, right=np.nan)
    humidity = np.full(dbz.shape, np.nan, dtype=np.float32)
    regime = np.zeros(dbz.shape, dtype=np.int8)
    starts_frozen = layers.temperature_c[0] < 0
    for level in np.flatnonzero(np.isfinite(temperature_c)):
        echo, height_m = dbz[level] >= echo_dbz, altitude_m[level]
        if starts_frozen or (layers.freezing_m is not None and height_m > layers.freezing_m):
            found, values = Regime.ICE_SATURATED, ice_saturation_pct(temperature_c[level])
        elif height_m >= layers.cloud_base_m:
            found, values = Regime.WATER_SATURATED, np.array(100.0)
        else:
            found = Regime.BELOW_CLOUD
            values = humidity_pct(dbz[level][echo], lines=Lines(line, TABLE_4))
        regime[level][echo], humidity[level][echo] = found, values
    return Retrieval(humidity, regime, temperature_c)
