"""The distance from a storm to land, for Table B.1: the mainland, Taiwan and Hainan."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..geo import distance_to_arc_km, unit_vectors


class Coast:
    """The outlines of land masses, for measuring distances to them."""

    def __init__(self, rings: Sequence[Floats]) -> None:
        """Each ring is closed, with a longitude and a latitude in each row."""
        import shapely

        self._land = shapely.MultiPolygon([shapely.Polygon(ring) for ring in rings])
        shapely.prepare(self._land)
        corners = [unit_vectors(ring[:, 1], ring[:, 0]) for ring in rings]
        self._starts = np.concatenate([ring[:-1] for ring in corners])
        self._ends = np.concatenate([ring[1:] for ring in corners])

    def distance_km(self, lat: float, lon: float) -> float:
        """The distance to the nearest land; 0 over it."""
        import shapely

        if shapely.intersects_xy(self._land, lon % 360, lat):
            return 0.0
        return float(distance_to_arc_km(unit_vectors(lat, lon), self._starts, self._ends).min())
