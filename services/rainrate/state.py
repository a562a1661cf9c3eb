"""What rainrate keeps of a gauge: its recent intervals, and histograms of all closed months."""

from collections import Counter
from dataclasses import dataclass, field

import cramjam
import numpy as np

from metstream.messages.packs import NEVER_ISSUED, RainRow
from metstream.runtime.ledger import Ledger
from metstream.runtime.state import Table
from metstream.runtime.struct_table import StructTable
from metstream.science.arrays import Ints
from metstream.science.days import DAY_S
from metstream.science.rainrate.exceedance import MISSING, histogram, steps_of

HOURLY_MIN = 60
_MONTHS_KEPT = 24


@dataclass
class Gauge:
    """The part that every interval touches."""

    ledgers: dict[int, Ledger] = field(default_factory=dict)  # by minutes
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


def empty_day(minutes: int) -> Ints:
    """Rows of depth, issue and arrival. Hours need no version, since surface has ranked them."""
    rows = [MISSING] if minutes == HOURLY_MIN else [MISSING, NEVER_ISSUED, -1]
    return np.repeat(np.array(rows)[:, None], DAY_S // 60 // minutes, axis=1)


def upsert(day: Ints, first_slot: int, depths: Ints, row: RainRow) -> int:
    """Gives how many of the intervals are outranked."""
    slots = day[:, first_slot : first_slot + len(depths)]
    if row.minutes == HOURLY_MIN:
        slots[0] = depths
        return 0
    issued_ms = NEVER_ISSUED if row.issued_ms is None else row.issued_ms
    wins = (issued_ms > slots[1]) | ((issued_ms == slots[1]) & (row.arrival_ms >= slots[2]))
    slots[0, wins], slots[1, wins], slots[2, wins] = depths[wins], issued_ms, row.arrival_ms
    return int(np.sum((slots[0] != depths) & (row.arrival_ms >= slots[2])))


class _DayTable(Table[Ints]):
    def __init__(self, name: str) -> None:
        self.name = name

    def _dump(self, value: Ints) -> bytes:
        steps = value.astype("<i8")
        steps[1:, 1:] -= value[1:, :-1]  # times lie close together
        return bytes([len(value)]) + bytes(cramjam.lz4.compress_block(steps.tobytes()))

    def _load(self, stored: bytes) -> Ints:
        steps = np.frombuffer(bytes(cramjam.lz4.decompress_block(stored[1:])), "<i8")
        day = steps.reshape(stored[0], -1).copy()
        day[1:] = day[1:].cumsum(axis=1)
        return day


GAUGES = StructTable("gauge", Gauge)
DISTRIBUTIONS = StructTable("distribution", Distribution, tight=True)
DAYS = _DayTable("day")  # by station, minutes and day
