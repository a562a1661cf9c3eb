"""Reads replies of MUSIC, the query service of CMA's CIMISS and 天擎, in JSON or XML."""

import re
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, datetime
from functools import partial
from typing import Any
from xml.parsers import expat

from metstream.errors import InputError
from metstream.messages.observations import DailyObservation, HourlyObservation, RainIntervals
from metstream.messages.reference import Station

from .._input_file import InputFile
from ..limits import check_rows
from ..reading import Reading, Refused
from ..table.cells import parse_time
from .feeds import (
    Message,
    ReportValues,
    add_rows,
    head_of,
    is_sent,
    note_once,
    number_of,
    parsed_json,
)

_JSON_MARKS = re.compile(r'"DS"\s*:\s*\[|"returnCode"\s*:[^,]{1,20},\s*"returnMessage"')
_XML_MARK = re.compile(r"<DS[\s>]")
_DATA_CODE = re.compile(r"datacode=(\w+)", re.IGNORECASE)
_FIRST_CODE = 999_000  # all from here on are codes, and most mean that there is no value
_TRACE, _CALM = 999_990, 999_017
_AMOUNT_CODES = (999_600, 999_900)  # sleet, snow, and dew or fog: the amount is added to a hundred
_FLAGS = {"1": 1, "2": 2}
_WRONG = 2

# Where several give one of ours, the first with a value holds.
_AT_THE_TIME = {
    "TEM": "temperature_c",
    "DPT": "dewpoint_c",
    "RHU": "humidity_pct",
    "PRS": "pressure_hpa",
    "WIN_S_Avg_2mi": "wind_ms",
    "WIN_S_Avg_10mi": "wind_ms",
    "WIN_S_Avg_1mi": "wind_ms",
}
_OF_THE_HOUR = {"WIN_S_Max": "wind_max_ms", "TEM_Max": "tmax_c", "TEM_Min": "tmin_c"}
_TOTALS = {f"PRE_{hours}h": 60 * hours for hours in (1, 3, 6, 12, 24)}
_OF_THE_DAY = {
    "PRE_Time_2020": "rain_mm",
    "TEM_Avg": "tmean_c",
    "TEM_Max": "tmax_c",
    "TEM_Min": "tmin_c",
    "RHU_Avg": "humidity_pct",
    "PRS_Avg": "pressure_hpa",
    "WIN_S_2mi_Avg": "wind_mean_ms",
    "WIN_S_10mi_Avg": "wind_mean_ms",
    "WIN_S_Max": "wind_max_ms",
    "SSH": "sunshine_h",
}
_ELEMENTS = {
    "hours": [*_TOTALS, *_AT_THE_TIME, *_OF_THE_HOUR],
    "minutes": ["PRE", *_AT_THE_TIME],
    "days": [*_OF_THE_DAY],
}
_STEPS = {"HOR": "hours", "FTM": "hours", "MIN": "minutes", "DAY": "days"}


