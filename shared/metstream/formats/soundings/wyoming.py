"""Reads the University of Wyoming's sounding listings, in their older and newer form."""

import re
from datetime import UTC, datetime
from functools import partial
from itertools import pairwise

from metstream.errors import InputError
from metstream.science.soundings.tables import STANDARD_LAYERS_HPA

from ..reading import Reading
from ..table.cells import parse_number
from ..table.units import KNOT_MS
from .ascent import Values, add_ascent

_TITLE = re.compile(
    r"(?:Observations for Station (?P<new>\w+)|(?P<old>\b\d{5}\b)?[^\n]{0,80}?Observations) at "
    r"(?P<hour>\d\d)(?:Z| UTC) (?P<date>\d\d? \w{3} \d{4})"
)
_HEADER = re.compile(r"^ *PRES +HGHT +TEMP.*$", re.MULTILINE)
_WIDTH = 7
# Their column: our field, and its factor.
_ELEMENTS = {
    "PRES": ("pressure_hpa", 1),
    "HGHT": ("height_gpm", 1),
    "TEMP": ("temperature_c", 1),
    "DWPT": ("dewpoint_c", 1),
    "DRCT": ("wind_direction_deg", 1),
    "SPED": ("wind_speed_ms", 1),
    "SKNT": ("wind_speed_ms", KNOT_MS),
}
_STANDARD_HPA = {pressure for layer in STANDARD_LAYERS_HPA for pressure in layer}
_PLACE = {"lat": "latitude", "lon": "longitude", "elevation_m": "elevation"}


def is_wyoming(text: str) -> bool:
    return _HEADER.search(text[:5000]) is not None


def read_wyoming(text: str, station: str | None) -> Reading:
    text = re.sub(r"</?[A-Za-z][^<>\n]*>", "", text)  # a page saved as HTML
    titles = list(_TITLE.finditer(text))
    if not titles:
        raise InputError("line 1: a Wyoming listing needs its title, which gives station and time")
    reading = Reading("Wyoming listing")
    for title, (start, end) in zip(
        titles, pairwise([*(t.start() for t in titles), None]), strict=True
    ):
        read = partial(_ascent, title, text[start:end], station)
        add_ascent(reading, text.count("\n", 0, start) + 1, title[0], read)
    return reading


def _ascent(title: re.Match[str], text: str, station: str | None) -> Values:
    header = _HEADER.search(text)
    if header is None:
        raise ValueError("no table follows this title")
    numbered = re.search(r"Station number: *(\d+)", text)
    station = title["new"] or title["old"] or (numbered and numbered[1].zfill(5)) or station
    if not station:
        raise ValueError("it names no station number: add --station ID")
    names = header[0].split()
    rows = [
        row for row in text[header.end() :].split("\n") if re.match(r" *\d+\.\d\b", row[:_WIDTH])
    ]
    levels = [_level(names, row) for row in rows]
    # The listing marks nothing. It starts at the ground, or with heights below it.
    for level in [level for level in levels if "temperature_c" in level][:1]:
        level["kinds"].insert(0, "surface")
    found = {
        f: re.search(rf"{word}: *(-?[\d.]+)", text, re.IGNORECASE) for f, word in _PLACE.items()
    }
    time = datetime.strptime(f"{title['date']} {title['hour']}", "%d %b %Y %H").replace(tzinfo=UTC)
    place = {field: parse_number(match[1]) for field, match in found.items() if match}
    return {"station": station, "time": time, "part": "wyoming", **place, "levels": levels}


def _level(names: list[str], row: str) -> Values:
    level: Values = {}
    for column, name in enumerate(names):
        if name in _ELEMENTS and (cell := row[column * _WIDTH : (column + 1) * _WIDTH].strip()):
            field, factor = _ELEMENTS[name]
            level[field] = round(parse_number(cell) * factor, 1)
    return level | {"kinds": ["standard"] if level.get("pressure_hpa") in _STANDARD_HPA else []}
