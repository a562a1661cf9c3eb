"""Totals over the days that end on a given day, with the rule for missing days."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints

LONGEST_WINDOW_DAYS = 150
MAX_MISSING_SHARE = 0.1

# Weights from today backwards.
DAYS_30 = np.ones(30)
DAYS_90 = np.ones(90)
DAYS_150 = np.ones(LONGEST_WINDOW_DAYS)
WAP_WEIGHTS = 0.85 ** np.arange(61, dtype=np.float64)  # G.1


class Total(NamedTuple):
    value: Floats
    missing_days: Ints


def window_total(
    daily: Floats, stand_in: Floats, ends: Ints, weights: Floats, lead_days: int = 0
) -> Total:
    """Weighted sums of the windows that end at these indices, which must leave room for them.

    A missing day takes its stand-in. With over a tenth missing, or no stand-in, the sum is NaN.
    With a lead, each window ends that many days later, and the days to come add nothing.
    """
    indices = ends[:, None] - np.arange(len(weights) - lead_days)
    absent = np.isnan(daily)
    missing_days = absent[indices].sum(axis=1)
    # Each window is summed by itself, so that its total never depends on the batch.
    total = (np.where(absent, stand_in, daily)[indices] * weights[lead_days:]).sum(axis=1)
    enough = missing_days <= MAX_MISSING_SHARE * len(weights)
    return Total(np.where(enough, total, np.nan), missing_days)