class _Row:
    """One row of a reply. Names come in the letter case in which they were asked for."""

    def __init__(self, cells: Any) -> None:
        if not isinstance(cells, dict):
            raise ValueError("the row is not an object")
        self._cells = {name.lower(): value for name, value in cells.items()}

    def has(self, name: str) -> bool:
        return name.lower() in self._cells

    def text(self, name: str) -> str:
        value = self._cells.get(name.lower())
        return "" if value is None else str(value).strip()

    def value(self, name: str) -> float | None:
        if not self.text(name):
            return None
        number = number_of(self._cells[name.lower()], name)
        if name.startswith("PRE") and _AMOUNT_CODES[0] <= number < _AMOUNT_CODES[1]:
            return round(number % 100, 3)
        if number == (_TRACE if name.startswith("PRE") else _CALM) and name[:3] in ("PRE", "WIN"):
            return 0.0
        return None if abs(number) >= _FIRST_CODE else number

    def is_trace(self, name: str) -> bool:
        return self.value(name) == 0 and number_of(self.text(name), name) == _TRACE

    def flag(self, name: str) -> int | None:
        return _FLAGS.get(self.text(f"Q_{name}").removesuffix(".0"))

    def trusted(self, name: str) -> float | None:
        """The value unless it is marked wrong, for the messages that carry no flags."""
        return None if self.flag(name) == _WRONG else self.value(name)

    def station(self) -> dict[str, Any]:
        """The id, and the position if there is one."""
        station = self.text("Station_Id_C")
        if not station and (station := self.text("Station_Id_d")).isdecimal():
            is_lettered = len(station) == 6 and ord("A") <= int(station[:2]) <= ord("Z")
            station = chr(int(station[:2])) + station[2:] if is_lettered else station.zfill(5)
        if station in ("", "999999"):
            raise ValueError("no station: ask for the element Station_Id_C")
        position = {"lat": self.value("Lat"), "lon": self.value("Lon")}
        return {"station": station} | ({} if None in position.values() else position)

    def time(self, parts: tuple[str, ...]) -> datetime:
        if text := self.text("Datetime"):
            try:
                return parse_time(text[:60], UTC)
            except ValueError as error:
                raise ValueError(f"Datetime: {error}") from None
        if not all(map(self.text, parts)):
            raise ValueError(f"no time: ask for the element Datetime, or {', '.join(parts)}")
        figures = [self.text(name)[:8] or "0" for name in ("Year", "Mon", "Day", "Hour", "Min")]
        try:
            year, month, day, hour, minute = map(int, figures)
            return datetime(year, month, day, hour, minute, tzinfo=UTC)
        except ValueError:
            raise ValueError(f"Year to Min: there is no time {' '.join(figures)}") from None


def is_music(file: InputFile) -> bool:
    head = head_of(file)
    marks = {"{": _JSON_MARKS, "<": _XML_MARK}.get(head[:1])
    return bool(marks and marks.search(head))


def read_music(file: InputFile) -> Reading:
    reading = Reading("MUSIC reply", unit="row", zone="UTC")
    is_xml = head_of(file).startswith("<")
    envelope, rows = _from_xml(file, reading) if is_xml else _from_json(file)
    code, message = (str(envelope.get(name, "0"))[:200] for name in ("returnCode", "returnMessage"))
    if code.strip() != "0" and "no record" not in message.lower():
        raise InputError(f"MUSIC answered with the error {code!r}: {message!r}")
    if not rows:
        reading.empty = 1
        reading.notes.append("the reply holds no row")
        return reading
    read_row: Callable[[_Row], Iterator[Message]] = _listed
    if not file.options.stations_only:
        step = _step(str(envelope.get("requestParams", "")), rows)
        reading.layout += f" of {step}"
        read_row = {"minutes": _minute, "days": _day}.get(step) or partial(_hour, reading)
    add_rows(reading, file, enumerate(rows, 1), lambda cells: read_row(_Row(cells)))
    if (count := str(envelope.get("rowCount", len(rows)))) != str(len(rows)):
        reading.notes.append(f"rowCount is {count[:20]!r}, but the reply holds {len(rows)} rows")
    return reading


def _from_json(file: InputFile) -> tuple[Mapping[str, Any], list[Any]]:
    envelope = parsed_json(file)
    rows = envelope.get("DS") or []
    if not isinstance(rows, list) or envelope.keys().isdisjoint({"DS", "returnCode"}):
        raise InputError("not a MUSIC reply: its rows must be a list, DS, in the outer object")
    return envelope, rows


