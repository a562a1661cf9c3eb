"""All that rainrate stores: each gauge's recent intervals, and histograms of its closed months."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

import numpy as np
from msgspec import Struct, field

from metstream._legacy import rainrate as legacy
from metstream.messages.bitpack import Packed
from metstream.messages.columns import Schema
from metstream.messages.rows import RainRow
from metstream.messages.versions import Versions
from metstream.runtime.state import State, Table
from metstream.runtime.state._retention import DayLedger
from metstream.science.arrays import Floats, Ints
from metstream.science.days import DAY_S
from metstream.science.rainrate.exceedance import MISSING, histogram, steps_of

LatLon = tuple[float, float]

HOURLY_MIN = 60
_MONTHS_KEPT = 24
_UM_A_MM = 1000
_INTERVALS = Schema("rain_mm", "issued_ms", "arrival_ms")
_HOURS = Schema("rain_mm")  # surface has ranked their versions


class Gauge(Struct):
    """A gauge's retention and position: the small part of its state that every row rewrites."""

    ledgers: dict[int, DayLedger] = field(default_factory=dict)  # by minutes
    closed_day: int | None = None  # the last day of the last closed month
    # The time, latitude and longitude of the newest row that gave a position.
    last_located: tuple[int, float, float] | None = field(default=None, name="place")

    @property
    def position(self) -> LatLon | None:
        return self.last_located and self.last_located[1:]

    def locate(self, rows: Iterable[RainRow]) -> bool:
        """Take the position of the newest row that has one. Gives whether the gauge has moved."""
        before = self.position
        given = [(r.time_s, r.lat, r.lon) for r in rows if r.lat is not None and r.lon is not None]
        self.last_located = max(filter(None, [self.last_located, *given]), default=None)
        return self.position != before


class Series(Struct):
    """Histograms of a gauge's closed months, from its intervals of one length."""

    histograms: dict[int, dict[int, int]] = field(default_factory=dict)  # by step, then depth
    days_by_month: dict[str, int] = field(default_factory=dict)  # with data, in recent months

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


class Distribution(Struct):
    """All of a gauge's histograms, and the digests of the statistics that were emitted."""

    series: dict[int, Series] = field(default_factory=dict)  # by minutes
    sent: dict[str, str] = field(default_factory=dict)  # digests, by 'SOURCE/PERCENT'


GAUGES = Table("gauge", Gauge, is_busy=True)  # by station
DISTRIBUTIONS = Table("distribution", Distribution)  # by station
DAYS = Table("day", Packed, is_busy=True, legacy=legacy.day)  # by station, minutes and day

DayKey = tuple[str, int, int]  # the station, the minutes of its intervals, and the day


class DayStore:
    """Fetches the days that a pack touches, and unpacks and packs many of them at a time.

    A day is an array of columns by intervals. The first column is the depth in whole micrometres,
    or MISSING. Intervals shorter than an hour also have their issue and arrival times.
    """

    def __init__(self, state: State, keys: Iterable[DayKey]) -> None:
        state.prefetch(DAYS, map(_field, keys))
        self._state = state
        self._days: dict[DayKey, Floats | None] = {}
        self._changed: dict[int, dict[DayKey, Floats]] = defaultdict(dict)  # by minutes

    def unpack(self, keys: Iterable[DayKey]) -> None:
        fields = {key: _field(key) for key in keys if key not in self._days}
        self._state.prefetch(DAYS, fields.values())
        found: dict[int, dict[DayKey, Packed]] = defaultdict(dict)
        for key, name in fields.items():
            self._days[key] = None
            if table := self._state.get(DAYS, name):
                found[key[1]][key] = table
        for minutes, tables in found.items():
            self._days.update(zip(tables, _unpack_days(minutes, tables.values()), strict=True))

    def get(self, key: DayKey) -> Floats | None:
        """A day that has been unpacked, or None if none is stored."""
        return self._days[key]

    def put(self, key: DayKey, day: Floats) -> None:
        self._changed[key[1]][key] = day

    def delete(self, key: DayKey) -> None:
        self._state.delete(DAYS, _field(key))

    def save(self) -> None:
        """Pack and store the days that were put, and free all that were unpacked."""
        for minutes, days in self._changed.items():
            for key, table in zip(days, _pack_days(minutes, days.values()), strict=True):
                self._state.put(DAYS, _field(key), table)
        self._days.clear()
        self._changed.clear()


def _field(key: DayKey) -> str:
    return f"{key[0]}/{key[1]}/{key[2]}"


def _schema(minutes: int) -> Schema:
    return _HOURS if minutes == HOURLY_MIN else _INTERVALS


def empty_days(minutes: int, count: int) -> Floats:
    """Days in which no interval has come, as an array of days by columns by intervals."""
    days = np.full((count, len(_schema(minutes).names), DAY_S // 60 // minutes), np.nan)
    days[:, 0] = MISSING
    return days


def _pack_days(minutes: int, days: Collection[Floats]) -> list[Packed]:
    """Depths are stored in mm, as a gauge's tenths take half the bits of its micrometres."""
    values = np.stack(list(days), axis=1)
    has_come = (values[0] != MISSING) if minutes == HOURLY_MIN else ~np.isnan(values[2])
    values = values[..., : np.flatnonzero(has_come.any(axis=0)).max(initial=0) + 1]
    values[0] = np.where(values[0] == MISSING, np.nan, values[0] / _UM_A_MM)
    return _schema(minutes).pack(values)


def _unpack_days(minutes: int, tables: Collection[Packed]) -> Floats:
    """The reverse of `_pack_days`, which leaves off the end of the day that has not come."""
    values, days = _schema(minutes).unpack(list(tables)), empty_days(minutes, len(tables))
    values[0] = np.fmax(np.rint(values[0] * _UM_A_MM), MISSING)  # NaN becomes MISSING
    days[..., : values.shape[2]] = values.swapaxes(0, 1)
    return days


def depths_of(day: Floats) -> Ints:
    depths_um: Ints = day[0].astype(np.int64)
    return depths_um


def upsert(day: Floats, first_slot: int, depths: Ints, row: RainRow) -> int:
    """Write the intervals that replace the stored ones. Gives how many are outranked."""
    slots = day[:, first_slot : first_slot + len(depths)]
    if row.minutes == HOURLY_MIN:
        slots[0] = depths
        return 0
    if np.isnan(slots[2]).all():  # the usual case: none of these intervals has come before
        slots[0], slots[1], slots[2] = depths, row.issued_ms, row.arrival_ms
        return 0
    # A stored interval's `seq` could only lose to that of a new row, so none is kept.
    given = np.array([[row.issued_ms], [row.arrival_ms], [0]], np.float64)
    new, old = Versions(*given), Versions(slots[1], slots[2], given[2])
    wins = new.replace(old)
    slots[0, wins], slots[1:, wins] = depths[wins], given[:2]
    return int(np.sum((slots[0] != depths) & new.arrived_since(old)))
