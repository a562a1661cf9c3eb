"""A gauge's measured distribution of rain rates.

Depths are whole micrometres, so that adding and taking away intervals is exact in any order.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Ints, measurements

MISSING = -1
STEPS_MIN = (1, 5, 10, 20, 30, 60)
LONG_ENOUGH_YEARS = 3  # note 2 of Annex 3
YEAR_MIN = 365.25 * 24 * 60
_MOST_MM_A_MINUTE = 40  # just over the greatest ever claimed
_MOST_MM = 400

Histogram = Counter[int]  # intervals by depth


def most_rain_mm(minutes: int | Ints) -> Ints:
    """The most rain that is believed in an interval of this length."""
    most_mm: Ints = np.minimum(_MOST_MM_A_MINUTE * minutes, _MOST_MM)
    return most_mm


def depths_um(rain_mm: ArrayLike, minutes: int | Ints) -> Ints:
    """Rain depths in whole micrometres, with MISSING for a value that is absent or impossible."""
    values = measurements(rain_mm)
    sound = (values >= 0) & (values <= most_rain_mm(minutes))
    return np.where(sound, np.rint(np.where(sound, values, 0) * 1000), MISSING).astype(np.int64)


def steps_of(minutes: int) -> list[int]:
    """The interval lengths in minutes that a gauge gives: its own, and those it fills exactly."""
    return sorted({minutes, *(step for step in STEPS_MIN if step % minutes == 0)})


def histogram(depths: Ints, per_block: int = 1) -> Histogram:
    """Count the intervals of each depth, after summing them in fixed blocks of `per_block`.

    A block that lacks an interval is left out.
    """
    if per_block > 1:
        blocks = depths[: len(depths) // per_block * per_block].reshape(-1, per_block)
        depths = blocks[(blocks != MISSING).all(axis=1)].sum(axis=1)
    counts = Counter(depths.tolist())
    del counts[MISSING]
    return counts


def exceeded_mm_h(
    counts: Mapping[int, int], minutes: int, percents: Sequence[float]
) -> list[float]:
    """The rain rate that is exceeded for each percentage p of the time.

    It is the rate of rank ⌈N·p/100⌉ from the top among the N intervals.
    """
    depths = sorted(counts, reverse=True)
    at_least = np.cumsum([counts[depth] for depth in depths])
    # As decimals: 0.07% of 10,000 is rank 7, which floats would round up to 8.
    ranks = [ceil(int(at_least[-1]) * Fraction(str(percent)) / 100) for percent in percents]
    return [round(depths[at] * 0.06 / minutes, 4) for at in np.searchsorted(at_least, ranks)]
