"""The land as polygons for the map, from the coastlines that ship with the package."""

from functools import reduce
from typing import Any

import numpy as np

from metstream.formats.coast import SHORES_BOX, shores, world_shores

_LEAST_SEA_DEG2 = 1
_SOUTH_DEG = -60


def land_rings() -> list[list[list[float]]]:
    """Rings of longitude and latitude, to fill by the even-odd rule. East Asia's are finer."""
    import shapely

    rings = (
        ring - (360 * round(ring[:, 0].mean() / 360), 0)  # some lie a whole turn away
        for ring in world_shores()
        if ring[:, 1].max() > _SOUTH_DEG
    )
    world = reduce(shapely.symmetric_difference, (shapely.Polygon(r).buffer(0) for r in rings))
    box = shapely.box(*SHORES_BOX)
    edges = shapely.union_all([box.exterior, *map(shapely.LineString, shores())])

    def is_land(face: Any) -> bool:  # the coarse map lacks small islands
        return bool(face.area < _LEAST_SEA_DEG2 or face.intersection(world).area > face.area / 2)

    fine = filter(is_land, shapely.polygonize(edges.geoms).geoms)
    land = shapely.union_all([world.difference(box), *fine])
    return [
        np.round(ring.coords, 2).tolist() for part in land.geoms for ring in shapely.get_rings(part)
    ]
