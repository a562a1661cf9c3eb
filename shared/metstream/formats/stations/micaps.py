"""Reads MICAPS diamond 3: one value at each station, at one time."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import islice

from metstream.errors import InputError

from ..reading import Reading, ReadOptions
from ..table._reader import read_grid
from ..table.cells import BEIJING_TIME, parse_date, tidy, time_on
from ..table.grid import Grid, Row
from ..table.layouts import Layout

_LAYOUT = Layout(
    "MICAPS diamond 3",
    marks={"value"},
    timezone=BEIJING_TIME,
    missing_words={"9999", "9999.0", "9999.00", "9999.000"},
)
_START = re.compile(r"\s*diamond\s+(\d+)[ \t]*(.*)", re.IGNORECASE)
_ELEMENTS = {
    "降水|降雨|雨量|rain|precip": "rain_mm",
    "露点": "dewpoint_c",
    "相对湿度": "humidity_pct",
    "(?<!最[高低])(?<!平均)(?<!地面)(气温|温度)": "temperature_c",
}
_TRACE = "0.01"
_PLACE = ["station", "lon", "lat", "elevation_m"]
_DAY_END_HOUR = 20


def is_micaps(text: str) -> bool:
    return _START.match(text[:500]) is not None


def read_micaps(text: str, options: ReadOptions) -> Reading:
    start = _START.match(text)
    assert start is not None
    if start[1] != "3":
        raise InputError(f"line 1: of MICAPS, diamond 3 is read, and this is diamond {start[1]}")
    title, first_line = tidy(start[2]), text.count("\n", 0, start.end()) + 1
    lines = enumerate(text[start.end() :].split("\n"), first_line)
    tokens = ((number, token) for number, line in lines for token in line.split())
    end, value_count, declared = _heading(tokens, options)
    rows = _rows(list(tokens), len(_PLACE) + value_count)
    element = None if options.stations_only else _element(title, rows, options)
    headers, notes = [*_PLACE, "value", *[""] * (value_count - 1)], []
    layout = _LAYOUT
    if element:
        is_day = element == "rain_mm" and _hours_of_rain(title) == 24
        moment = end.date() if is_day else end
        headers = ["date" if is_day else "time", *headers]
        rows = [(n, [moment.isoformat(), *_with_trace(row, element)]) for n, row in rows]
        layout = replace(_LAYOUT, headers={"value": element})
        if is_day and (hour := end.astimezone(BEIJING_TIME).hour) != _DAY_END_HOUR:
            notes.append(
                f"warning: its 24 hours end at {hour:02}:00 Beijing time, not at 20:00, but are "
                f"taken as the day {moment}"
            )
    if declared != len(rows):
        notes.append(f"warning: it declares {declared:,} stations, and holds {len(rows):,}")
    reading = read_grid(Grid(first_line, headers, rows, " "), options, layout=layout)
    reading.notes += notes
    return reading


def _heading(tokens: Iterator[tuple[int, str]], options: ReadOptions) -> tuple[datetime, int, int]:
    """The time, the values at each station, and the number of stations."""

    def take(count: int) -> list[str]:
        return [token for _, token in islice(tokens, count)]

    try:
        year, month, day, hour, _, contours = take(6)
        date = parse_date(f"{year}-{month}-{day}", "ymd")
        end = time_on(date, hour, options.timezone or BEIJING_TIME, hour)
        take(int(contours) + 2)  # and two settings for drawing
        (outline_points,) = take(1)
        take(2 * int(outline_points))
        value_count, declared = map(int, take(2))
        if not 0 < value_count < 100:
            raise ValueError(f"{value_count} values at each station")
    except ValueError as error:
        raise InputError(f"line 2: not the heading of diamond 3: {error}") from None
    return end, value_count, declared


def _rows(tokens: list[tuple[int, str]], width: int) -> list[Row]:
    """Group the values by station: by line where possible, so a short line spoils no other."""
    by_line: dict[int, list[str]] = {}
    for line, token in tokens:
        by_line.setdefault(line, []).append(token)
    if 2 * sum(len(row) == width for row in by_line.values()) >= len(by_line):
        return list(by_line.items())
    if len(tokens) % width:
        raise InputError(f"line {tokens[-1][0]}: the stations do not have {width} values each")
    return [
        (tokens[at][0], [token for _, token in tokens[at : at + width]])
        for at in range(0, len(tokens), width)
    ]


def _element(title: str, rows: list[Row], options: ReadOptions) -> str | None:
    """Our column for the file's values. None for a station list, whose values are all equal."""
    chosen = [ours for ours, theirs in options.columns.items() if theirs.lower() == "value"]
    named = [ours for words, ours in _ELEMENTS.items() if re.search(words, title.lower())]
    if chosen or named:
        return (chosen or named)[0]
    if len({row[-1] for _, row in rows}) > 1:
        raise InputError(
            f"line 1: the title {title[:40]!r} does not say what the values are: add --column "
            "temperature_c=value or the like, or give it as --stations"
        )
    return None


def _hours_of_rain(title: str) -> int:
    period = re.search(r"(?<!\d)(\d+) ?(小时|小時|h)", title.lower())
    if period is None or int(period[1]) not in (1, 24):
        raise InputError(
            f"line 1: rain is read over 1 or 24 hours, and the title {title[:40]!r} says neither "
            "1小时 nor 24小时"
        )
    return int(period[1])


def _with_trace(row: list[str], element: str) -> list[str]:
    is_trace = element == "rain_mm" and "".join(row[4:5]).rstrip("0") == _TRACE
    return [*row[:4], "T", *row[5:]] if is_trace else row
