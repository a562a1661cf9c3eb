"""The coastlines that ship with the package. tools/make_coast.py derives them."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import shapely

from metstream.science.arrays import Floats
from metstream.science.typhoon.coast import Coast

SHORES_BOX = (95, 0, 155, 55)  # west, south, east, north


def _part(name: str) -> Any:
    return json.loads(files(__package__).joinpath("coast.json").read_text())[name]


def shores() -> list[Floats]:
    """East Asia's coasts without borders: lines with a longitude and a latitude in each row."""
    return [np.array(line, dtype=np.float64) for line in _part("shores")]


def world_shores() -> list[Floats]:
    """The world's coasts, as `shores` but coarser. Longitudes may run a little past 180."""
    return [np.array(line, dtype=np.float64) for line in _part("world")]


@cache
def china_coast() -> Coast:
    """The outlines of the mainland, Taiwan and Hainan, for a typhoon's distance to land."""
    outlines = _part("outlines")
    return Coast([np.array(ring, dtype=np.float64) for ring in outlines.values()])


@cache
def _interiors() -> shapely.MultiPolygon:
    polygons = _part("interiors")
    return shapely.MultiPolygon([shapely.Polygon(rings[0], rings[1:]) for rings in polygons])


def is_far_inland(lat: float, lon: float) -> bool:
    """Whether a position is over a degree from any sea, on a coarse map of the world."""
    return bool(shapely.contains_xy(_interiors(), (lon + 180) % 360 - 180, lat))
