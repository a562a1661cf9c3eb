"""Splits TEMP text into its reports, with or without bulletin headings, and reads each."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from pydantic import ValidationError

from metstream.messages.fields import describe

from ...reading import Entry, Reading, Refused
from .groups import CodeError
from .report import decode_report

_PART_NAME = r"(?:TT|UU|XX|II|PP|QQ|EE)(?:AA|BB|CC|DD)"
_HEADING = r"\b[A-Z]{4}\d\d +[A-Z]{4} +\d{6}(?: +(?P<bbb>[A-Z]{3})\b)?"
_TOKEN = re.compile(
    rf"(?P<heading>{_HEADING})|(?P<part>\b{_PART_NAME}\b)|(?P<end>=)"
    r"|(?P<frame>[\x01\x03]|\bNNNN\b|\bZCZC\b)|[^\s=\x01\x03]+",
    re.IGNORECASE | re.ASCII,
)
_STRAY_GROUPS = 3  # an envelope has a number or two of its own


class _Chunk(NamedTuple):
    line: int
    heading: str
    correction: int
    words: list[str]
    is_report: bool


def is_temp(text: str) -> bool:
    return (
        re.search(rf"\b{_PART_NAME}\s+(\w+\s+)?[0-9/]{{4,5}}\s", text[:20_000], re.IGNORECASE)
        is not None
    )


def read_temp(text: str, month: date | None, now: datetime) -> Reading:
    """Read every report in TEMP text. Without a `month`, dates are the latest that fit `now`."""
    reading = Reading("TEMP text")
    for chunk in _chunks(text):
        coded = f"{chunk.heading}\n{' '.join(chunk.words)}=".lstrip()
        try:
            if chunk.is_report:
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


def _chunks(text: str) -> Iterator[_Chunk]:
    """Split text into reports, and stray text that could be one. A closing '=' may be lacking."""
    line, counted_to = 1, 0
    chunk = _Chunk(1, "", 0, [], is_report=False)
    for token in _TOKEN.finditer(text.replace("\xa0", " ") + "\x03"):
        kind = token.lastgroup
        if kind is not None:
            stray_groups = sum(len(word) == 5 and word.isdigit() for word in chunk.words)
            if chunk.is_report or (chunk.words and kind == "end") or stray_groups >= _STRAY_GROUPS:
                yield chunk
            chunk = chunk._replace(words=[], is_report=kind == "part")
        if kind in ("heading", "frame"):
            heading = token["heading"] or ""
            chunk = chunk._replace(heading=heading, correction=_rank(token["bbb"] or ""))
        elif kind != "end":
            if not chunk.words:
                line, counted_to = line + text.count("\n", counted_to, token.start()), token.start()
                chunk = chunk._replace(line=line)
            chunk.words.append(token[0])


def last_heading(text: str) -> tuple[str, int]:
    """The last bulletin heading in the text, if any, and the rank of its correction."""
    found = list(re.finditer(_HEADING, text, re.ASCII))
    return (found[-1][0], _rank(found[-1]["bbb"] or "")) if found else ("", 0)


def _rank(indicator: str) -> int:
    """The rank of a correction: 1 for CCA or the older COR, 2 for CCB, and so on; else 0."""
    indicator = indicator.upper()
    return (
        ord(indicator[2]) - ord("A") + 1 if indicator.startswith("CC") else int(indicator == "COR")
    )
