"""Rain totals over windows with missing days.

A gap is filled with the reference median for its length. The mean would rain on every drought: it
is above the truth on four days in five.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, runs
from .windows import weighted_sums, windows_ending

MOST_MISSING_WEIGHT = 0.25
_LEAST_RAIN_MM = 1.0  # a smaller median is the fitted curve's way of saying dry
_TO_CENTRE_OF_90_DAYS = 45

# The rain for each gap, from the index of its first day and its length.
GapRain = Callable[[Ints, Ints], Floats]


class FilledTotal(NamedTuple):
    """Rain totals over windows, with and without an estimate for their gaps."""

    value_mm: Floats  # NaN if too much is missing, or a gap has no estimate
    measured_mm: Floats  # with every gap dry, and so a lower bound
    missing_days: Ints


def median_rain_mm(
    lengths: Ints, mean_mm: Callable[[Ints, Ints], Floats], scale_mm: Callable[[Ints], Floats]
) -> Floats:
    """The reference median of the rain in gaps of these lengths.

    Sums of gamma variables keep their scale, so a gap has the scale of the 90 days about it, and
    the shape that gives its own mean. `mean_mm` takes gaps' numbers and days after their starts.
    `scale_mm` takes, for each gap, the days from its start to the end of those 90.
    """
    from scipy.special import gammaincinv  # slow to load

    gaps, days_on = runs(np.zeros_like(lengths), lengths)
    mean = np.bincount(gaps, mean_mm(gaps, days_on), len(lengths))
    scale = scale_mm(lengths // 2 + _TO_CENTRE_OF_90_DAYS)
    median = np.nan_to_num(gammaincinv(mean / scale, 0.5) * scale)  # no fit means hardly any rain
    return np.where(np.isnan(mean), np.nan, np.round(median, 1) * (median >= _LEAST_RAIN_MM))


def filled_total(
    rain_mm: Floats,
    ends: Ints,
    weights: Floats,
    gap_rain: GapRain,
    part_day_mm: Floats | None = None,
    lead_days: int = 0,
) -> FilledTotal:
    """Weighted rain totals, with gaps filled, over the windows that end at the indices `ends`.

    The indices must leave room for their windows. A window sees a gap only as far as it reaches
    into it. What was measured on a missing day, `part_day_mm`, is added. With a lead, each window
    ends that many days later, and the days to come add nothing.
    """
    absent, past = np.isnan(rain_mm), weights[lead_days:]
    absent_so_far = np.concatenate([[0], np.cumsum(absent)])
    missing_days = absent_so_far[ends + 1] - absent_so_far[ends + 1 - len(past)]
    measured_mm = weighted_sums(measured_windows(rain_mm, ends, len(past), part_day_mm), past)
    value_mm = measured_mm.copy()
    if len(gappy := np.flatnonzero(missing_days)):
        lacking = windows_ending(absent, ends[gappy], len(past))
        is_usable = (lacking * past).sum(axis=1) <= MOST_MISSING_WEIGHT * weights.sum()
        value_mm[gappy[~is_usable]], gappy = np.nan, gappy[is_usable]
        rows, days_back, lengths = gaps_in(lacking[is_usable])
        summed = np.concatenate([[0], np.cumsum(past)])
        mean_weights = (summed[days_back + lengths] - summed[days_back]) / lengths
        filled_mm = _once_each(gap_rain, ends[gappy[rows]] - days_back - lengths + 1, lengths)
        value_mm[gappy] += np.bincount(rows, mean_weights * filled_mm, len(gappy))
    return FilledTotal(value_mm, measured_mm, missing_days)


def measured_windows(
    rain_mm: Floats, ends: Ints, length: int, part_day_mm: Floats | None = None
) -> Floats:
    """The measured rain in each window, as `windows_ending` lays it out.

    A missing day has what was measured on it, or no rain.
    """
    known_mm = np.where(np.isnan(rain_mm), 0 if part_day_mm is None else part_day_mm, rain_mm)
    return windows_ending(known_mm, ends, length)


def gaps_in(missing: Bools) -> tuple[Ints, Ints, Ints]:
    """Find the runs of missing days in each row: their rows, first columns and lengths."""
    edges = np.diff(missing.astype(np.int8), axis=1, prepend=0, append=0)
    (rows, firsts), (_, stops) = np.nonzero(edges == 1), np.nonzero(edges == -1)
    return rows, firsts, stops - firsts


def _once_each(gap_rain: GapRain, firsts: Ints, lengths: Ints) -> Floats:
    """Estimate each distinct gap once, as many windows share a gap."""
    if not len(firsts):
        return np.empty(0)
    base = lengths.max() + 1
    distinct, places = np.unique(firsts * base + lengths, return_inverse=True)
    return gap_rain(*np.divmod(distinct, base))[places]
