"""Reads the JSON feeds of Taiwan's Central Weather Administration: O-A0001, O-A0002 and O-A0003."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

from metstream.errors import InputError
from metstream.messages.observations import HourlyObservation
from metstream.messages.reference import Station

from .._input_file import InputFile
from ..reading import Reading
from ..table.cells import BEIJING_TIME, parse_time
from .feeds import (
    DAY_MINUTES,
    ROW_FAULTS,
    Message,
    ReportValues,
    add_rows,
    head_of,
    minutes_since_reset,
    note_once,
    number_of,
    parsed_json,
)

_MARKS = re.compile(
    r'["<]cw[ab]opendata\b|"resource_id"\s*:\s*"[A-Z]-[A-Z]\d{4}|"records"\s*:\s*\{\s*"Station"'
)
_STATION_LISTS = (
    "cwaopendata.dataset.station",
    "records.station",
    "cwbopendata.location",
    "cwaopendata.location",
    "records.location",
)
_MISSING_WORDS = ("", "x", "null", "none", "nan", "/")
_MISSING_FROM = -90  # -99, -990, -999 and the like
_DRY_CODES = (-98, -998)
_DRY_MINUTES = 360  # they say that no rain fell for so long

# By their names in the present layout and in the older one, in lower case.
_WEATHER = {
    "airtemperature": "temperature_c",
    "temp": "temperature_c",
    "relativehumidity": "humidity_pct",
    "humd": "humidity_pct",  # a fraction
    "windspeed": "wind_ms",
    "wdsd": "wind_ms",
    "airpressure": "pressure_hpa",
    "pres": "pressure_hpa",
}
_TOTALS = {
    "past10min": 10,
    "min_10": 10,
    "past1hr": 60,
    "rain": 60,
    **{name: 60 * h for h in (3, 6, 12, 24) for name in (f"past{h}hr", f"hour_{h}")},
}
_SINCE_MIDNIGHT = ("now", "h_24r", "24r")

# WGS84 less TWD67, as the feeds' own pairs of positions show it.
_TWD67_NORTH_DEG, _TWD67_EAST_M, _DEGREE_M = -0.00179, 828, 111_320


def _at(node: Any, path: str) -> Any:
    """What lies under a dotted path, or None. Names match in any case, as Past6Hr varies."""
    for name in path.split("."):
        items = node.items() if isinstance(node, dict) else ()
        node = next((value for key, value in items if key.lower() == name), None)
    return node


def _as_list(node: Any) -> list[Any]:
    """A file download is made from XML, so a list of one comes without its brackets."""
    return node if isinstance(node, list) else [] if node is None else [node]


def _number(value: Any, name: str) -> float | None:
    if value is None or str(value).strip().lower() in _MISSING_WORDS:
        return None
    return number_of(value, name)


def _measured(value: Any, name: str) -> float | None:
    number = _number(value, name)
    return None if number is None or number <= _MISSING_FROM else number


class _Report:
    """One station's part of a feed, in either layout."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self.station = _at(node, "stationid")
        if self.station is None:
            raise ValueError("no StationId")
        self._elements: dict[str, tuple[str, Any]] = {}  # with their names as written
        weather, rain = _at(node, "weatherelement"), _at(node, "rainfallelement")
        is_older = isinstance(weather, list) or _at(weather, "elementname") is not None
        for group in _as_list(weather) if is_older else [weather, rain]:
            if is_older:
                self._add(str(_at(group, "elementname")), _at(group, "elementvalue"), "value")
            elif isinstance(group, dict):
                for name, value in group.items():
                    self._add(name, value, "precipitation")
        self.is_gauge = rain is not None or not self._elements.keys().isdisjoint(_TOTALS)
        self.is_gauge |= is_older and "now" in self._elements

    def _add(self, name: str, value: Any, inner: str) -> None:
        self._elements[name.lower()] = name, _at(value, inner) if isinstance(value, dict) else value

    @property
    def has_elements(self) -> bool:
        return not self._elements.keys().isdisjoint([*_WEATHER, *_TOTALS, *_SINCE_MIDNIGHT])

    @property
    def time(self) -> datetime:
        text = _at(self._node, "obstime.datetime") or _at(self._node, "time.obstime")
        try:
            return parse_time(str(text).strip()[:60], BEIJING_TIME)
        except ValueError as error:
            raise ValueError(f"ObsTime: {error}") from None

    def value(self, key: str) -> float | None:
        name, value = self._elements.get(key, (key, None))
        number = _measured(value, name)
        return round(100 * number, 6) if key == "humd" and number and number <= 1 else number

    def rain(self, key: str) -> tuple[float | None, bool]:
        """The amount or code, and whether it is a trace."""
        name, value = self._elements.get(key, (key, None))
        return (0.0, True) if str(value).strip().upper() == "T" else (_number(value, name), False)

    @property
    def since_midnight(self) -> tuple[float | None, bool]:
        return self.rain(next((key for key in _SINCE_MIDNIGHT if key in self._elements), ""))

    @property
    def has_begun_new_day(self) -> bool:
        """Whether the day's extremes of temperature both date from the report's own time."""
        path = "weatherelement.dailyextreme.daily{}.temperatureinfo.occurred_at.datetime"
        times = {str(_at(self._node, path.format(which))) for which in ("high", "low")}
        return times == {self.time.isoformat()}

    def position(self) -> dict[str, float]:
        """In WGS84. The older layout may have only TWD67, which is then shifted."""
        node = self._node
        given = {
            "WGS84": (_at(node, "lat_wgs84"), _at(node, "lon_wgs84")),
            "TWD67": (_at(node, "lat"), _at(node, "lon")),
        }
        for each in _as_list(_at(node, "geoinfo.coordinates")):
            pair = _at(each, "stationlatitude"), _at(each, "stationlongitude")
            given[str(_at(each, "coordinatename")).upper()] = pair
        for datum in ("WGS84", "TWD67"):
            lat, lon = (_measured(each, f"the {datum} position") for each in given[datum])
            if lat and lon and datum == "TWD67":
                lon += _TWD67_EAST_M / _DEGREE_M / math.cos(math.radians(lat))
                return {"lat": round(lat + _TWD67_NORTH_DEG, 5), "lon": round(lon, 5)}
            if lat and lon:
                return {"lat": lat, "lon": lon}
        return {}

    def listed(self) -> Station:
        height_m = _measured(_at(self._node, "geoinfo.stationaltitude"), "StationAltitude")
        known = {
            "station": self.station,
            "name": _at(self._node, "stationname") or _at(self._node, "locationname"),
            "elevation_m": self.value("elev") if height_m is None else height_m,
        }
        entry = {name: value for name, value in known.items() if value is not None}
        return Station.model_validate(entry | self.position())


