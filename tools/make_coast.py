"""Derives shared/metstream/formats/coast.json from Natural Earth, as npm's world-atlas ships it.

npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
python tools/make_coast.py package > shared/metstream/formats/coast.json
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from metstream.formats.coast import SHORES_BOX

TERRITORIES = {"China", "Hong Kong", "Macao", "Taiwan"}
INLAND_POINTS = {"mainland": (110, 32), "taiwan": (121, 23.7), "hainan": (109.7, 19.2)}
TOLERANCE_DEG = 0.01


def polygons(path: Path, names: set[str] | None = None) -> list[Any]:
    """The shapes of a TopoJSON file's first object: those of these names, or all."""
    topology = json.loads(path.read_text())
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    found = []
    for shape in next(iter(topology["objects"].values()))["geometries"]:
        if names is None or shape["properties"]["name"] in names:
            for part in [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]:
                rings = [
                    np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in r]) for r in part
                ]
                for ring in rings:  # Siberia runs on past the date line
                    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
                    ring[:, 0] += 360 * (ring[:, 0].min() < -181)
                found.append(shapely.Polygon(rings[0], rings[1:]).buffer(0))
    return found


def interiors(folder: Path) -> list[Any]:
    """The land that lies over a degree from the sea, without Antarctica's broken ring."""
    land = [shape for shape in polygons(folder / "land-110m.json") if shape.bounds[3] > -60]
    inner = shapely.union_all(land).buffer(-1).simplify(0.3)
    return [
        [np.round(ring.coords, 1).tolist() for ring in (part.exterior, *part.interiors)]
        for part in inner.geoms
        if part.area > 2
    ]


def shores(folder: Path) -> list[Any]:
    """The coasts of East Asia as lines, for maps."""
    land = [shape for shape in polygons(folder / "land-50m.json") if shape.area > 0.02]
    lines = shapely.clip_by_rect(shapely.union_all([shape.boundary for shape in land]), *SHORES_BOX)
    parts = shapely.line_merge(lines).geoms
    return [np.round(line.simplify(0.03).coords, 2).tolist() for line in parts]


def world(folder: Path) -> list[Any]:
    """All coasts as lines. Antarctica's ring circles the pole, so the file's arcs are taken."""
    topology = json.loads((folder / "land-110m.json").read_text())
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    for arc in arcs:
        arc[:, 0] = np.unwrap(arc[:, 0], period=360)
    return [np.round(arc, 1).tolist() for arc in arcs if len(arc) > 3]


def main() -> None:
    folder = Path(sys.argv[1])
    land = shapely.union_all(polygons(folder / "countries-50m.json", TERRITORIES))
    outlines = {
        name: np.round(part.simplify(TOLERANCE_DEG).exterior.coords, 3).tolist()
        for name, point in INLAND_POINTS.items()
        for part in land.geoms
        if shapely.contains_xy(part, *point)
    }
    credit = "Natural Earth (public domain), from world-atlas 2.0.2. Not a map of borders."
    document = {
        "credit": credit,
        "outlines": outlines,
        "interiors": interiors(folder),
        "shores": shores(folder),
        "world": world(folder),
    }
    print(json.dumps(document, separators=(",", ":")))


if __name__ == "__main__":
    main()
