"""Reads Beijing's WTPQ20 (BABJ) bulletins. Each has one fix, at its initial time."""

import re
from datetime import timedelta
from functools import partial
from itertools import pairwise

from metstream.messages.observations import CMA_AVERAGING_MIN

from ..months import nominal_time
from ..reading import Reading, ReadOptions
from .fixes import Values, add_fix, degrees, numbered_storm

_HEADING = re.compile(r"WTPQ\d\d +BABJ +(\d\d)(\d\d)\d\d")
_STORM = re.compile(
    r"(?:TD|TS|STS|TY|STY|SUPER ?TY) (?:(?P<name>[A-Z][A-Z -]*) )?(?P<number>\d\d|\d{4}) "
    r"(?:\(\d+\) )?INITIAL TIME (?P<day>\d\d)(?P<hour>\d\d)(?P<minute>[0-5]\d) UTC",
    re.IGNORECASE,
)
_FIX = re.compile(r"(?<![\d+])00HR (\S+) (\S+) (\d+)HPA (\d+)M/S")


def is_babj(text: str) -> bool:
    return _HEADING.search(text[:2000]) is not None


def read_babj(text: str, options: ReadOptions) -> Reading:
    reading, headings = Reading("BABJ bulletins"), list(_HEADING.finditer(text))
    spans = pairwise([*(heading.start() for heading in headings), None])
    for heading, (start, end) in zip(headings, spans, strict=True):
        line, bulletin = text.count("\n", 0, start) + 1, text[start:end]
        add_fix(
            reading, line, bulletin, partial(_fix, heading, " ".join(bulletin.split()), options)
        )
    if options.month is None:
        reading.notes.append("bulletins have no month, so the latest is taken (--month)")
    return reading


def _fix(heading: re.Match[str], words: str, options: ReadOptions) -> Values:
    storm, fix = _STORM.search(words), _FIX.search(words)
    if storm is None or fix is None:
        lacking = "a storm's number and INITIAL TIME" if fix else "a whole 00HR line"
        raise ValueError(f"the bulletin lacks {lacking}")
    # The month is the heading's, and the fix can be from the one before.
    issued = nominal_time(int(heading[1]), int(heading[2]), options.month, options.now)
    time = nominal_time(int(storm["day"]), int(storm["hour"]), None, issued)
    number = storm["number"]
    unnamed = {"storm": f"{time.year}-TD{number}"}
    return {
        **(numbered_storm(number, time) if len(number) == 4 else unnamed),
        "time": time + timedelta(minutes=int(storm["minute"])),
        "lat": degrees(fix[1], "NS"),
        "lon": degrees(fix[2], "EW"),
        "pressure_hpa": int(fix[3]),
        "wind_ms": int(fix[4]),
        "wind_averaging_min": CMA_AVERAGING_MIN,
        "name": storm["name"] and storm["name"].title(),
        "source": "babj",
    }
