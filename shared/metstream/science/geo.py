"""Great-circle distances on a sphere of radius 6,371 km. Positions are unit vectors."""

import numpy as np

from .arrays import Floats, Numbers
from .neighbours import Neighbours

EARTH_RADIUS_KM = 6371.0


def unit_vectors(lat: Numbers, lon: Numbers) -> Floats:
    """Latitudes and longitudes in degrees as unit vectors, along a new last axis."""
    phi, lam = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def distance_km(a: Floats, b: Floats) -> Floats:
    """The great-circle distance between unit vectors. Arguments broadcast."""
    x, y, z = (a[..., axis] - b[..., axis] for axis in range(3))
    chord = np.sqrt(x * x + y * y + z * z)
    distance: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))
    return distance


def distance_to_arc_km(points: Floats, start: Floats, end: Floats) -> Floats:
    """The distance from points to the short arc from `start` to `end`. Arguments broadcast."""
    normal = np.cross(start, end)
    length = np.linalg.norm(normal, axis=-1, keepdims=True)
    normal = normal / np.maximum(length, 1e-12)
    abreast = (
        (length[..., 0] > 1e-12)
        & (np.sum(points * np.cross(normal, start), axis=-1) >= 0)
        & (np.sum(points * np.cross(end, normal), axis=-1) >= 0)
    )
    across = EARTH_RADIUS_KM * np.arcsin(np.minimum(np.abs(np.sum(points * normal, axis=-1)), 1))
    to_ends = np.minimum(distance_km(points, start), distance_km(points, end))
    return np.where(abreast, across, to_ends)


def neighbours_within(points: Floats, radius_km: float) -> Neighbours:
    """Index the pairs of points that are closer than the radius."""
    return Neighbours(points, float(np.nextafter(2 * np.sin(radius_km / EARTH_RADIUS_KM / 2), 0)))
