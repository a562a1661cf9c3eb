"""What rainrate keeps of a gauge: its recent intervals, and histograms of all closed months."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from metstream._legacy import rainrate as legacy
from metstream.messages.bitpack import Packed
from metstream.messages.columns import Schema
from metstream.messages.rows import RainRow
from metstream.messages.versions import Versions
from metstream.runtime.state import State, Table
from metstream.runtime.state.retention import DayLedger
from metstream.science.arrays import Floats, Ints
from metstream.science.days import DAY_S
from metstream.science.rainrate.exceedance import MISSING, histogram, steps_of

HOURLY_MIN = 60
_MONTHS_KEPT = 24
_INTERVALS = Schema("depth_um", "issued_ms", "arrival_ms")
_HOURS = Schema("depth_um")  # surface has ranked their versions


@dataclass
class Gauge:
    """The part that every interval touches."""

    ledgers: dict[int, DayLedger] = field(default_factory=dict)  # by minutes
    closed_day: int | None = None  # the last of the last closed month
    place: tuple[int, float, float] | None = None  # the newest time with a position, and that


@dataclass
class Series:
    """A gauge's intervals of one length in its closed months."""

    histograms: dict[int, dict[int, int]] = field(default_factory=dict)  # by step, then depth
    days_by_month: dict[str, int] = field(default_factory=dict)  # of the latest; with valid rain

    def count(self, depths: Ints, minutes: int, month: str, sign: int) -> None:
        """Add a day, or take it away."""
        for step in steps_of(minutes):
            counts = self.histograms.setdefault(step, {})
            for depth, intervals in histogram(depths, step // minutes).items():
                counts[depth] = counts.get(depth, 0) + sign * intervals
                if not counts[depth]:
                    del counts[depth]
        if (depths != MISSING).any():
            days = Counter(self.days_by_month)
            days[month] += sign
            self.days_by_month = dict(sorted((+days).items())[-_MONTHS_KEPT:])


@dataclass
class Distribution:
    series: dict[int, Series] = field(default_factory=dict)  # by minutes
    sent: dict[str, str] = field(default_factory=dict)  # by 'SOURCE/PERCENT'


GAUGES = Table("gauge", Gauge, is_busy=True)
DISTRIBUTIONS = Table("distribution", Distribution)
DAYS = Table("day", Packed, legacy=legacy.day)  # by station, minutes and day

DayKey = tuple[str, int, int]  # the station, the minutes of its intervals, and the day


class DayStore:
    """Days of intervals as arrays of columns by intervals, unpacked and packed many at a time."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._days: dict[DayKey, Floats | None] = {}
        self._changed: dict[int, dict[DayKey, Floats]] = defaultdict(dict)  # by minutes

    def fetch(self, keys: Iterable[DayKey]) -> None:
        fields = {key: _field(key) for key in keys if key not in self._days}
        self._state.prefetch(DAYS, fields.values())
        found: dict[int, dict[DayKey, Packed]] = defaultdict(dict)
        for key, name in fields.items():
            self._days[key] = None
            if table := self._state.get(DAYS, name):
                found[key[1]][key] = table
        for minutes, tables in found.items():
            arrays = _schema(minutes).unpack(list(tables.values())).swapaxes(0, 1)
            self._days.update(zip(tables, arrays, strict=True))

    def get(self, key: DayKey) -> Floats | None:
        """A day that has been fetched, or None if none is stored."""
        return self._days[key]

    def put(self, key: DayKey, day: Floats) -> None:
        self._changed[key[1]][key] = day

    def delete(self, key: DayKey) -> None:
        self._state.delete(DAYS, _field(key))

    def save(self) -> None:
        for minutes, days in self._changed.items():
            tables = _schema(minutes).pack(np.stack(list(days.values()), axis=1))
            for key, table in zip(days, tables, strict=True):
                self._state.put(DAYS, _field(key), table)


def _field(key: DayKey) -> str:
    return f"{key[0]}/{key[1]}/{key[2]}"


def _schema(minutes: int) -> Schema:
    return _HOURS if minutes == HOURLY_MIN else _INTERVALS


def empty_day(minutes: int) -> Floats:
    day = np.full((len(_schema(minutes).names), DAY_S // 60 // minutes), np.nan)
    day[0] = MISSING
    return day


def depths_of(day: Floats) -> Ints:
    depths_um: Ints = day[0].astype(np.int64)
    return depths_um


def upsert(day: Floats, first_slot: int, depths: Ints, row: RainRow) -> int:
    """Write the intervals that replace the stored ones. Gives how many are outranked."""
    slots = day[:, first_slot : first_slot + len(depths)]
    if row.minutes == HOURLY_MIN:
        slots[0] = depths
        return 0
    # A stored interval's `seq` could only lose to that of a new row, so none is kept.
    given = np.array([[row.issued_ms], [row.arrival_ms], [0]], np.float64)
    new, old = Versions(*given), Versions(slots[1], slots[2], given[2])
    wins = new.replace(old)
    slots[0, wins], slots[1:, wins] = depths[wins], given[:2]
    return int(np.sum((slots[0] != depths) & new.arrived_since(old)))
