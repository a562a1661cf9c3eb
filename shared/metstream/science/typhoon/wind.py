"""Selects the stations within a typhoon's wind, Appendix C."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats
from ..geo import distance_to_arc_km, unit_vectors
from .tracks import Position

_WIND_CLASSES_MS = (17.2, 24.5, 32.7, 41.5, 51.0)
_SCAN_RADII_KM = (100, 150, 200, 250, 300, 350)


def scan_radius_km(mean_wind_ms: float) -> int:
    """The radius of a storm's wind about a segment of its track (Table C.1)."""
    return _SCAN_RADII_KM[bisect_right(_WIND_CLASSES_MS, mean_wind_ms)]


def swept(points: Floats, segments: Sequence[tuple[Position, Position]]) -> Bools:
    """The mask of the points within the scan radius of any of these segments."""
    inside = np.zeros(len(points), dtype=np.bool_)
    for start, end in segments:
        ends = (unit_vectors(start.lat, start.lon), unit_vectors(end.lat, end.lon))
        radius_km = scan_radius_km((start.wind_ms + end.wind_ms) / 2)
        inside |= distance_to_arc_km(points, *ends) <= radius_km
    return inside
