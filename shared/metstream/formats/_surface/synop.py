"""Reads SYNOP (FM 12) bulletins: finds each report, and gives it its time and correction."""

import re
from contextlib import suppress
from datetime import UTC, datetime

from metstream.messages.fields import describe
from metstream.messages.observations import HourlyObservation

from .._bulletins import Chunk, chunks, correction_in_name
from .._input_file import InputFile
from ..limits import check_rows
from ..months import nominal_time
from ..reading import Entry, Reading, Refused
from .synop_groups import decode_groups

_OPENER = "AAXX|BBXX|OOXX"
_SYNOP = re.compile(
    r"(?<![^\s\x01=])AAXX\s+[0-9]{4}[0-9/]\s|\bS[IMN][A-Z]{2}\d\d +[A-Z]{4} +\d{6}\s+NIL\b",
    re.IGNORECASE | re.ASCII,
)
_DATE_GROUP = re.compile(r"([0-9]{2})([0-9]{2})([0134/])")
_STATION = re.compile(r"[0-9]{5}")
_DATE_IN_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)(\d\d)(\d\d)(\d\d)?(?:\d\d){0,2}(?!\d)", re.ASCII
)
_HEAD_CHARACTERS = 20_000


def is_synop(file: InputFile) -> bool:
    return _SYNOP.search(file.ascii_head, 0, _HEAD_CHARACTERS) is not None


def read_synop(file: InputFile) -> Reading:
    """Read every report of every bulletin, repeats and corrections too."""
    reading, notes = Reading("SYNOP"), dict[str, None]()
    named_time = _time_in_name(file.name)
    if file.options.month is None:
        source = "that of the date in the file's name" if named_time else "the latest"
        notes[f"SYNOP has no month, so {source} is taken (--month)"] = None
    bulletin, section_0 = -1, list[str]()
    for count, chunk in enumerate(chunks(file.ascii_text, _OPENER), 1):
        check_rows(count, file.most_rows)
        words = chunk.words
        if chunk.has_opener:
            bulletin, section_0, words = chunk.bulletin, words[:2], words[2:]
        elif chunk.bulletin != bulletin:
            section_0 = []
        if not words:
            continue
        try:
            report = _report(section_0, words, chunk, file, named_time or file.options.now, notes)
        except ValueError as error:
            text = f"{chunk.heading}\n{' '.join(section_0 + words)}=".lstrip()
            reading.refused.append(Refused(chunk.line, describe(error), text))
            continue
        if report is None:
            reading.empty += 1
            continue
        reading.entries.append(Entry(chunk.line, report))
        if not chunk.is_closed:
            notes["warning: a report lacks its closing '=', and may be cut short"] = None
    if not (reading.entries or reading.refused or reading.empty):
        reading.refused.append(Refused(1, "no SYNOP report follows AAXX", file.ascii_head))
    reading.notes += notes
    return reading


def _report(
    section_0: list[str],
    words: list[str],
    chunk: Chunk,
    file: InputFile,
    now: datetime,
    notes: dict[str, None],
) -> HourlyObservation | None:
    """Decode one report. None if it has no data. Raises ValueError with the cause."""
    if len(words) <= 2 and words[-1].upper() == "NIL":
        return None
    station, start = words[0], " ".join(words[:8])[:40]
    if not section_0:
        raise ValueError(f"{start!r} is no SYNOP report: its bulletin has no AAXX")
    if (name := section_0[0].upper()) != "AAXX":
        raise ValueError(f"{name} reports, from ships and mobile stations, are not read")
    if not _STATION.fullmatch(station):
        raise ValueError(f"{start!r} does not start with a station number")
    try:
        if (dated := _DATE_GROUP.fullmatch(section_0[-1])) is None:
            raise ValueError(f"{section_0[-1][:20]!r} after AAXX is no day, hour and unit of wind")
        time = nominal_time(int(dated[1]), int(dated[2]), file.options.month, now)
        fields = decode_groups(station, words[1:], dated[3], notes)
    except ValueError as error:
        raise ValueError(f"SYNOP of {station}: {error}") from None
    if correction := chunk.correction if chunk.heading else correction_in_name(file.name):
        fields["correction"] = correction
    if not fields:  # a NIL by another name, which must not erase data
        return None
    return HourlyObservation(station=station, time=time, report_kind="synop", **fields)


def _time_in_name(file_name: str) -> datetime | None:
    """When the file was made, by a name such as A_SMRO01YRBK171200_C_EDZW_20230117120502.txt."""
    for found in _DATE_IN_NAME.finditer(file_name):
        year, month, day, hour = (int(part) for part in found.groups("12"))
        with suppress(ValueError):
            return datetime(year, month, day, hour, tzinfo=UTC)
    return None
