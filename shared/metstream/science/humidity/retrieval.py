"""Retrieves relative humidity wherever a radar volume has echo, section 5."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .beams import Singles
from .layers import Layers, MoistLayers
from .lines import EQUATION_13, TABLE_4, Line, Lines, humidity_pct
from .saturation import ice_saturation_pct

WEAK_DBZ = 15.0  # 0.3 mm/h, by 4.2.3
DRY_PCT = 60.0


class Regime(IntEnum):
    """The rule that gave a cell its humidity."""

    NONE = 0
    BELOW_CLOUD = 1
    WATER_SATURATED = 2
    ICE_SATURATED = 3


class Retrieval(NamedTuple):
    """The humidity and regime of each cell of a grid, and the temperature of each level."""

    humidity_pct: Singles
    regime: NDArray[np.int8]
    temperature_c: Floats  # by level; NaN above the sounding


def retrieve(
    dbz: Singles,
    altitude_m: Floats,
    layers: Layers,
    echo_dbz: float,
    line: Line = EQUATION_13,
    weak_dbz: float = WEAK_DBZ,
    dry_pct: float = DRY_PCT,
) -> Retrieval:
    """Relative humidity on a grid, from its reflectivity and a sounding's layers.

    `dbz` has its levels first. Above the sounding's top there is no result. Nor is there for echo
    under `weak_dbz` where the sounding is under `dry_pct` of saturation: that is insects, clutter
    or virga, and the paper is about precipitation.
    """
    temperature_c = np.interp(altitude_m, layers.height_m, layers.temperature_c, right=np.nan)
    humidity = np.full(dbz.shape, np.nan, dtype=np.float32)
    regime = np.zeros(dbz.shape, dtype=np.int8)
    is_dry = _sounded_pct(altitude_m, layers) < dry_pct * ice_saturation_pct(temperature_c) / 100
    starts_frozen = layers.temperature_c[0] < 0
    for level in np.flatnonzero(np.isfinite(temperature_c)):
        least_dbz = max(echo_dbz, weak_dbz) if is_dry[level] else echo_dbz
        echo, height_m = dbz[level] >= least_dbz, altitude_m[level]
        if starts_frozen or (layers.freezing_m is not None and height_m > layers.freezing_m):
            found, values = Regime.ICE_SATURATED, ice_saturation_pct(temperature_c[level])
        elif height_m >= layers.cloud_base_m:
            found, values = Regime.WATER_SATURATED, np.array(100.0)
        else:
            found = Regime.BELOW_CLOUD
            values = humidity_pct(dbz[level][echo], lines=Lines(line, TABLE_4))
        regime[level][echo], humidity[level][echo] = found, values
    return Retrieval(humidity, regime, temperature_c)


def _sounded_pct(altitude_m: Floats, layers: Layers) -> Floats:
    """The sounding's own humidity at these altitudes. NaN above its last dew point."""
    if not isinstance(layers, MoistLayers):
        return np.full(len(altitude_m), np.nan)
    known = np.isfinite(layers.humidity_pct)
    return np.interp(altitude_m, layers.height_m[known], layers.humidity_pct[known], right=np.nan)
