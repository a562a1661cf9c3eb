"""Drought grades: the thresholds of Tables 1 to 6, and the grades' names."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints

NO_GRADE = 0
NO_DROUGHT = 1
GRADE_NAMES = {1: "no drought", 2: "light", 3: "moderate", 4: "severe", 5: "extreme"}
GRADE_NAMES_ZH = {1: "无旱", 2: "轻旱", 3: "中旱", 4: "重旱", 5: "特旱"}

# A value at or below a limit has the next grade.
_STANDARDISED = (-0.5, -1.0, -1.5, -2.0)
_LIMITS = {
    "mi": (-0.40, -0.65, -0.80, -0.95),
    "spi": _STANDARDISED,
    "spei": _STANDARDISED,
    "pdsi": (-1.0, -2.0, -3.0, -4.0),
    "mci": _STANDARDISED,
}
_PA_LIMITS = {1: (-40, -60, -80, -95), 3: (-25, -50, -70, -80), 12: (-15, -30, -40, -45)}


def grade_limits(index: str, scale: int = 1) -> Sequence[float]:
    """The thresholds between the grades of 'pa', 'mi', 'spi', 'spei', 'pdsi' or 'mci'.

    Table 1 has PA only for a month, a season and a year, so other scales have none.
    """
    if index == "pa":
        return _PA_LIMITS.get(scale, ())
    if index not in _LIMITS:
        raise ValueError(f"{index!r} is not one of pa, {', '.join(_LIMITS)}")
    return _LIMITS[index]


def grades(index: str, values: Floats, scale: int = 1) -> Ints:
    """Grades from 1 (no drought) to 5 (extreme); 0 for NaN, or where there is no table."""
    limits = np.array(grade_limits(index, scale))
    found = NO_DROUGHT + np.sum(np.asarray(values)[..., None] <= limits, axis=-1)
    return np.where(np.isnan(values) | (len(limits) == 0), NO_GRADE, found)
