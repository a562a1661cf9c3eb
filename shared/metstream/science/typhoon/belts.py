"""Splits a day's rain into independent rain belts, clause B.1."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geo import distance_km
from ..neighbours import Neighbours

NEIGHBOUR_RADIUS_KM = 200
WET_MM = 0.1
NO_BELT = -1
_R0 = 0.4
_CENTRE_SPACING_KM = 300
_EDGE_SWEEPS = 2


def rain_belts(rain_mm: Floats, points: Floats, neighbours: Neighbours) -> Ints:
    """Each station's belt, numbered in order of forming, or NO_BELT.

    Stations with NaN take no part. Among equal ratios the earlier station goes first.
    """
    wet = rain_mm >= WET_MM
    ratio = neighbour_rain_ratio(rain_mm, neighbours)
    may_join = wet & (((rain_mm >= 5) & (ratio >= _R0)) | (ratio >= 0.5))
    belts = np.full(len(rain_mm), NO_BELT, dtype=np.int64)
    for centre in belt_centres(wet, ratio, points):
        if belts[centre] == NO_BELT:
            _grow(belts, centre, may_join, neighbours)
    for _ in range(_EDGE_SWEEPS):
        _add_edges(belts, wet, neighbours)
    return belts


def neighbour_rain_ratio(rain_mm: Floats, neighbours: Neighbours) -> Floats:
    """The share of a wet station's neighbours that are wet, and 0 at a dry one (B.1.1)."""
    wet = rain_mm >= WET_MM
    wet_count = neighbours.count(wet)
    count = neighbours.count(np.isfinite(rain_mm))
    return np.where(wet, wet_count / np.maximum(count, 1), 0.0)


def belt_centres(wet: Bools, ratio: Floats, points: Floats) -> list[int]:
    """The stations from which belts may grow: highest ratios first, 300 km apart (B.1.2)."""
    order = np.argsort(-ratio, kind="stable")
    candidates = order[wet[order]]
    centres = []
    while len(candidates):
        centres.append(int(candidates[0]))
        apart = distance_km(points[candidates], points[candidates[0]]) >= _CENTRE_SPACING_KM
        candidates = candidates[apart & (ratio[candidates] > _R0)]
    return centres


def _grow(belts: Ints, centre: int, may_join: Bools, neighbours: Neighbours) -> None:
    """Grow a new belt from its centre through the neighbours that may join (B.1.3)."""
    belt, newest = belts.max() + 1, np.array([centre])
    while len(newest):
        belts[newest] = belt
        reached = neighbours.reached_from(newest)
        newest = reached[may_join[reached] & (belts[reached] == NO_BELT)]


def _add_edges(belts: Ints, wet: Bools, neighbours: Neighbours) -> None:
    """Give each wet station outside the belts to the belt of most of its neighbours (B.1.4).

    It is one sweep, voting on the belts as they stood. A tie goes to the older belt.
    """
    loose = wet & (belts == NO_BELT)
    belts[loose] = neighbours.commonest(belts, loose)
