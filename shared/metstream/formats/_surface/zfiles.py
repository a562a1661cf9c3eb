"""Reads CMA's Z-files of national, regional and rain stations: finds and dates each report."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

from metstream.messages._periods import total_name
from metstream.messages.fields import describe
from metstream.messages.observations import HourlyObservation
from metstream.messages.reference import Station

from .._bulletins import correction_in_name, correction_rank
from .._input_file import InputFile
from ..limits import check_rows
from ..reading import Entry, Reading, Refused
from .amounts import Amount, rain_fields
from .zfile_groups import Coded, amount, coded_report, number, value

_FIRST_LINE = r"[ \t]+".join(
    (r"[A-Za-z0-9]{5}(?:[ \t]+[0-9]{14})?", "[0-9/]{6}", "[0-9/]{7}", r"[-0-9/]{5}(?!\S)")
)
_STARTS_REPORT = re.compile(_FIRST_LINE)
_Z_FILE = re.compile(rf"(?m)^[ \t]*{_FIRST_LINE}.{{0,200}}\n\s*(?:PP|[0-9]{{14}})\s")
_AFTER_END = re.compile(r"(?<==)")
_HEAD_CHARACTERS = 4000
_BEIJING_H = 8
_DAY_MINUTES = 24 * 60


class _Report(NamedTuple):
    line: int
    lines: list[str]


def is_zfile(file: InputFile) -> bool:
    return _Z_FILE.search(file.ascii_head, 0, _HEAD_CHARACTERS) is not None


def read_zfile(file: InputFile) -> Reading:
    """Read every report, of whichever kinds of station the file holds."""
    reading, kinds = Reading("CMA Z-file"), dict[str, None]()
    for count, (line, lines) in enumerate(_reports(file.ascii_text), 1):
        check_rows(count, file.most_rows)
        try:
            if not _STARTS_REPORT.match(lines[0]):
                raise ValueError("it does not start with a station, its position and its height")
            if not lines[-1].endswith("="):
                raise ValueError("it lacks its closing '=', and may be cut short")
            coded = coded_report([each.removesuffix("=").split() for each in lines])
            message = _station(coded) if file.options.stations_only else _hour(coded, file)
        except ValueError as error:
            cause = f"the report of {lines[0].split()[0][:20]!r}: {describe(error)}"
            reading.refused.append(Refused(line, cause, "\n".join(lines)))
            continue
        kinds[coded.kind] = None
        if message is None:
            reading.empty += 1
        else:
            reading.entries.append(Entry(line, message))
    if kinds:
        reading.layout = f"CMA Z-file of {' and '.join(kinds)} stations"
    if "rain" in kinds and not file.options.stations_only:
        reading.notes.append(
            f"the day's total is taken to start at {file.options.zfile_day_start_hour:02}:00 "
            "Beijing time (the setting zfile_day_start_hour)"
        )
    return reading


def _reports(text: str) -> Iterator[_Report]:
    """Split text after each '=' and before each first line, so one fault spoils one report."""
    report = _Report(1, [])
    for line, whole in enumerate(text.split("\n"), 1):
        for piece in _AFTER_END.split(whole):
            # A file ends in NNNN with no line end, so the next may be joined to it.
            if not (piece := piece.strip().removeprefix("NNNN").lstrip()):
                continue
            if report.lines and (report.lines[-1].endswith("=") or _STARTS_REPORT.match(piece)):
                yield report
                report = _Report(line, [])
            report = report if report.lines else _Report(line, [])
            report.lines.append(piece)
    if report.lines:
        yield report


def _hour(coded: Coded, file: InputFile) -> HourlyObservation | None:
    """The report as a message. None if it has no data, and withdraws none."""
    time = _time(coded.time)
    fields: dict[str, Any] = {}
    flags: dict[str, int] = {}
    for name, group in coded.elements.items():
        is_of_whole_hour = name in ("tmax_c", "tmin_c")
        found = value(name, group.text, coded.kind)
        if found is not None and not (is_of_whole_hour and time.minute):
            fields[name], flags[name] = found, group.flag
    totals: dict[int, Amount] = {}
    for period, group in coded.rain.items():
        minutes = _minutes(period, time, file.options.zfile_day_start_hour)
        if (rain := amount(group.text)) and minutes and minutes not in totals:
            totals[minutes], flags[total_name(minutes)] = rain, group.flag
    fields |= rain_fields(totals)
    if flags := {name: flag for name, flag in flags.items() if flag}:
        fields["source_flags"] = flags
    if correction := correction_rank(coded.correction) or correction_in_name(file.name):
        fields["correction"] = correction
    if not fields:
        return None
    kind = f"z-{coded.kind}"
    fields |= _position(coded)
    return HourlyObservation(station=coded.station, time=time, report_kind=kind, **fields)


def _minutes(period: str, time: datetime, day_start_hour: int) -> int | None:
    """The length of a total. None for several hours in a report within the hour, as unknown."""
    if period == "hour":
        return time.minute or 60
    if period == "day":
        since_start = 60 * (time.hour + _BEIJING_H - day_start_hour) + time.minute
        return since_start % _DAY_MINUTES or _DAY_MINUTES
    return None if time.minute else 60 * int(period)


def _time(text: str) -> datetime:
    try:
        if not re.fullmatch("[0-9]{14}", text):
            raise ValueError
        return datetime.fromisoformat(f"{text[:8]}T{text[8:]}").replace(tzinfo=UTC)
    except ValueError:
        raise ValueError(f"there is no time {text[:20]!r}") from None


def _station(coded: Coded) -> Station:
    fields = _position(coded)
    if height := number("the height", coded.height, 5):  # 0 stands for a height that is not known
        fields["elevation_m"] = height / 10
    return Station.model_validate({"station": coded.station, **fields})


def _position(coded: Coded) -> dict[str, float]:
    lat, lon = _degrees(coded.lat), _degrees(coded.lon)
    return {"lat": lat, "lon": lon} if lat and lon else {}


def _degrees(text: str) -> float | None:
    if not text.isdigit():
        return None
    degrees, minutes, seconds = int(text[:-4]), int(text[-4:-2]), int(text[-2:])
    if minutes >= 60 or seconds >= 60:
        raise ValueError(f"{text} is no position in degrees, minutes and seconds")
    return round(degrees + minutes / 60 + seconds / 3600, 4)
