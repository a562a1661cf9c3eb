"""Reads IBTrACS in CSV. Each storm is read from one agency, CMA if it has the storm."""

import re
from collections import defaultdict
from datetime import UTC
from functools import partial

from metstream.messages.observations import CMA_AVERAGING_MIN, IBTRACS

from ..reading import Reading
from ..table.cells import parse_number, parse_time
from ..table.grid import split_table
from .fixes import Values, add_fix, from_knots

Row = dict[str, str]

_NEEDED = {"sid", "iso_time", "lat", "lon"}
# In order of preference, with the minutes over which each averages the wind.
_AGENCIES = {"cma": CMA_AVERAGING_MIN, "usa": 1, "tokyo": 10}
_WANTED = re.compile(
    r"sid|iso_time|name|nature|track_type|((cma|usa|tokyo|wmo)_)?(lat|lon|wind|pres)"
)


def is_ibtracs(text: str) -> bool:
    return all(re.search(rf"\b{name}\b", text[:5000], re.IGNORECASE) for name in _NEEDED)


def read_ibtracs(text: str) -> Reading:
    grid = split_table(text, lambda headers: len(_NEEDED & set(headers)))
    places = {name: at for at, name in enumerate(grid.headers) if _WANTED.fullmatch(name)}
    storms: dict[str, list[tuple[int, Row]]] = defaultdict(list)
    for line, cells in grid.rows:
        row = {name: cells[at].strip() for name, at in places.items() if at < len(cells)}
        if row.get("lat") != "degrees_north":  # the line of units
            storms[row.get("sid", "")].append((line, row))
    reading = Reading("IBTrACS")
    for rows in storms.values():
        agency = next((a for a in _AGENCIES if any(row.get(f"{a}_lat") for _, row in rows)), None)
        for line, row in rows:
            # An empty cell is a time that only other agencies have; a short row is a fault.
            if row.get(f"{agency}_lat") != "":
                add_fix(reading, line, ",".join(row.values()), partial(_fix, row, agency))
    return reading


def _fix(row: Row, agency: str | None) -> Values:
    def figure(name: str) -> float | None:
        text = row.get(f"{agency or 'wmo'}_{name}")
        return parse_number(text) if text else None

    prefix = f"{agency}_" if agency else ""
    name = row.get("name", "")
    return {
        "storm": row["sid"],
        "time": parse_time(row["iso_time"], UTC),
        "lat": parse_number(row[f"{prefix}lat"]),
        "lon": parse_number(row[f"{prefix}lon"]),
        "wind_ms": from_knots(figure("wind")),
        "wind_averaging_min": _AGENCIES.get(agency or ""),
        "pressure_hpa": figure("pres") or None,
        "name": None if name in ("", "NOT_NAMED", "UNNAMED") else name.title(),
        "extratropical": row.get("nature") == "ET",
        "sub_centre": "spur" in row.get("track_type", "").lower(),
        "source": IBTRACS,
    }
