"""Weighted totals over moving windows of days, with a missing day at its reference mean."""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Floats, Ints

LONGEST_WINDOW_DAYS = 150
MAX_MISSING_SHARE = 0.1

# Weights from today backwards.
DAYS_30 = np.ones(30)
DAYS_90 = np.ones(90)
DAYS_150 = np.ones(LONGEST_WINDOW_DAYS)
WAP_WEIGHTS = 0.85 ** np.arange(61, dtype=np.float64)  # G.1

_Array = TypeVar("_Array", Floats, Ints, Bools)


class Total(NamedTuple):
    """Totals over windows, and the number of days that each window lacks."""

    value: Floats
    missing_days: Ints


def window_total(
    daily: Floats, stand_in: Floats, ends: Ints, weights: Floats, lead_days: int = 0
) -> Total:
    """Weighted sums of the windows that end at these indices, which must leave room for them.

    A missing day takes its stand-in. With over a tenth missing, or no stand-in, the sum is NaN.
    With a lead, each window ends that many days later, and the days to come add nothing.
    """
    absent, length = np.isnan(daily), len(weights) - lead_days
    absent_so_far = np.concatenate([[0], np.cumsum(absent)])
    missing_days = absent_so_far[ends + 1] - absent_so_far[ends + 1 - length]
    windows = windows_ending(np.where(absent, stand_in, daily), ends, length)
    enough = missing_days <= MAX_MISSING_SHARE * len(weights)
    totals = weighted_sums(windows, weights[lead_days:])
    return Total(np.where(enough, totals, np.nan), missing_days)


def weighted_sums(windows: Floats, weights: Floats) -> Floats:
    """The weighted sum of each row's first days, as many as there are weights.

    Each row is summed by itself, so the result does not depend on its batch.
    """
    days = windows[:, : len(weights)]
    return np.asarray((days * weights if np.any(weights != 1) else days).sum(axis=1))


def windows_ending(daily: _Array, ends: Ints, length: int) -> _Array:
    """The windows that end at these indices: a row for each, from that day backwards."""
    return sliding_window_view(daily[::-1].copy(), length)[len(daily) - 1 - ends]


def every_total(filled: Floats, absent: Bools, length: int) -> Floats:
    """The unweighted total of the window that ends on each day of a series already filled.

    Sums of 1, 2, 4 and more days are each made of two of the last, so it takes few additions.
    """
    count = len(filled) - length + 1
    totals = np.full(len(filled), np.nan)
    whole, block, done = totals[length - 1 :], filled, 0
    whole[:] = 0
    for size in (1 << bit for bit in range(length.bit_length())):
        if length & size:
            whole += block[done : done + count]
            done += size
        if done < length:
            block = block[size:] + block[:-size]
    absent_so_far = np.concatenate([[0], np.cumsum(absent)])
    whole[absent_so_far[length:] - absent_so_far[:count] > MAX_MISSING_SHARE * length] = np.nan
    return totals
