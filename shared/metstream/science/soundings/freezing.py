"""The freezing (0 °C) level of an ascent."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .profile import HEIGHT, PRESSURE, TEMPERATURE, Profile


class Freezing(NamedTuple):
    """A freezing level, and whether it was interpolated and not reported."""

    pressure_hpa: float | None
    height_gpm: float | None
    derived: bool


def freezing_level(profile: Profile) -> Freezing | None:
    """The reported 0 °C level, else the lowest crossing into frost.

    None if the profile starts in frost or never gets there.
    """
    for index in profile.having(kind="zero"):
        values = profile.usable[index]
        return Freezing(values.get(PRESSURE), values.get(HEIGHT), derived=False)
    levels = [profile.usable[index] for index in profile.temperature_levels()]
    for lower, upper in pairwise(levels):
        if lower[TEMPERATURE] < 0:
            break
        if upper[TEMPERATURE] < 0:
            share = lower[TEMPERATURE] / (lower[TEMPERATURE] - upper[TEMPERATURE])
            pressure_hpa = lower[PRESSURE] * math.pow(upper[PRESSURE] / lower[PRESSURE], share)
            return Freezing(round(pressure_hpa, 1), _height_gpm(profile, pressure_hpa), True)
    return None


def _height_gpm(profile: Profile, pressure_hpa: float) -> float | None:
    known = [profile.usable[index] for index in profile.having(PRESSURE, HEIGHT)]
    if not known or not known[0][PRESSURE] >= pressure_hpa >= known[-1][PRESSURE]:
        return None
    rising = [-math.log(level[PRESSURE]) for level in known]
    heights = [level[HEIGHT] for level in known]
    return float(np.round(np.interp(-math.log(pressure_hpa), rising, heights)))
