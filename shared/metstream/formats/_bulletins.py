"""WMO bulletins in text: their envelopes, headings and corrections, and the reports in them."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

_HEADING = r"\b[A-Z]{4}\d\d +[A-Z]{4} +\d{6}(?: +(?!NIL)(?P<bbb>[A-Z]{3})\b)?"
_CORRECTION_IN_NAME = re.compile(r"(?:\d{6}|-)(CC[A-Z]|COR)(?![A-Z])", re.ASCII)
_STRAY_GROUPS = 3  # an envelope has a number or two of its own


class Chunk(NamedTuple):
    """A report's words, or stray text that could be a report, under its bulletin's heading."""

    line: int
    bulletin: int  # changes at each heading, and at each mark of an envelope
    heading: str
    correction: int
    words: list[str]
    has_opener: bool
    is_closed: bool  # by an '='


def chunks(text: str, opener: str) -> Iterator[Chunk]:
    """Split text at each '=', heading, envelope and match of `opener`, such as TTAA or AAXX."""
    line, counted_to, start_line = 1, 0, 1
    bulletin, heading, correction, has_opener = 0, "", 0, False
    words: list[str] = []
    for token in _tokens(opener).finditer(text.replace("\xa0", " ") + "\x03"):
        kind = token.lastgroup
        if kind is not None:
            if words and (has_opener or kind == "end" or _could_be_report(words)):
                is_closed = kind == "end"
                yield Chunk(start_line, bulletin, heading, correction, words, has_opener, is_closed)
            words, has_opener = [], kind == "opener"
        if kind in ("heading", "frame"):
            bulletin, heading = bulletin + 1, token["heading"] or ""
            correction = correction_rank(token["bbb"] or "")
        elif kind != "end":
            if not words:
                line, counted_to = line + text.count("\n", counted_to, token.start()), token.start()
                start_line = line
            words.append(token[0])


def last_heading(text: str) -> tuple[str, int]:
    """The last bulletin heading in the text, if any, and the rank of its correction."""
    found = list(re.finditer(_HEADING, text, re.ASCII))
    return (found[-1][0], correction_rank(found[-1]["bbb"] or "")) if found else ("", 0)


def correction_rank(indicator: str) -> int:
    """The rank of a correction: 1 for CCA or the older COR, 2 for CCB, and so on; else 0."""
    indicator = indicator.upper()
    return (
        ord(indicator[2]) - ord("A") + 1 if indicator.startswith("CC") else int(indicator == "COR")
    )


def correction_in_name(file_name: str) -> int:
    """The rank of the correction in a name such as A_SMRO01YRBK171200CCA_... or ..._FTM-CCA.txt."""
    found = _CORRECTION_IN_NAME.search(file_name)
    return correction_rank(found[1]) if found else 0


@cache
def _tokens(opener: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<heading>{_HEADING})|(?P<opener>\b(?:{opener})\b)|(?P<end>=)"
        r"|(?P<frame>[\x01\x03]|\bNNNN\b|\bZCZC\b)|[^\s=\x01\x03]+",
        re.IGNORECASE | re.ASCII,
    )


def _could_be_report(words: list[str]) -> bool:
    groups = sum(len(word) == 5 and word.isdigit() for word in words)
    return groups >= _STRAY_GROUPS or words[-1].upper() == "NIL"
