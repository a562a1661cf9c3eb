"""Decodes the five-figure groups of a TEMP report. A slash is a missing figure."""

import re
from collections.abc import Sequence

from ...table.units import KNOT_MS
from ..ascent import Values

_GROUP = re.compile(r"[0-9/]{5}")
_CLOSING = re.compile(r"31313|41414|([56])([1-9])\1\2\1")


class CodeError(ValueError):
    """A report that breaks the code."""


class Groups:
    """A cursor over a report's groups, from the first that holds a level."""

    def __init__(self, words: Sequence[str], first: int, knots: bool) -> None:
        self._words = words
        self._next = first
        self._speed_ms = KNOT_MS if knots else 1

    def peek(self, skip: int = 0) -> str:
        """The next group, or a later one; empty past the end."""
        index = self._next + skip
        return self._words[index] if index < len(self._words) else ""

    def at_closing(self, skip: int = 0) -> bool:
        """Whether the report ends here, or a section with no levels begins.

        Ask only where a section can begin.
        """
        return not self.peek(skip) or _CLOSING.fullmatch(self.peek(skip)) is not None

    def take(self, what: str) -> str:
        group = self.peek()
        if not group:
            raise CodeError(f"the report ends where {what} is due")
        if not _GROUP.fullmatch(group):
            raise self.unexpected(what)
        self._next += 1
        return group

    def unexpected(self, what: str) -> CodeError:
        return CodeError(f"group {self._next + 1} is {self.peek()[:20]!r} where {what} is due")

    def temperature(self) -> Values:
        """Take a group TTTDD: the temperature and dew point."""
        group = self.take("a temperature")
        tenths, depression = figures(group[:3]), figures(group[3:])
        if tenths is None:
            return {}
        tenths *= -1 if tenths % 2 else 1
        values = {"temperature_c": tenths / 10}
        if depression is not None and not 50 < depression < 56:
            depression_tenths = depression if depression <= 50 else (depression - 50) * 10
            values["dewpoint_c"] = (tenths - depression_tenths) / 10
        return values

    def wind(self) -> Values:
        """Take a group ddfff: the wind's direction and speed.

        No wind starts with 66, 77 or 88: such a group means that it was left out.
        """
        if not self.peek() or self.peek().startswith(("66", "77", "88")):
            return {}
        group = self.take("a wind")
        tens, speed = figures(group[:2]), figures(group[2:])
        values = {}
        if tens is not None and tens != 99:  # 99 is a variable direction
            values["wind_direction_deg"] = 10.0 * tens + 5 * ((speed or 0) >= 500)
        if speed is not None:
            values["wind_speed_ms"] = round(speed % 500 * self._speed_ms, 1)
        return values


def figures(text: str) -> int | None:
    return None if "/" in text else int(text)


def pressure_hpa(group: str, upper_part: bool) -> float | None:
    """The pressure in a group's last three figures, PPP.

    They are tenths above 100 hPa, and whole hPa without the thousand below.
    """
    coded = figures(group[2:])
    if coded is None:
        return None
    if upper_part:
        return coded / 10 or 100.0
    return coded + 1000.0 * (coded < 100)