def is_cwa(file: InputFile) -> bool:
    head = head_of(file)
    return head.startswith(("{", "<")) and bool(_MARKS.search(head))


def read_cwa(file: InputFile) -> Reading:
    if head_of(file).startswith("<"):
        raise InputError("CWA's feeds are read as JSON, not as XML: ask with format=JSON")
    feed = parsed_json(file)
    if str(_at(feed, "success")).lower() == "false":
        raise InputError(f"CWA answered with an error: {str(_at(feed, 'message'))[:200]!r}")
    found = [nodes for path in _STATION_LISTS if (nodes := _at(feed, path)) is not None]
    nodes = _as_list(found[0]) if found else []
    if not found or (nodes and all(_at(node, "stationid") is None for node in nodes)):
        raise InputError("this feed of CWA is not read: ask for O-A0001, O-A0002 or O-A0003")
    reading = Reading("CWA feed", unit="station", zone=str(BEIJING_TIME), empty=int(not nodes))
    closing = _midnights_with_rain(nodes)

    def messages_of(node: Any) -> Iterator[Message]:
        report = _Report(node)
        yield report.listed() if file.options.stations_only else _hour(report, closing, reading)

    add_rows(reading, file, enumerate(nodes, 1), messages_of)
    return reading


def _midnights_with_rain(nodes: list[Any]) -> set[datetime]:
    """The midnights at which a running total is above 0, which shows that the feed is not reset."""
    found = set()
    for node in nodes:
        with suppress(*ROW_FAULTS):
            if "00:00:00" in str(_at(node, "obstime") or _at(node, "time")):
                report = _Report(node)
                found |= {report.time} if (report.since_midnight[0] or 0) > 0 else set()
    return found


def _hour(report: _Report, closing: set[datetime], reading: Reading) -> HourlyObservation:
    if not report.has_elements:
        raise ValueError("no element of O-A0001, O-A0002 or O-A0003 is there")
    time, values = report.time, ReportValues()
    for key, ours in _WEATHER.items():
        values.set(ours, report.value(key))
    totals = [(minutes, *report.rain(key)) for key, minutes in _TOTALS.items()]
    running_mm, is_trace = report.since_midnight
    if minutes := minutes_since_reset(time, BEIJING_TIME):
        totals.append((minutes, running_mm, is_trace))
    elif running_mm != 0 or is_trace or (time in closing and not report.has_begun_new_day):
        totals.append((DAY_MINUTES, running_mm, is_trace))
    elif not report.is_gauge:
        note_once(reading, "a running total of 0 at midnight is left out: it may have been reset")
    for minutes, total_mm, is_trace in totals:
        if total_mm in _DRY_CODES:
            values.set_total(min(minutes, _DRY_MINUTES), 0.0)
        elif total_mm is not None and total_mm >= 0:
            values.set_total(minutes, total_mm, is_trace)
    kind = "cwa-rain" if report.is_gauge else "cwa-weather"
    placed = {"station": report.station, "time": time, "report_kind": kind} | report.position()
    return HourlyObservation.model_validate(placed | values.fields())
