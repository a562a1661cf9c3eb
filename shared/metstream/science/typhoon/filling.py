"""Fills missing station values by inverse distance weighting, Appendix A."""

import numpy as np

from ..arrays import Floats
from ..geo import distance_km
from ..neighbours import Neighbours

_SAME_PLACE_KM = 1e-6


def fill_missing(
    values: Floats, points: Floats, neighbours: Neighbours, at_least: Floats | None = None
) -> Floats:
    """Estimate each NaN from the neighbours that have an observed value, if there are any.

    No estimate is below `at_least`, which is what a station measured in part of its day.
    """
    filled, unknown = values.copy(), np.isnan(values)
    for missing, index, donors in neighbours.pairs(unknown, ~unknown):
        distance = distance_km(points[missing].take(index, axis=0), points.take(donors, axis=0))
        weights = np.maximum(distance, _SAME_PLACE_KM) ** -2
        weight_sum = np.bincount(index, weights, len(missing))
        value_sum = np.bincount(index, weights * values[donors], len(missing))
        # Rounded, or the mean of equal values could slip just under a threshold that they reach.
        filled[missing] = np.round(value_sum / np.where(weight_sum > 0, weight_sum, np.nan), 4)
    return filled if at_least is None else np.where(unknown, np.fmax(filled, at_least), filled)
