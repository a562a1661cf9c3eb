"""Reads CMA's A-file, a station's month (QX/T 119), and its report as an xlsx workbook."""

import re
from calendar import monthrange
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from pydantic import ValidationError

from metstream.errors import InputError
from metstream.messages.fields import describe
from metstream.messages.observations import DailyObservation, HourlyObservation

from ..reading import Entry, Reading, Refused
from ..table.cells import BEIJING_TIME, parse_month, parse_number, tidy
from ..table.grid import Row
from ..table.layouts import CMA_FLAG_WRONG, unpacked_degrees

_HEADING = re.compile(
    r"\s*(\w{5})\s+(\d{4}|\d{6})([NS])\s+(\d{5}|\d{7})([EW])\s.*\s([12]\d{3})\s+(\d\d?)[ \t]*\n"
)
_TAG = re.compile(r"(Q?[PTIEUNHCVRWLZGFDKASB])([0-9A-Z]?)(=?)")
_TRACE = ",,,,"
_FIRST_HOUR = timedelta(hours=-3)  # a day's first value is of 21:00 the day before
_HOURS = 24


class _Part(NamedTuple):
    """Which of our fields one segment of an element gives.

    `daily` has their positions, by the number of groups that a day has in the segment.
    """

    element: str
    segment: int
    hourly: str | None
    daily: Mapping[int, Mapping[str, int]] = {}


_PARTS = (
    _Part("P", 0, "pressure_hpa"),
    _Part(
        "T",
        0,
        "temperature_c",
        {
            28: {"tmax_c": 24, "tmin_c": 26},
            **{groups: {"tmax_c": -2, "tmin_c": -1} for groups in (26, 6, 5)},
        },
    ),
    _Part("I", 1, "dewpoint_c"),
    _Part("U", 0, "humidity_pct"),
    _Part("R", 0, None, {3: {"rain_mm": 2}}),
    _Part("R", 1, "rain_mm"),
    _Part("F", 0, "wind_ms"),
    _Part("F", 2, None, {4: {"wind_max_ms": 0}}),
    _Part("S", 0, None, {groups: {"sunshine_h": -1} for groups in (1, 19, 27)}),
)
_SHEETS = {
    "气压": "pressure_hpa",
    "气温": "temperature_c",
    "露点温度": "dewpoint_c",
    "相对湿度": "humidity_pct",
    "降水": "rain_mm",
    "二分钟平均风速": "wind_ms",
}
_COVER = "封面"

Groups = list[tuple[int, str]]  # each with its line


