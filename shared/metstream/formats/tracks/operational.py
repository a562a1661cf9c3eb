"""Reads CMA's operational tracks from web sites: NMC's JSONP, and a list of storms in JSON."""

import json
import re
from datetime import UTC, datetime
from functools import partial
from typing import Any

from metstream.errors import InputError
from metstream.messages.observations import CMA_AVERAGING_MIN

from ..reading import Reading
from ..table.cells import BEIJING_TIME, parse_time
from .fixes import Values, add_fix, numbered_storm

_CALLBACK = re.compile(r"\s*[\w.$]+\s*\(+(.*?)\)+\s*;?\s*", re.DOTALL)
_NMC = re.compile(r'\s*([\w.$]+\s*\(+\s*)?\{\s*"typhoon"\s*:')
_NMC_POINTS = 8


def is_operational(text: str) -> bool:
    is_list = text.lstrip().startswith(("[", "{")) and '"points"' in text and '"tfbh"' in text
    return is_list or _NMC.match(text) is not None


def read_operational(text: str) -> Reading:
    """Read the fixes of either form. The numbers of points stand in place of lines."""
    wrapped = _CALLBACK.fullmatch(text)
    try:
        document = json.loads(wrapped[1] if wrapped else text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the track is not whole JSON: {error}") from None
    reading = Reading("NMC track" if _NMC.match(text) else "operational track", unit="point")
    try:
        if _NMC.match(text):
            storm = document["typhoon"]
            readers = [(point, partial(_nmc_fix, storm, point)) for point in storm[_NMC_POINTS]]
        else:
            storms = document if isinstance(document, list) else [document]
            readers = [(p, partial(_listed_fix, s, p)) for s in storms for p in s["points"]]
    except (LookupError, TypeError):
        raise InputError(f"a storm in this {reading.layout} has no list of points") from None
    for number, (point, read) in enumerate(readers, 1):
        add_fix(reading, number, json.dumps(point, ensure_ascii=False), read)
    return reading


def _nmc_fix(storm: list[Any], point: list[Any]) -> Values:
    if len(point) < 8:
        raise ValueError("not a point: id, time, epoch, class, position, pressure and wind")
    time = parse_time(str(point[1]), UTC)
    number = str(storm[3]).zfill(4)
    is_numbered = re.fullmatch(r"\d\d(?!00)\d\d", number)
    identity = numbered_storm(number, time) if is_numbered else {"storm": f"nmc-{storm[0]}"}
    return identity | _fix(time, storm[1], point[5], point[4], point[7], point[6], "nmc")


def _listed_fix(storm: Values, point: Values) -> Values:
    time, code = parse_time(str(point["time"]), BEIJING_TIME), str(storm["tfbh"])
    identity = numbered_storm(code[2:], time) if re.fullmatch(r"\d{6}", code) else {"storm": code}
    figures = (point["lat"], point["lng"], point.get("speed"), point.get("pressure"))
    return identity | _fix(time, storm.get("ename"), *figures, "operational")


def _fix(
    time: datetime, name: Any, lat: Any, lon: Any, wind_ms: Any, pressure_hpa: Any, source: str
) -> Values:
    return {
        "time": time,
        "lat": lat,
        "lon": lon,
        "wind_ms": wind_ms or None,
        "wind_averaging_min": CMA_AVERAGING_MIN,
        "pressure_hpa": pressure_hpa or None,
        "name": str(name).title() if name and str(name).lower() != "nameless" else None,
        "source": source,
    }
