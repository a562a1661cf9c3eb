"""Derives shared/metstream/formats/coast.json from Natural Earth, as npm's world-atlas ships it.

npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
python tools/make_coast.py package/countries-50m.json > shared/metstream/formats/coast.json
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import shapely

TERRITORIES = {"China", "Hong Kong", "Macao", "Taiwan"}
INLAND_POINTS = {"mainland": (110, 32), "taiwan": (121, 23.7), "hainan": (109.7, 19.2)}
TOLERANCE_DEG = 0.01


def outer_rings(topology: dict[str, Any]) -> list[Any]:
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    rings = []
    for shape in topology["objects"]["countries"]["geometries"]:
        if shape["properties"]["name"] in TERRITORIES:
            for outer, *_ in [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]:
                rings.append(np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in outer]))
    return rings


def main() -> None:
    rings = outer_rings(json.loads(Path(sys.argv[1]).read_text()))
    land = shapely.union_all([shapely.Polygon(ring).buffer(0) for ring in rings])
    outlines = {
        name: np.round(part.simplify(TOLERANCE_DEG).exterior.coords, 3).tolist()
        for name, point in INLAND_POINTS.items()
        for part in land.geoms
        if shapely.contains_xy(part, *point)
    }
    credit = "Natural Earth 1:50m (public domain), from world-atlas 2.0.2. Not a map of borders."
    print(json.dumps({"credit": credit, "outlines": outlines}, separators=(",", ":")))


if __name__ == "__main__":
    main()
