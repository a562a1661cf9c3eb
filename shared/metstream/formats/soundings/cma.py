"""Reads CMA's upper-air exports: a level to a row, under a header or as attributes of <R/>."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

from ..reading import Reading, Refused
from ..table.cells import parse_id, parse_number
from ..table.grid import split_table
from .ascent import Values, add_ascent, marked

Row = Mapping[str, str]

_NOMINAL = ("year_data", "mon_data", "day_data", "hour_data")
_LAUNCH = ("year", "mon", "day", "hour", "min", "second")
_ELEMENTS = {
    "pressure_hpa": "prs_hwc",
    "height_gpm": "gph",
    "temperature_c": "tem",
    "dewpoint_c": "dpt",
    "wind_direction_deg": "win_d",
    "wind_speed_ms": "win_s",
    "humidity_pct": "rhu",
    "time_offset_s": "time_dev_wq",
    "lat_offset_deg": "lat_dev",
    "lon_offset_deg": "lon_dev",
}
_NO_VALUE_FROM = 999_000
_CALM = 999_017


def is_cma_export(text: str) -> bool:
    start = text[:8000].lower()
    return "station_id_c" in start and "prs_hwc" in start


def read_cma_export(text: str) -> Reading:
    reading = Reading("CMA upper-air export")
    # Rows are unsorted and repeat, so each ascent's are gathered without their repeats.
    ascents: dict[tuple[str, datetime], dict[str, tuple[int, Row, Values]]] = defaultdict(dict)
    for line, row in _rows(text):
        try:
            level = _level(row)
            ascents[parse_id(row["station_id_c"]), _nominal(row)].setdefault(
                repr(level), (line, row, level)
            )
        except (ValueError, KeyError, OverflowError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
            reading.refused.append(Refused(line, cause, " ".join(row.values())))
    for (station, time), rows in ascents.items():
        line, first, _ = next(iter(rows.values()))
        levels = [level for _, (_, _, level) in sorted(rows.items())]
        add_ascent(reading, line, "", partial(_ascent, station, time, first, levels))
    return reading


def _rows(text: str) -> Iterator[tuple[int, Row]]:
    if "<R " not in text:
        grid = split_table(text, lambda headers: len({"station_id_c", "prs_hwc"} & set(headers)))
        for line, cells in grid.rows:
            # A short row cannot be matched to its columns.
            whole = len(cells) >= len(grid.headers)
            yield (
                line,
                dict(zip(grid.headers, cells, strict=False)) if whole else {"": " ".join(cells)},
            )
        return
    line, counted_to = 1, 0
    for element in re.finditer(r"<R\s[^<>]*", text):
        line, counted_to = line + text.count("\n", counted_to, element.start()), element.start()
        yield line, {name.lower(): v for name, v in re.findall(r'\b(\w+)="([^"]*)"', element[0])}


def _number(row: Row, name: str) -> float | None:
    text = row.get(name, "").strip()
    try:
        value = parse_number(text) if text else None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if name == "win_d" and value == _CALM:
        return 0
    return None if value is None or value >= _NO_VALUE_FROM else value


def _level(row: Row) -> Values:
    if "station_id_c" not in row:
        raise ValueError("the row has too few cells, or no Station_Id_C")
    level = {field: _number(row, name) for field, name in _ELEMENTS.items()}
    if level["height_gpm"] is None:
        level["height_gpm"] = _number(row, "heigh_alti")
    temperature_c, depression_c = level["temperature_c"], _number(row, "dtd")
    if level["dewpoint_c"] is None and temperature_c is not None and depression_c is not None:
        level["dewpoint_c"] = round(temperature_c - depression_c, 2)
    return level | marked(int(_number(row, "evss") or 0))


def _time(row: Row, names: tuple[str, ...]) -> datetime:
    figures = [int(parse_number(row[name].strip())) for name in names]
    year, month, day, hour, minute, second = [*figures, 0, 0][:6]
    return datetime(year, month, day, hour, minute, second, tzinfo=UTC)


def _nominal(row: Row) -> datetime:
    return _time(row, _NOMINAL)


def _ascent(station: str, time: datetime, row: Row, levels: list[Values]) -> Values:
    launch = None
    with suppress(ValueError, KeyError, OverflowError):
        launch = _time(row, _LAUNCH)
    with suppress(ValueError, KeyError):
        launch = datetime.strptime(row["v03099"][:14], "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    return {
        "station": station,
        "time": time,
        "launch_time": launch,
        "part": "cma",
        "lat": _number(row, "lat"),
        "lon": _number(row, "lon"),
        "elevation_m": _number(row, "alti"),
        "levels": levels,
    }
