"""Range checks of surface observations: a value outside these limits is used nowhere."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats

Limits = Mapping[str, tuple[float, float]]

_TEMPERATURE_C = (-90, 60)
_WIND_MS = (0, 120)
_HUMIDITY_PCT = (0, 100)
_PRESSURE_HPA = (300, 1100)
_EXTREMES = ("tmax_c", "tmin_c")

HOURLY_LIMITS: Limits = {
    "rain_mm": (0, 400),
    "temperature_c": _TEMPERATURE_C,
    "dewpoint_c": _TEMPERATURE_C,
    "humidity_pct": _HUMIDITY_PCT,
    "wind_ms": _WIND_MS,
    "wind_max_ms": _WIND_MS,
    "pressure_hpa": _PRESSURE_HPA,
    "sunshine_h": (0, 1),
    # A pyranometer reads a little below zero at night. The sun gives 5 MJ above the air.
    "radiation_mj": (-0.1, 5.1),
    "tmax_c": _TEMPERATURE_C,
    "tmin_c": _TEMPERATURE_C,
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
    """A value that a check has rejected, and why."""

    field: str
    value: float
    cause: str


class Screened(Mapping[str, Floats]):
    """Arrays of observations by field, with NaN in place of each value that fails a check.

    A field is checked when it is first asked for.
    """

    def __init__(self, values: Mapping[str, Floats], limits: Limits) -> None:
        self._values = values
        self._limits = {field: own for field, own in limits.items() if field in values}
        self._sound: dict[str, Floats] = {}

    def __getitem__(self, field: str) -> Floats:
        if field not in self._sound:
            sound = self._within_limits(field)
            if field in _EXTREMES and self._limits.keys() >= set(_EXTREMES):
                tmax_c, tmin_c = map(self._within_limits, _EXTREMES)
                sound[tmin_c > tmax_c] = np.nan
            self._sound[field] = sound
        return self._sound[field]

    def __iter__(self) -> Iterator[str]:
        return iter(self._limits)

    def __len__(self) -> int:
        return len(self._limits)

    def has_fault(self) -> Bools:
        """For each observation, whether any of its values is rejected."""
        is_rejected = [np.isnan(self[field]) != np.isnan(self._values[field]) for field in self]
        return np.asarray(np.any(is_rejected, axis=0))

    def faults(self, at: int | tuple[int, ...]) -> list[Fault]:
        """What is rejected of one observation."""
        outside, crossed = [], []
        for field, (lowest, highest) in self._limits.items():
            value = float(self._values[field][at])
            if value < lowest or value > highest:
                outside.append(Fault(field, value, f"outside {lowest} to {highest}"))
            elif not np.isnan(value) and np.isnan(self[field][at]):
                crossed.append(Fault(field, value, "the minimum is above the maximum"))
        return outside + crossed

    def _within_limits(self, field: str) -> Floats:
        return sound_values(self._values[field], self._limits[field])


def screen(
    values: Mapping[str, float | None], limits: Limits
) -> tuple[dict[str, float], list[Fault]]:
    """Check one observation. Gives its sound values, and a fault for each that is wrong."""
    given = {field: value for field in limits if (value := values.get(field)) is not None}
    screened = Screened({field: np.array([value], float) for field, value in given.items()}, limits)
    sound = {field: value for field, value in given.items() if not np.isnan(screened[field][0])}
    return sound, screened.faults(0)


def sound_values(values: Floats, limits: tuple[float, float]) -> Floats:
    """NaN in place of each value outside the limits."""
    return np.where((values >= limits[0]) & (values <= limits[1]), values, np.nan)
