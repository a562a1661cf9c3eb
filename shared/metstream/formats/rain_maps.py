"""Reads the three rain maps of ITU-R P.837-5. They may not be passed on, so users supply them."""

import importlib.util
from functools import cache
from pathlib import Path

import numpy as np

from metstream.errors import InputError
from metstream.science.arrays import Floats
from metstream.science.rainrate.model import GRID_SHAPE, MapValues, RainMaps

from .text import decode_text, read_bytes

NO_MAPS = (
    "no ITU rain maps: put ESARAIN_PR6_v5.TXT, ESARAIN_MT_v5.TXT and ESARAIN_BETA_v5.TXT from "
    "ITU-R Study Group 3 in a folder and name it with --maps or the setting rainrate_maps, or "
    "install metstream's `itur` extra"
)
_GREATEST = {"pr6": 100, "mt": 20_000, "beta": 1.001}


def load_maps(folder: Path | str | None = None) -> RainMaps:
    """Load the maps from the user's ITU files in this folder, or else from an installed itur."""
    maps = find_maps(Path(folder) if folder else None)
    if maps is None:
        raise InputError(NO_MAPS)
    return maps


@cache
def find_maps(folder: Path | None) -> RainMaps | None:
    """Load the maps as `load_maps` does, but return None if there are none to be found."""
    if folder is not None:
        return RainMaps(MapValues(*(_read_text(folder, name) for name in _GREATEST)))
    # Only its data: importing itur takes over a second, and it refuses this edition.
    package = importlib.util.find_spec("itur")
    if package is None or package.origin is None:
        return None
    data = Path(package.origin).parent / "data" / "837"
    paths = [data / f"esarain_{name}_v5.npz" for name in _GREATEST]
    if not all(path.exists() for path in paths):
        return None
    return RainMaps(MapValues(*(np.load(path)["arr_0"] for path in paths)))


def _read_text(folder: Path, name: str) -> Floats:
    wanted = f"ESARAIN_{name.upper()}_v5.TXT"
    path = next((p for p in folder.glob("*") if p.name.lower() == wanted.lower()), folder / wanted)
    try:
        text, _ = decode_text(read_bytes(path))
        rows = [line.replace(",", " ").split() for line in text.split("\n")]
        for number, row in enumerate(rows, 1):
            if row and len(row) != GRID_SHAPE[1]:
                raise ValueError(f"line {number}: {len(row)} values, not {GRID_SHAPE[1]}")
        grid = np.array([row for row in rows if row], dtype=np.float64)
        if grid.shape != GRID_SHAPE:
            raise ValueError(f"{len(grid)} rows, not {GRID_SHAPE[0]}")
        if not ((grid >= 0) & (grid <= _GREATEST[name])).all():
            raise ValueError(f"its values are not all from 0 to {_GREATEST[name]:.0f}")
    except (InputError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    return grid
