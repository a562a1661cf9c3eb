"""Reads CMA's best-track files, CHyyyyBST.txt."""

import re
from datetime import UTC, datetime
from typing import Any

from metstream.messages.fields import describe
from metstream.messages.observations import BEST_TRACK, CMA_AVERAGING_MIN, Fix

from ..reading import Entry, Reading, Refused

_HEADER_MARK = "66666"
_HEADER = re.compile(r"66666 \S+ (\d+) (\d{1,4}) (\S+) \d \d+ (?:(.*) )?\d{8}")
_FIX = re.compile(r"(\d{10}) (\d) (\d+) (\d+) (\d+) (\d+)(?: \d+)?")
_EXTRATROPICAL = "9"


def is_best_track(text: str) -> bool:
    return (
        re.search(r"^\s*66666\s+\d+\s+\d+\s.*\n\s*\d{10}\s", text[:5000], re.MULTILINE) is not None
    )


def read_best_track(text: str) -> Reading:
    reading = Reading("CMA best track")
    blocks: list[list[tuple[int, str]]] = [[]]
    for number, raw in enumerate(text.split("\n"), 1):
        line = " ".join(raw.split())
        if line.startswith(_HEADER_MARK):
            blocks.append([])
        if line and not line.startswith("#"):
            blocks[-1].append((number, line))
    for block in filter(None, blocks):
        _read_storm(block, reading)
    return reading


def _read_storm(block: list[tuple[int, str]], reading: Reading) -> None:
    (header_line, header_text), *lines = block
    header = _HEADER.fullmatch(header_text)
    if header is None:
        cause = "not a storm's header" + (f", so {len(lines)} lines are left out" if lines else "")
        reading.refused.append(Refused(header_line, cause, "\n".join(line for _, line in block)))
        return
    if int(header[1]) != len(lines):
        reading.notes.append(
            f"line {header_line}: {header[1]} fixes announced, {len(lines)} follow"
        )
    storm: dict[str, Any] = {}
    times = set()
    for number, line in lines:
        try:
            values = _fix_values(line)
            storm = storm or _identity(header, values["time"])
            reading.entries.append(Entry(number, Fix(**storm, **values, source=BEST_TRACK)))
        except ValueError as error:
            reading.refused.append(Refused(number, describe(error), line))
            continue
        if values["time"] in times:
            reading.notes.append(
                f"line {number}: a second fix for one time, which replaces the first"
            )
        times.add(values["time"])


def _fix_values(line: str) -> dict[str, Any]:
    fix = _FIX.fullmatch(line)
    if fix is None:
        raise ValueError("not a fix: time, grade, latitude, longitude, pressure and wind")
    try:
        time = datetime.strptime(fix[1], "%Y%m%d%H").replace(tzinfo=UTC)
    except ValueError:
        raise ValueError(f"there is no time {fix[1]}") from None
    return {
        "time": time,
        "extratropical": fix[2] == _EXTRATROPICAL,
        "lat": int(fix[3]) / 10,
        "lon": int(fix[4]) / 10,
        "pressure_hpa": int(fix[5]) or None,
        "wind_ms": int(fix[6]) or None,
        "wind_averaging_min": CMA_AVERAGING_MIN,
    }


def _identity(header: re.Match[str], first_time: datetime) -> dict[str, Any]:
    """A storm's id, name and number. The id is its season and serial number.

    Names repeat, and numbers are often 0000.
    """
    serial, number = int(header[2]), header[3]
    if serial == 0 and number.isdigit():  # one edition has the two swapped
        serial, number = int(number), "0000"
    # A season's first storm can form in the December before it.
    season = first_time.year + (first_time.month == 12 and serial == 1)
    name, _, sub_centre = (header[4] or "").partition("(-)")
    return {
        "storm": f"{season}-{serial:04}" + (f"-{sub_centre}" if sub_centre else ""),
        "name": None if name in ("", "(nameless)") else name,
        "number": None if number == "0000" else number,
        "sub_centre": bool(sub_centre),
    }
