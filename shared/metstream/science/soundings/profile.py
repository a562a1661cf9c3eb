"""The types of sounding quality control: levels, flags, rules, verdicts and the profile."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache, update_wrapper
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

PRESSURE = "pressure_hpa"
HEIGHT = "height_gpm"
TEMPERATURE = "temperature_c"
DEWPOINT = "dewpoint_c"
DIRECTION = "wind_direction_deg"
SPEED = "wind_speed_ms"
FIELDS = (PRESSURE, HEIGHT, TEMPERATURE, DEWPOINT, DIRECTION, SPEED)

# Only some formats have these, so a level that lacks one has no flag for it.
HUMIDITY = "humidity_pct"
TIME_OFFSET = "time_offset_s"
EXTRA_FIELDS = (HUMIDITY, TIME_OFFSET, "lat_offset_deg", "lon_offset_deg")

Ref = tuple[int, str]  # a level's index, and a field
P = ParamSpec("P")
T = TypeVar("T")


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


_RIGHT = Flag.RIGHT  # an enum's members are slow to reach


@dataclass(slots=True)
class Level:
    """A level as reported. `values` lacks the fields that are missing."""

    kinds: frozenset[str]
    values: dict[str, float]
    gaps_below: frozenset[str] = frozenset()  # the kinds whose series breaks below this level
    part: str = "whole"
    order: int = 0  # its place in the part
    revised: frozenset[str] = frozenset()  # the fields that the station's correction changed

    @property
    def is_coded(self) -> bool:
        """Whether it is from TEMP or PILOT text, which codes a dew point as a depression."""
        return self.part[:2] in ("TT", "PP")


class ShipCode(NamedTuple):
    """A ship's position as TEMP SHIP gives it. The degrees have no sign."""

    lat_deg: float
    quadrant: int
    lon_deg: float
    marsden_square: int | None


@dataclass(frozen=True)
class Site:
    """The station or ship that made an ascent, and the year, as far as the checks need them."""

    station: str
    year: int
    elevation_m: float | None = None
    is_ship: bool = False
    ship_code: ShipCode | None = None
    is_inland: bool = False


class Verdict(NamedTuple):
    """The result of one check on some fields of some levels, passed or failed."""

    check: str
    clause: str
    flag: Flag
    levels: Sequence[int]
    fields: Sequence[str]
    value: float | None
    threshold: float | None
    message: str

    @property
    def refs(self) -> list[Ref]:
        return [(index, field) for index in self.levels for field in self.fields]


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
        """The verdict on these fields of these levels: the rule's flag if they failed."""
        flag = self.flag if failed else _RIGHT
        return Verdict._make(
            (self.check, self.clause, flag, levels, fields, value, threshold, self.message)
        )

    def within(
        self, levels: Sequence[int], field: str, value: float, limits: tuple[float, float]
    ) -> Verdict:
        """The verdict on whether a value lies within its limits."""
        lowest, highest = limits
        threshold = lowest if value < lowest else highest
        return self.judge(not lowest <= value <= highest, levels, [field], value, threshold)

    def all_within(
        self,
        profile: "Profile",
        levels: Sequence[int],
        field: str,
        limits: Iterable[tuple[float, float]],
    ) -> Iterator[Verdict]:
        """Check a field of each level against its limits, with one verdict for all that pass."""
        passed, usable = [], profile.usable
        for index, own in zip(levels, limits, strict=False):
            if own[0] <= usable[index][field] <= own[1]:
                passed.append(index)
            else:
                yield self.within([index], field, usable[index][field], own)
        yield self.judge(False, passed, [field])


def remembered(
    derive: Callable[Concatenate["Profile", P], T],
) -> Callable[Concatenate["Profile", P], T]:
    """Cache a function of a profile until its usable values change.

    Callers share the result, and must not change it.
    """

    def recall(profile: "Profile", /, *arguments: P.args, **named: P.kwargs) -> T:
        key = (derive, arguments, *named.items()) if named else (derive, arguments)
        found: T | None = profile.derived.get(key)
        if found is None:
            found = profile.derived[key] = derive(profile, *arguments, **named)
        return found

    return update_wrapper(recall, derive)


