"""An ascent under check: its levels, their flags, and the verdicts that set them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

PRESSURE = "pressure_hpa"
HEIGHT = "height_gpm"
TEMPERATURE = "temperature_c"
DEWPOINT = "dewpoint_c"
DIRECTION = "wind_direction_deg"
SPEED = "wind_speed_ms"
FIELDS = (PRESSURE, HEIGHT, TEMPERATURE, DEWPOINT, DIRECTION, SPEED)


class Flag(IntEnum):
    """QX/T 123 Table 1: 0 right, 1 suspect, 2 wrong, 3 estimated, 4 revised by the station,
    8 missing, 9 reached by no check."""

    RIGHT = 0
    SUSPECT = 1
    WRONG = 2
    ESTIMATED = 3
    REVISED = 4
    MISSING = 8
    UNCHECKED = 9


@dataclass(frozen=True)
class Level:
    """A level as reported. `values` lacks the fields that are missing."""

    kinds: frozenset[str]
    values: dict[str, float]
    gaps_below: frozenset[str] = frozenset()  # the kinds whose series breaks below this level
    part: str = "whole"
    order: int = 0  # its place in the part


class Verdict(NamedTuple):
    """What one check says of these fields on these levels, passed or failed."""

    check: str
    clause: str
    flag: Flag
    levels: Sequence[int]
    fields: Sequence[str]
    value: float | None
    threshold: float | None
    message: str


class Rule(NamedTuple):
    """A check's name, its clause, what a failure means and how it is flagged."""

    check: str
    clause: str
    message: str
    flag: Flag = Flag.SUSPECT

    def judge(
        self,
        failed: bool,
        levels: Sequence[int],
        fields: Sequence[str],
        value: float | None = None,
        threshold: float | None = None,
    ) -> Verdict:
        flag = self.flag if failed else Flag.RIGHT
        return Verdict(
            self.check, self.clause, flag, levels, fields, value, threshold, self.message
        )

    def within(
        self, levels: Sequence[int], field: str, value: float, limits: tuple[float, float]
    ) -> Verdict:
        lowest, highest = limits
        threshold = lowest if value < lowest else highest
        return self.judge(not lowest <= value <= highest, levels, [field], value, threshold)


class Profile:
    """Levels from the ground up. A value found wrong is hidden from later checks (3.6)."""

    def __init__(self, levels: Sequence[Level], station: str, year: int) -> None:
        self.levels = levels
        self.station = station
        self.year = year
        self.findings: list[Verdict] = []
        self.usable = [dict(level.values) for level in levels]
        self.flags = [
            {field: Flag.UNCHECKED if field in level.values else Flag.MISSING for field in FIELDS}
            for level in levels
        ]

    def having(self, *fields: str, kind: str | None = None) -> list[int]:
        """The levels, of one kind or any, whose values of these fields are usable."""
        return [
            index
            for index, level in enumerate(self.levels)
            if (kind is None or kind in level.kinds) and self.has(index, *fields)
        ]

    def has(self, index: int, *fields: str) -> bool:
        return all(field in self.usable[index] for field in fields)

    def standard(self, *fields: str) -> list[int]:
        """Like `having`, for the standard levels that are not below ground."""
        surface = self.having(PRESSURE, kind="surface")
        ground_hpa = self.pressure(surface[0]) if surface else float("inf")
        levels = self.having(PRESSURE, *fields, kind="standard")
        return [index for index in levels if self.pressure(index) <= ground_hpa]

    def pressure(self, index: int) -> float:
        return self.usable[index][PRESSURE]

    def around(self, index: int, others: Sequence[int]) -> tuple[int | None, int | None]:
        """The nearest of the others below and above a level, by pressure."""
        below = [other for other in others if self.pressure(other) > self.pressure(index)]
        above = [other for other in others if self.pressure(other) < self.pressure(index)]
        return (below[-1] if below else None, above[0] if above else None)

    def record(self, verdicts: Iterable[Verdict]) -> None:
        """Take all the verdicts of one check. The worst on a value stands."""
        for verdict in list(verdicts):
            if verdict.flag != Flag.RIGHT:
                self.findings.append(verdict)
            for index in verdict.levels:
                for field in verdict.fields:
                    self._raise_flag(index, field, verdict.flag)

    def _raise_flag(self, index: int, field: str, flag: Flag) -> None:
        current = self.flags[index][field]
        if current == Flag.UNCHECKED or current < flag:
            self.flags[index][field] = flag
            if flag == Flag.WRONG:
                del self.usable[index][field]
