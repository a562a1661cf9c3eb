"""Reads a user's own region: a list of stations, or polygons in GeoJSON."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from metstream.errors import InputError
from metstream.messages.fields import station_id
from metstream.messages.reference import Station

from ._input_file import InputFile
from ._registry import recognise
from .files import read_file
from .reading import ReadOptions
from .table.cells import parse_id, tidy
from .table.vocabulary import meaning_of
from .text import decode_text, unpack


@dataclass(frozen=True)
class Region:
    """A set of stations, given by their ids or by an area."""

    stations: frozenset[str] = frozenset()
    area: shapely.Geometry | None = None

    def holds(self, station: str, lat: float | None, lon: float | None) -> bool:
        """Whether a station is in the region. One on the outline is inside."""
        if self.area is None or lat is None or lon is None:
            return station in self.stations
        return any(shapely.intersects_xy(self.area, lon + turn, lat) for turn in (0, -360, 360))


@cache
def region_of(source: frozenset[str] | Path) -> Region:
    """The region of these station ids, or of a file. Raises InputError, naming the file."""
    if not isinstance(source, Path):
        return Region(source)
    try:
        data = unpack(source.read_bytes())
        is_container = recognise(InputFile(data=data), "bytes", "container")
        text = "" if is_container else decode_text(data)[0]
        if text.lstrip().startswith("{"):
            return Region(area=_area(json.loads(text)))
        lines = [tidy(line) for line in text.split("\n") if tidy(line) and line[0] != "#"]
        if lines and not any(mark in line for line in lines for mark in ",;|\t "):
            ids = (parse_id(line.strip('"')) for line in lines)
            return Region(frozenset(station_id(id_) for id_ in ids if not _is_header(id_)))
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    except (ValueError, InputError) as error:
        raise InputError(f"{source}: {error}") from None
    reading = read_file(source, ReadOptions(stations_only=True))
    if reading.refused:
        raise InputError(f"{source}: line {reading.refused[0].line}: {reading.refused[0].cause}")
    listed = [entry.message for entry in reading.entries if isinstance(entry.message, Station)]
    if not listed:
        raise InputError(f"{source}: it is neither a list of stations nor GeoJSON")
    return Region(frozenset(entry.station for entry in listed))


def _is_header(text: str) -> bool:
    meaning = meaning_of(text.lower())
    return meaning is not None and meaning.ours == "station" and not meaning.qualifier


def _area(document: Any) -> shapely.Geometry:
    try:
        polygons = [shapely.make_valid(shape(each)) for each in _polygons(document)]
    except (LookupError, TypeError, AttributeError, ShapelyError) as error:
        raise ValueError(f"not GeoJSON: {error!r}") from None
    if not polygons:
        raise ValueError("the GeoJSON has no Polygon or MultiPolygon")
    area = shapely.union_all(polygons)
    west, south, east, north = area.bounds
    if not (west >= -360 and east <= 360 and south >= -90 and north <= 90):
        raise ValueError("its positions are not longitude and then latitude, in degrees")
    shapely.prepare(area)
    return area


def _polygons(node: Any) -> Iterator[Any]:
    if node["type"] in ("Polygon", "MultiPolygon"):
        yield node
    for child in (*node.get("features", ()), *node.get("geometries", ()), node.get("geometry")):
        yield from _polygons(child) if child else ()
