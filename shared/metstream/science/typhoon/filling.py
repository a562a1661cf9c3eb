"""Missing values by inverse distance weighting, Appendix A."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..geo import distance_km

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SAME_PLACE_KM = 1e-6


def fill_missing(values: Floats, points: Floats, neighbours: csr_array) -> Floats:
    """Each NaN from the neighbours that have an observed value. With none, it stays NaN."""
    missing, observed = np.flatnonzero(np.isnan(values)), np.flatnonzero(~np.isnan(values))
    pairs = neighbours[missing][:, observed].sorted_indices().tocoo()
    donors = observed[pairs.col]
    distance = distance_km(points[missing[pairs.row]], points[donors])
    weights = np.maximum(distance, _SAME_PLACE_KM) ** -2
    weight_sum = np.bincount(pairs.row, weights, len(missing))
    value_sum = np.bincount(pairs.row, weights * values[donors], len(missing))
    filled = values.copy()
    # Rounded, or the mean of equal values could slip just under a threshold that they reach.
    filled[missing] = np.round(value_sum / np.where(weight_sum > 0, weight_sum, np.nan), 4)
    return filled
