"""Selects the stations whose rain is a typhoon's, clause B.2."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geo import distance_km, unit_vectors
from .belts import NO_BELT, WET_MM
from .coast import Coast
from .tracks import Position

NEAR_LAND_KM = 300
_TOO_FEW_STATIONS = 3
_WIND_CLASSES_MS = (17.2, 24.5, 32.7)
_FAR_RADII_KM = ((200, 500), (300, 700), (400, 900), (500, 1100))
_NEAR_RADII_KM = ((300, 700), (500, 1100), (500, 1100), (500, 1100))
_SCORE_RINGS_KM = (300, 400, 500, 600)
_SCORES = np.array([4.0, 2.0, 1.0, 0.5, 0.0])
_BELT_SCORE = 8.0


def rain_radii_km(wind_ms: float, land_distance_km: float) -> tuple[int, int]:
    """The inner and outer radius of a storm's rain, D0 and D1 (Table B.1)."""
    radii = _NEAR_RADII_KM if land_distance_km <= NEAR_LAND_KM else _FAR_RADII_KM
    return radii[bisect_right(_WIND_CLASSES_MS, wind_ms)]


class RainMap:
    """A day's rain and its belts, from which each storm's stations are selected."""

    def __init__(self, rain_mm: Floats, lat: Floats, lon: Floats, belts: Ints) -> None:
        self._points = unit_vectors(lat, lon)
        self._present = np.isfinite(rain_mm)
        self._wet = rain_mm >= WET_MM
        self._members = np.flatnonzero(belts != NO_BELT)
        self._belt = belts[self._members]
        weights = rain_mm[self._members]
        # From 0 to 360, so that a belt across the date line keeps its place.
        east = lon % 360 if np.ptp(lon % 360) < np.ptp(lon) else lon
        centre_lat, centre_lon = (
            np.bincount(self._belt, weights * degrees[self._members])
            / np.bincount(self._belt, weights)
            for degrees in (lat, east)
        )
        self._centres = unit_vectors(centre_lat, centre_lon)

    def storm_rain(self, positions: Sequence[Position], coast: Coast) -> tuple[Bools, Bools]:
        """The stations within D0 of any position, and the others that a belt brings within D1.

        Together they must be more than three.
        """
        chosen = np.zeros((2, len(self._wet)), dtype=np.bool_)
        if self._wet.any():
            for position in positions:
                chosen |= self._selected_by(position, coast)
        chosen &= chosen.any(axis=0).sum() > _TOO_FEW_STATIONS
        return chosen[0], chosen[1] & ~chosen[0]

    def _selected_by(self, position: Position, coast: Coast) -> Bools:
        centre = unit_vectors(position.lat, position.lon)
        distance = distance_km(self._points, centre)
        to_land_km = coast.distance_km(position.lat, position.lon)
        d0, d1 = rain_radii_km(position.wind_ms, to_land_km)
        d_min = 0.0 if to_land_km == 0 else distance[self._present].min()

        near_centre = distance_km(self._centres, centre) < d0 + d_min  # B.3
        ring = np.searchsorted(np.add(_SCORE_RINGS_KM, d_min), distance[self._members])  # B.5
        near_stations = np.bincount(self._belt, _SCORES[ring]) >= _BELT_SCORE  # B.4
        in_storm_belt = np.zeros_like(self._wet)
        in_storm_belt[self._members] = (near_centre | near_stations)[self._belt]
        return np.array([self._wet & (distance < d0), self._wet & (distance < d1) & in_storm_belt])
