"""Gauge checks: a value outside these limits is wrong and is used nowhere."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Floats

Limits = Mapping[str, tuple[float, float]]

_TEMPERATURE_C = (-90, 60)
_WIND_MS = (0, 120)
_HUMIDITY_PCT = (0, 100)
_PRESSURE_HPA = (300, 1100)

HOURLY_LIMITS: Limits = {
    "rain_mm": (0, 400),
    "temperature_c": _TEMPERATURE_C,
    "dewpoint_c": _TEMPERATURE_C,
    "humidity_pct": _HUMIDITY_PCT,
    "wind_ms": _WIND_MS,
    "wind_max_ms": _WIND_MS,
    "pressure_hpa": _PRESSURE_HPA,
}
DAILY_LIMITS: Limits = {
    "rain_mm": (0, 2000),
    "wind_max_ms": _WIND_MS,
    "wind_mean_ms": _WIND_MS,
    "tmean_c": _TEMPERATURE_C,
    "tmax_c": _TEMPERATURE_C,
    "tmin_c": _TEMPERATURE_C,
    "humidity_pct": _HUMIDITY_PCT,
    "sunshine_h": (0, 24),
    "dewpoint_c": _TEMPERATURE_C,
    "pressure_hpa": _PRESSURE_HPA,
    "radiation_mj": (0, 50),
}


class Fault(NamedTuple):
    field: str
    value: float
    cause: str


def screen(
    values: Mapping[str, float | None], limits: Limits
) -> tuple[dict[str, float], list[Fault]]:
    """The values that are present and sound, and a fault for each that is wrong."""
    sound, faults = {}, []
    for field, (lowest, highest) in limits.items():
        value = values.get(field)
        if value is None:
            continue
        if lowest <= value <= highest:
            sound[field] = value
        else:
            faults.append(Fault(field, value, f"outside {lowest} to {highest}"))
    if "tmin_c" in sound and "tmax_c" in sound and sound["tmin_c"] > sound["tmax_c"]:
        for field in ("tmax_c", "tmin_c"):
            faults.append(Fault(field, sound.pop(field), "the minimum is above the maximum"))
    return sound, faults


def sound_values(values: Floats, limits: tuple[float, float]) -> Floats:
    """NaN in place of each value outside the limits."""
    return np.where((values >= limits[0]) & (values <= limits[1]), values, np.nan)