@dataclass
class _Month:
    """Gathers values element by element, and gives them hour by hour and day by day."""

    reading: Reading
    first_day: date
    place: dict[str, Any]
    values: dict[date, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    lines: dict[date, int] = field(default_factory=dict)

    @property
    def days(self) -> int:
        return monthrange(self.first_day.year, self.first_day.month)[1]

    def put(self, day: int, hour: int | None, name: str, line: int, value: Any) -> None:
        moment = self.first_day + timedelta(days=day)
        if hour is not None:
            moment = datetime.combine(moment, time(), BEIJING_TIME) + _FIRST_HOUR
            moment += timedelta(hours=hour)
        self.lines.setdefault(moment, line)
        if value is None:
            self.reading.missing[name] += 1
        else:
            self.values[moment] |= {"rain_trace": True} if value == _TRACE else {name: value}

    def finish(self) -> Reading:
        for moment, line in sorted(self.lines.items(), key=lambda pair: type(pair[0]) is date):
            is_hour = isinstance(moment, datetime)
            model = HourlyObservation if is_hour else DailyObservation
            fields = {**self.place, "time" if is_hour else "date": moment, **self.values[moment]}
            try:
                self.reading.entries.append(Entry(line, model.model_validate(fields)))
            except ValidationError as error:
                self.reading.refused.append(Refused(line, describe(error), str(moment)))
        self.reading.zone = str(BEIJING_TIME)
        return self.reading


def is_a_file(text: str) -> bool:
    return _HEADING.match(text[:500]) is not None


def read_a_file(text: str) -> Reading:
    heading = _HEADING.match(text)
    assert heading is not None
    station, lat, north, lon, east, year, month_number = heading.groups()
    try:
        place = {
            "station": station,
            "lat": unpacked_degrees(float(lat)) * (1 if north == "N" else -1),
            "lon": unpacked_degrees(float(lon)) * (1 if east == "E" else -1),
        }
        month = _Month(Reading("CMA A-file"), parse_month(f"{year}-{month_number}"), place)
    except ValueError as error:
        raise InputError(f"line 1: {error}") from None
    elements = _elements(text)
    if "??????" not in text:
        month.reading.notes.append("warning: it is cut short, before the end of its data")
    for part in _PARTS:
        groups, flags = (_segment(elements, q + part.element, part.segment) for q in ("", "Q"))
        if len(groups) % month.days:
            cause = f"element {part.element} has {len(groups)} groups for {month.days} days"
            month.reading.refused.append(Refused(groups[0][0], cause, groups[0][1]))
        elif groups:
            _read_part(part, _without_unusable(groups, flags), month)
    if re.search(r"^\s*R0=", text, re.MULTILINE):  # no rain all month
        for day in range(month.days):
            month.put(day, None, "rain_mm", 1, 0.0)
    return month.finish()


def _elements(text: str) -> dict[str, list[Groups]]:
    """Split the file into each element's segments. Quality flags are under Q and its letter."""
    elements: dict[str, list[Groups]] = {}
    segments: list[Groups] = [[]]
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("*****"):
            break
        if (tag := _TAG.fullmatch(line)) and tag[1] not in elements and not segments[-1]:
            segments = elements[tag[1]] = [[]]
        elif elements and not line.startswith("?????"):
            segments[-1] += [(number, group) for group in line.rstrip(".=").split()]
            segments += [[]] if line.endswith("=") else []
    return elements


def _segment(elements: dict[str, list[Groups]], element: str, index: int) -> Groups:
    segments = elements.get(element, [])
    return segments[index] if index < len(segments) else []


def _without_unusable(groups: Groups, flags: Groups) -> Groups:
    """Blank what is flagged wrong, and the total that ends a run of hours without their own."""
    wrong = [flag.rstrip("9")[-1:] == CMA_FLAG_WRONG for _, flag in flags]
    wrong = wrong if len(wrong) == len(groups) else [False] * len(groups)
    before = ["", *(group for _, group in groups)]
    return [
        (line, "/" if is_wrong or "---" in group or "---" in previous else group)
        for (line, group), is_wrong, previous in zip(groups, wrong, before, strict=False)
    ]


def _read_part(part: _Part, groups: Groups, month: _Month) -> None:
    width = len(groups) // month.days
    wanted: list[tuple[str, int, int | None]] = [
        (name, at % width, None) for name, at in part.daily.get(width, {}).items()
    ]
    if part.hourly and width >= _HOURS:
        wanted += [(part.hourly, hour, hour) for hour in range(_HOURS)]
    if not wanted:
        month.reading.notes.append(
            f"line {groups[0][0]}: element {part.element}, with {width} groups a day, is not read"
        )
    for day in range(month.days):
        for name, at, hour in wanted:
            line, group = groups[day * width + at]
            try:
                month.put(day, hour, name, line, _value(name, group))
            except ValueError:
                cause = f"{name}: {group[:20]!r} is not a group of an A-file"
                month.reading.refused.append(Refused(line, cause, group))


def _value(name: str, group: str) -> float | str | None:
    if name == "wind_ms":
        group = group[3:]  # after the direction
    elif name == "wind_max_ms":
        group = group[:3]
    if not group.strip("/"):
        return None
    if name == "humidity_pct":
        return 100 if group == "%%" else int(group)
    if name == "rain_mm" and group == _TRACE:
        return _TRACE
    if name == "rain_mm" and group[0] in ";:":  # whole millimetres, above 1,000 or 2,000
        return 1000 * (1 + ";:".index(group[0])) + int(group[1:])
    if len(group) != (3 if name.startswith(("wind", "sunshine")) else 4):
        raise ValueError(group)
    tenths = int(group)
    return (tenths + 10_000 * (name == "pressure_hpa" and tenths < 1000)) / 10


def is_a_report(sheets: Mapping[str, list[Row]]) -> bool:
    return _COVER in sheets and not _SHEETS.keys().isdisjoint(sheets)


def read_a_report(sheets: Mapping[str, list[Row]]) -> Reading:
    """Read the hours and each day's rain of a report. It does not tell a trace from none."""
    cover = " ".join(tidy(cell) for _, row in sheets[_COVER] for cell in row if cell)
    station, when = re.search(r"区站号 (\w+)", cover), re.search(r"时间 (\d{4}年\d\d?月)", cover)
    if station is None or when is None:
        raise InputError(f"the sheet {_COVER} does not give 区站号 and 时间")
    try:
        first_day = parse_month(when[1])
    except ValueError as error:
        raise InputError(f"the sheet {_COVER}: {error}") from None
    month = _Month(Reading("CMA monthly report", "row"), first_day, {"station": station[1]})
    for sheet, name in _SHEETS.items():
        for line, day, hour, cell in _report_cells(sheets.get(sheet, []), name, month.days):
            try:
                month.put(day, hour, name, line, parse_number(cell) if cell else None)
            except ValueError as error:
                month.reading.refused.append(Refused(line, f"{sheet}: {error}", cell))
    return month.finish()


def _report_cells(
    rows: list[Row], name: str, days: int
) -> Iterator[tuple[int, int, int | None, str]]:
    hours: list[int | None] = [*range(_HOURS), *[None] * (name == "rain_mm")]
    if rows and not any(row[1:2] == ["21时"] for _, row in rows):
        raise InputError(f"the sheet of {name} does not start its days at 21时")
    for line, row in rows:
        if (day := re.fullmatch(r"(\d+)日", row[0])) and 1 <= int(day[1]) <= days:
            for hour, cell in zip(hours, row[1:], strict=False):
                yield line, int(day[1]) - 1, hour, tidy(cell)
