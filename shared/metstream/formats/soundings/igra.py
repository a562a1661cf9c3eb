"""Reads NOAA's Integrated Global Radiosonde Archive (IGRA2): its data and its station list."""

import re
from datetime import UTC, datetime, timedelta
from functools import partial

from metstream.messages.fields import describe
from metstream.messages.reference import Station

from ..reading import Entry, Reading, Refused
from .ascent import Values, add_ascent

_HEADER = re.compile(r"^#[A-Z]{2}[A-Z0-9-]{9} \d{4} \d\d \d\d \d\d ", re.MULTILINE)
_LISTED = re.compile(r"[A-Z]{2}[A-Z0-9-]{9} +-?\d+\.\d{4} +-?\d+\.\d{4} +-?\d+\.\d ")
_NO_VALUE = (-9999, -8888)
_UNKNOWN = 99
# Our field: its columns, and its unit.
_ELEMENTS = {
    "pressure_hpa": (slice(9, 15), 100),
    "height_gpm": (slice(16, 21), 1),
    "temperature_c": (slice(22, 27), 10),
    "humidity_pct": (slice(28, 33), 10),
    "wind_direction_deg": (slice(40, 45), 1),
    "wind_speed_ms": (slice(46, 51), 10),
}
_LINE_LENGTH = 51


def is_igra(text: str) -> bool:
    return _HEADER.search(text[:5000]) is not None


def read_igra(text: str) -> Reading:
    reading = Reading("IGRA2")
    blocks: list[tuple[int, list[str]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("#") or (line.strip() and not blocks):
            blocks.append((number, []))
        if line.strip():
            blocks[-1][1].append(line)
    for number, lines in blocks:
        add_ascent(reading, number, "\n".join(lines), partial(_ascent, lines))
    return reading


def _ascent(lines: list[str]) -> Values:
    header, *rows = lines
    if not _HEADER.match(header):
        raise ValueError(f"{header[:40]!r} is no IGRA2 header")
    if int(header[32:36]) != len(rows):
        raise ValueError(f"{int(header[32:36])} levels are announced, and {len(rows)} follow")
    day = datetime(int(header[13:17]), int(header[18:20]), int(header[21:23]), tzinfo=UTC)
    hour, launch_hour, launch_minute = int(header[24:26]), int(header[27:29]), int(header[29:31])
    minutes = 0 if launch_minute == _UNKNOWN else launch_minute
    launch = (
        None if launch_hour == _UNKNOWN else day + timedelta(hours=launch_hour, minutes=minutes)
    )
    if hour != _UNKNOWN:
        time = day + timedelta(hours=hour)
        if launch:  # the date is the nominal one, and a launch for 00 UTC is on the day before
            launch += timedelta(days=round((time - launch) / timedelta(days=1)))
    elif launch:
        time = day + timedelta(hours=launch_hour + (minutes >= 30))
    else:
        raise ValueError("it has neither an hour nor a launch time")
    lat, lon = int(header[55:62]) / 10_000, int(header[63:71]) / 10_000
    return {
        "station": header[1:12],
        "time": time,
        "launch_time": launch,
        "part": "igra2",
        **({"lat": lat, "lon": lon} if abs(lat) <= 90 else {}),
        "levels": [_level(row) for row in rows],
    }


def _level(row: str) -> Values:
    """Read one level. The archive does not mark significant levels, so they have no kind."""
    if len(row) < _LINE_LENGTH:
        raise ValueError(f"the level {row!r} is cut short")

    def number(columns: slice) -> int | None:
        try:
            return None if (value := int(row[columns])) in _NO_VALUE else value
        except ValueError:
            raise ValueError(f"{row[columns]!r} is not a number, in the level {row!r}") from None

    level: Values = {
        field: None if (value := number(columns)) is None else value / unit
        for field, (columns, unit) in _ELEMENTS.items()
    }
    if (depression := number(slice(34, 39))) is not None and level["temperature_c"] is not None:
        level["dewpoint_c"] = round(level["temperature_c"] - depression / 10, 1)
    if (elapsed := number(slice(3, 8))) is not None:  # minutes, then two figures of seconds
        level["time_offset_s"] = elapsed // 100 * 60 + elapsed % 100
    marks = (("surface", row[1] == "1"), ("standard", row[0] == "1"), ("tropopause", row[1] == "2"))
    return level | {"kinds": [kind for kind, is_set in marks if is_set]}


def is_igra_station_list(text: str) -> bool:
    return _LISTED.match(text.lstrip()) is not None


def read_igra_station_list(text: str) -> Reading:
    reading = Reading("IGRA2 station list")
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        try:
            if not _LISTED.match(line):
                raise ValueError("it does not begin with an id, a position and an elevation")
            lat, lon, elevation_m = float(line[12:20]), float(line[21:30]), float(line[31:37])
            entry = Station(
                station=line[:11],
                lat=lat if abs(lat) <= 90 else None,  # a mobile station has none
                lon=lon if abs(lat) <= 90 else None,
                elevation_m=elevation_m if elevation_m > -998 else None,
                name=line[41:71].strip() or None,
            )
            reading.entries.append(Entry(number, entry))
        except ValueError as error:
            reading.refused.append(Refused(number, describe(error), line))
    return reading
