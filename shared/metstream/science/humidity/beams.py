"""Interpolates a radar's sweeps to a grid of altitudes, with the beam over a 4/3 earth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints

Singles = NDArray[np.float32]

EARTH_RADIUS_M = 6_371_000
_BENT_RADIUS_M = 4 / 3 * EARTH_RADIUS_M
_HALF_BEAM_DEG = 0.5
_SAME_TILT_DEG = 0.15


class Sweep(NamedTuple):
    """The reflectivity of one turn of the antenna at one elevation."""

    number: int
    elevation_deg: float
    azimuth_deg: Floats
    first_gate_m: float  # to its centre
    gate_m: float
    dbz: Singles  # rays by gates, NaN without echo


class Grid(NamedTuple):
    """A square grid about the radar: ground distances east and north, and altitudes."""

    across_m: Floats
    altitude_m: Floats


def beam_height_m(range_m: Floats, elevation_deg: float) -> Floats:
    """The height of the beam's centre above the antenna."""
    rise = 2 * range_m * _BENT_RADIUS_M * np.sin(np.radians(elevation_deg))
    height: Floats = np.sqrt(range_m**2 + _BENT_RADIUS_M**2 + rise) - _BENT_RADIUS_M
    return height


def grid_positions(grid: Grid, lat: float, lon: float) -> tuple[Floats, Floats]:
    """The latitude and longitude of each column. Longitudes do not wrap within the grid."""
    distance_m, azimuth_deg = _polar(grid)
    arc, azimuth, phi = distance_m / EARTH_RADIUS_M, np.radians(azimuth_deg), np.radians(lat)
    sine = np.sin(phi) * np.cos(arc) + np.cos(phi) * np.sin(arc) * np.cos(azimuth)
    turn = np.arctan2(np.sin(azimuth) * np.sin(arc) * np.cos(phi), np.cos(arc) - np.sin(phi) * sine)
    return np.degrees(np.arcsin(np.clip(sine, -1, 1))), lon + np.degrees(turn)


def gridded_dbz(sweeps: Sequence[Sweep], antenna_m: float, grid: Grid) -> Singles:
    """A volume's reflectivity on the grid, indexed by altitude, north and east.

    A cell between two sweeps with echo is interpolated by elevation. Otherwise it takes the sweep
    whose beam it lies in, so nothing is made up below the lowest or above the highest.
    """
    distance_m, azimuth_deg = _polar(grid)
    tilts = _distinct(sweeps)
    elevations = np.array([sweep.elevation_deg for sweep in tilts])
    arc = distance_m / _BENT_RADIUS_M
    cones = np.stack([_over_ground(sweep, arc, azimuth_deg) for sweep in tilts])
    cosine, sine = np.cos(arc), np.sin(arc)
    dbz = np.empty((len(grid.altitude_m), *arc.shape), dtype=np.float32)
    for level, altitude_m in enumerate(grid.altitude_m):
        lift = cosine - _BENT_RADIUS_M / (_BENT_RADIUS_M + altitude_m - antenna_m)
        elevation = np.degrees(np.arctan2(lift, sine))
        above = np.searchsorted(elevations, elevation)
        lower, upper = np.maximum(above - 1, 0), np.minimum(above, len(tilts) - 1)
        low, high = (np.take_along_axis(cones, at[None], axis=0)[0] for at in (lower, upper))
        to_low, to_high = abs(elevation - elevations[lower]), abs(elevations[upper] - elevation)
        share = to_low / np.where(lower == upper, np.nan, to_low + to_high)
        between = low + share * (high - low)
        nearest = np.where(to_low <= to_high, low, high)
        in_beam = np.where(np.minimum(to_low, to_high) <= _HALF_BEAM_DEG, nearest, np.nan)
        dbz[level] = np.where(np.isnan(between), in_beam, between)
    return dbz


def _polar(grid: Grid) -> tuple[Floats, Floats]:
    east_m, north_m = np.meshgrid(grid.across_m, grid.across_m)
    return np.hypot(east_m, north_m), np.degrees(np.arctan2(east_m, north_m)) % 360


def _distinct(sweeps: Sequence[Sweep]) -> list[Sweep]:
    """One sweep for each elevation, rising. Of two at one, that which reaches further."""
    kept: list[Sweep] = []
    for sweep in sorted(sweeps, key=lambda each: -each.gate_m * each.dbz.shape[1]):
        if all(abs(sweep.elevation_deg - other.elevation_deg) > _SAME_TILT_DEG for other in kept):
            kept.append(sweep)
    return sorted(kept, key=lambda sweep: sweep.elevation_deg)


def _over_ground(sweep: Sweep, arc: Floats, azimuth_deg: Floats) -> Singles:
    """The sweep's gate above each column."""
    slope = np.maximum(np.cos(np.radians(sweep.elevation_deg) + arc), 1e-9)
    range_m = _BENT_RADIUS_M * np.sin(arc) / slope
    gate = np.rint((range_m - sweep.first_gate_m) / sweep.gate_m)
    ray, off_deg = _nearest_ray(sweep.azimuth_deg, azimuth_deg)
    seen = (gate >= 0) & (gate < sweep.dbz.shape[1]) & (off_deg <= 2 * _HALF_BEAM_DEG)
    return np.where(seen, sweep.dbz[ray, np.where(seen, gate, 0).astype(int)], np.float32(np.nan))


def _nearest_ray(rays_deg: Floats, wanted_deg: Floats) -> tuple[Ints, Floats]:
    order = np.argsort(rays_deg % 360, kind="stable")
    ring = np.concatenate([rays_deg[order] % 360 + turn for turn in (-360, 0, 360)])
    after = np.searchsorted(ring, wanted_deg).clip(1, len(ring) - 1)
    nearest = after - (wanted_deg - ring[after - 1] <= ring[after] - wanted_deg)
    return order[nearest % len(order)], abs(ring[nearest] - wanted_deg)
