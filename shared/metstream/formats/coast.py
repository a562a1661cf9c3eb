"""The coastline that ships with the package. tools/make_coast.py derives it."""

import json
from functools import cache
from importlib.resources import files

import numpy as np

from metstream.science.typhoon.coast import Coast


@cache
def china_coast() -> Coast:
    outlines = json.loads(files(__package__).joinpath("coast.json").read_text())["outlines"]
    return Coast([np.array(ring, dtype=np.float64) for ring in outlines.values()])
