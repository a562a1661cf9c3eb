"""Reads the hourly table of Taiwan's Ministry of Environment: a row per site, date and item."""

from collections import defaultdict
from datetime import datetime, time, timedelta

from pydantic import ValidationError

from metstream.messages.fields import describe
from metstream.messages.observations import HourlyObservation

from ..reading import Entry, Reading, Refused
from ..table.cells import BEIJING_TIME, parse_date, parse_number, tidy
from ..table.grid import Grid, split_table

_MARKS = ("測站", "日期", "測項")
_ITEMS = {
    "RAINFALL": "rain_mm",
    "WIND_SPEED": "wind_ms",
    "AMB_TEMP": "temperature_c",
    "RH": "humidity_pct",
}
_HOURS = 24


def is_moenv(text: str) -> bool:
    return all(mark in text[:500] for mark in _MARKS)


def read_moenv(text: str) -> Reading:
    return read_moenv_grid(split_table(text, lambda headers: len(set(_MARKS) & set(headers))))


def is_moenv_grid(grid: Grid) -> bool:
    return tuple(grid.headers[: len(_MARKS)]) == _MARKS


def read_moenv_grid(grid: Grid) -> Reading:
    reading = Reading(
        "MOENV hourly table", notes=["column 00 is taken as the hour to 01:00, UTC+8"]
    )
    hours: dict[tuple[str, datetime], dict[str, float | None]] = defaultdict(dict)
    lines = {}
    for line, cells in grid.rows:
        try:
            if len(cells) < len(_MARKS) + _HOURS:
                raise ValueError(f"{len(cells)} cells, too few for a site, date, item and 24 hours")
            site, day, item, *figures = map(tidy, cells[: len(_MARKS) + _HOURS])
            if item in _ITEMS:
                midnight = datetime.combine(parse_date(day), time(), BEIJING_TIME)
                for hour, value in enumerate([_value(figure) for figure in figures], 1):
                    key = (site, midnight + timedelta(hours=hour))
                    hours[key][_ITEMS[item]], lines[key] = value, line
        except ValueError as error:
            reading.refused.append(Refused(line, str(error), grid.delimiter.join(cells)))
    for (site, end), values in hours.items():
        try:
            observed = HourlyObservation.model_validate({"station": site, "time": end, **values})
            reading.entries.append(Entry(lines[site, end], observed))
        except ValidationError as error:
            reading.refused.append(Refused(lines[site, end], describe(error), f"{site} {end}"))
    reading.count_missing({name for values in hours.values() for name in values})
    reading.zone = str(BEIJING_TIME)
    return reading


def _value(text: str) -> float | None:
    """A cell's value. NR is no rain, and a mark after a figure or in its place makes it None."""
    if text == "NR":
        return 0.0
    return None if not text or text.endswith(("#", "*", "x", "A")) else parse_number(text)