class Profile:
    """An ascent under check: its levels from the ground up, and each value's flag.

    A value found wrong leaves `usable`, so that later checks do not see it (3.6).
    """

    def __init__(self, levels: Sequence[Level], site: Site) -> None:
        self.levels = levels
        self.site = site
        self.findings: list[Verdict] = []
        self.usable = [level.values.copy() for level in levels]
        self.derived: dict[object, Any] = {}  # emptied whenever `usable` changes
        self.flags = [_first_flags(*level.values).copy() for level in levels]
        self._by_kind: dict[str | None, list[int]] = {None: list(range(len(levels)))}
        for index, level in enumerate(levels):
            for kind in level.kinds:
                self._by_kind.setdefault(kind, []).append(index)

    def withhold(self, ref: Ref, flag: Flag) -> None:
        """Give a value its final flag, and keep it from the checks."""
        index, field = ref
        self.flags[index][field] = flag
        self.usable[index].pop(field, None)
        self.derived.clear()

    def restore(self, ref: Ref) -> None:
        """Make a value usable again, whatever its flag."""
        index, field = ref
        self.usable[index][field] = self.levels[index].values[field]
        self.derived.clear()

    @remembered
    def having(self, *fields: str, kind: str | None = None) -> list[int]:
        """The indices of the levels, of one kind or any, in which these fields are usable."""
        found, usable = self._by_kind.get(kind, []), self.usable
        if len(fields) > 1 and found:
            found = self.having(*fields[:-1], kind=kind) if kind else self.having(*fields[:-1])
        for field in fields[-1:]:
            found = [index for index in found if field in usable[index]]
        return found

    def has(self, index: int, *fields: str) -> bool:
        return all(map(self.usable[index].__contains__, fields))

    @remembered
    def standard(self, *fields: str) -> list[int]:
        """The indices of the standard levels, not below ground, in which these fields are usable.

        Each pressure comes once.
        """
        first_at: dict[float, int] = {}
        for index in self.having(PRESSURE, *fields, kind="standard"):
            first_at.setdefault(self.pressure(index), index)
        ground_hpa = self.ground_hpa
        return [index for pressure_hpa, index in first_at.items() if pressure_hpa <= ground_hpa]

    @property
    def ground_hpa(self) -> float:
        surface = self.having(PRESSURE, kind="surface")
        return self.pressure(surface[0]) if surface else float("inf")

    @remembered
    def temperature_levels(self) -> list[int]:
        """Every level above ground with a usable temperature."""
        ground_hpa, usable = self.ground_hpa, self.usable
        return [i for i in self.having(PRESSURE, TEMPERATURE) if usable[i][PRESSURE] <= ground_hpa]

    def pressure(self, index: int) -> float:
        return self.usable[index][PRESSURE]

    def around(self, index: int, others: Sequence[int]) -> tuple[int | None, int | None]:
        """The nearest levels below and above one, by pressure, among `others`, which ascend."""
        first, stop = self.level_with(index, others)
        return (others[first - 1] if first else None, others[stop] if stop < len(others) else None)

    def level_with(self, index: int, others: Sequence[int]) -> tuple[int, int]:
        """The start and stop, in `others`, which ascend, of the levels at this one's pressure."""
        usable, pressure_hpa = self.usable, self.pressure(index)
        first = stop = bisect_left(others, index)
        while first and usable[others[first - 1]][PRESSURE] == pressure_hpa:
            first -= 1
        while stop < len(others) and usable[others[stop]][PRESSURE] == pressure_hpa:
            stop += 1
        return first, stop

    def record(self, verdicts: Iterable[Verdict]) -> None:
        """Set flags from all the verdicts of one check. The worst on a value stands."""
        flags, usable, unchecked = self.flags, self.usable, Flag.UNCHECKED
        for verdict in list(verdicts):
            if verdict.flag is not _RIGHT:
                self.findings.append(verdict)
                for index, field in verdict.refs:
                    self._raise_flag(index, field, verdict.flag)
                continue
            for field in verdict.fields:
                for index in verdict.levels:
                    if flags[index].get(field) is unchecked and field in usable[index]:
                        flags[index][field] = _RIGHT

    def _raise_flag(self, index: int, field: str, flag: Flag) -> None:
        current = self.flags[index].get(field, Flag.MISSING)
        if field in self.usable[index] and (current == Flag.UNCHECKED or current < flag):
            self.flags[index][field] = flag
            if flag == Flag.WRONG:
                self.withhold((index, field), flag)


@lru_cache(maxsize=1024)
def _first_flags(*reported: str) -> dict[str, Flag]:
    return dict.fromkeys(FIELDS, Flag.MISSING) | dict.fromkeys(reported, Flag.UNCHECKED)
