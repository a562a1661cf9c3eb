"""Splits TEMP text into its reports, with or without bulletin headings, and reads each."""

import re
from datetime import date, datetime

from pydantic import ValidationError

from metstream.messages.fields import describe

from ..._bulletins import chunks
from ..._bulletins import last_heading as last_heading
from ...reading import Entry, Reading, Refused
from .groups import CodeError
from .report import decode_report

_PART_NAME = r"(?:TT|UU|XX|II|PP|QQ|EE)(?:AA|BB|CC|DD)"


def is_temp(text: str) -> bool:
    return (
        re.search(rf"\b{_PART_NAME}\s+(\w+\s+)?[0-9/]{{4,5}}\s", text[:20_000], re.IGNORECASE)
        is not None
    )


def read_temp(text: str, month: date | None, now: datetime) -> Reading:
    """Read every report in TEMP text. Without a `month`, dates are the latest that fit `now`."""
    reading = Reading("TEMP text")
    for chunk in chunks(text, _PART_NAME):
        coded = f"{chunk.heading}\n{' '.join(chunk.words)}=".lstrip()
        try:
            if chunk.has_opener:
                report = decode_report(chunk.words, chunk.correction, month, now)
            elif chunk.words[-1].upper() == "NIL":
                report = None
            else:
                start = " ".join(chunk.words)[:40]
                raise CodeError(f"{start!r} is no TEMP report: it lacks a part name such as TTAA")
        except (CodeError, ValidationError) as error:
            reading.refused.append(Refused(chunk.line, describe(error), coded))
            continue
        if report is None:
            reading.empty += 1
        else:
            reading.entries.append(Entry(chunk.line, report, coded.encode()))
    if not reading.entries and not reading.refused and not reading.empty:
        reading.refused.append(Refused(1, "no TEMP report: no part name such as TTAA", text))
    return reading