def _from_xml(file: InputFile, reading: Reading) -> tuple[Mapping[str, Any], list[Any]]:
    """The attributes of DS and of each R. The rows before any damage are kept."""
    envelope: dict[str, str] = {}
    rows: list[dict[str, str]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "DS":
            envelope.update(attributes)
        elif tag == "R":
            rows.append(attributes)
            if is_sent(file):
                check_rows(len(rows))

    def refuse_doctype(*_: object) -> None:  # entities can be declared only there
        raise InputError("XML with a DOCTYPE is not read, and no MUSIC reply has one")

    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse_doctype
    try:
        parser.Parse(file.text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short: {error}"
        if not rows:
            raise InputError(cause) from None
        reading.refused.append(Refused(len(rows) + 1, f"{cause}; the rest is not read", ""))
    return envelope, rows


def _step(request: str, rows: list[Any]) -> str:
    """Whether rows are of hours, minutes or days, since one element's name can serve for each."""
    first = _Row(next((row for row in rows if isinstance(row, dict)), {}))
    if found := _DATA_CODE.search(request):
        code = found[1].upper()[:60]
        steps = [_STEPS[part] for part in code.split("_") if part in _STEPS]
        if not (code.startswith("SURF_") and steps) or re.search("_M(MUT|DAY|HOR)", code):
            raise InputError(
                f"the data set {code} is not read: ask for surface hours, minutes or days, "
                "such as SURF_CHN_MUL_HOR"
            )
        step = steps[0]
    elif any(map(first.has, [*_TOTALS, *_AT_THE_TIME])):
        step = "hours"
    else:
        raise InputError(
            "the reply does not say whether it is of hours, minutes or days: keep its "
            "requestParams, with the dataCode"
        )
    if not any(map(first.has, _ELEMENTS[step])):
        raise InputError(
            f"no element of this reply of {step} is read: ask for {', '.join(_ELEMENTS[step])}"
        )
    return step


def _values(row: _Row, elements: Mapping[str, str]) -> ReportValues:
    values = ReportValues()
    for theirs, ours in elements.items():
        if ours not in values.elements:
            values.set(ours, row.value(theirs), row.flag(theirs))
    return values


def _hour(reading: Reading, row: _Row) -> Iterator[Message]:
    time = row.time(("Year", "Mon", "Day", "Hour"))
    values = _values(row, _AT_THE_TIME if time.minute else _AT_THE_TIME | _OF_THE_HOUR)
    for name, minutes in _TOTALS.items():
        if not time.minute:
            values.set_total(minutes, row.value(name), row.is_trace(name), row.flag(name))
        elif row.value(name) is not None:
            note_once(reading, "rain within the hour is left out: it may be the hour's so far")
    if row.has("PRE") and not row.has("PRE_1h"):
        note_once(reading, "warning: PRE names no period, and is left out; ask for PRE_1h")
    yield HourlyObservation(**row.station(), time=time, report_kind="music", **values.fields())


def _minute(row: _Row) -> Iterator[Message]:
    placed = row.station() | {"time": row.time(("Year", "Mon", "Day", "Hour", "Min"))}
    if any(map(row.has, _AT_THE_TIME)):
        # A kind of its own, or minute 0 would replace the report of the hour, with its rain.
        fields = _values(row, _AT_THE_TIME).fields()
        yield HourlyObservation(**placed, report_kind="music-minute", **fields)
    if row.has("PRE"):
        yield RainIntervals(**placed, minutes=1, rain_mm=row.trusted("PRE"))


def _day(row: _Row) -> Iterator[Message]:
    fields: dict[str, Any] = {}
    for theirs, ours in _OF_THE_DAY.items():
        if (value := row.trusted(theirs)) is not None:
            fields.setdefault(ours, value)
    if "rain_mm" in fields and row.is_trace("PRE_Time_2020"):
        fields["rain_trace"] = True
    yield DailyObservation(**row.station(), date=row.time(("Year", "Mon", "Day")).date(), **fields)


def _listed(row: _Row) -> Iterator[Message]:
    known = {
        "name": row.text("Station_Name") or None,
        "province": row.text("Province") or None,
        "elevation_m": row.value("Alti"),
    }
    yield Station.model_validate(row.station() | {k: v for k, v in known.items() if v is not None})
