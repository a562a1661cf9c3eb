"""All that surface stores: each station's recent days, with their hours and their report."""

from functools import cache, partial
from itertools import groupby
from zlib import crc32

import msgspec
import numpy as np

from metstream._legacy import surface as legacy
from metstream.messages.bitpack import Packed
from metstream.messages.columns import Schema
from metstream.messages.hours import AT, HOUR_SCHEMA, VALUES
from metstream.messages.rows import DayRow
from metstream.runtime.settings import Settings
from metstream.runtime.state import State, Table
from metstream.runtime.state._retention import RetentionWindow
from metstream.science.arrays import Floats
from metstream.science.days import HOUR_S, DayBoundary

from .arrivals import HOURS_A_DAY, DayKeys

# Stored a few days together: single days waste space on keys, and more make each hour slow.
BLOCK_DAYS = 4

# Live hours arrive an hour apart. With that step taken out, their arrivals need 20 bits and not 27.
_STORED_HOURS = Schema(*("arrival_less_slot_ms" if n == "arrival_ms" else n for n in VALUES))
_SLOTS_MS = np.arange(HOURS_A_DAY) * HOUR_S * 1000

# Each day's hours and report name their columns by a short id. The names themselves are stored
# once for the partition, since a copy in every block would add a sixth to a station's state.
HEADERS = Table("columns", dict[str, str])
_HOUR_HEADER, _REPORT_HEADER = ",".join(_STORED_HOURS.names), ",".join(DayRow._fields[1:])
_HOUR_ID, _REPORT_ID = (f"{crc32(each.encode()):x}" for each in (_HOUR_HEADER, _REPORT_HEADER))
_TODAYS_HEADERS = {_HOUR_ID: _HOUR_HEADER, _REPORT_ID: _REPORT_HEADER}


class StoredDay(msgspec.Struct, array_like=True, gc=False):
    """One station day. Its parts stay packed until a row for that very day comes."""

    hours: Packed | None = None  # a row for each of its 24 hours
    report: bytes | None = None  # as JSON: its header's id, and a DayRow without the station
    sent: bytes = b""  # the digest of its last product

    def store_report(self, report: DayRow) -> None:
        self.report = msgspec.json.encode((_REPORT_ID, *report[1:]))


Block = dict[int, StoredDay]  # by day

RETENTION = Table(
    "shelf",
    RetentionWindow,
    is_busy=True,
    legacy=lambda stored: RetentionWindow(*legacy.retention(stored)),
)


@cache
def blocks_table(boundary: DayBoundary) -> Table[Block]:
    """By `block_key`. The boundary is needed only to read format 1."""
    return Table("days", Block, is_busy=_is_filling, legacy=partial(_older_block, boundary))


def block_key(station: str, day: int) -> str:
    return f"{station}/{day // BLOCK_DAYS}"


def _is_filling(block: Block) -> bool:
    """Until its last day is built, a block is written again every hour."""
    return not any(each.sent and day % BLOCK_DAYS == BLOCK_DAYS - 1 for day, each in block.items())


def _pack_hours(values: Floats) -> list[Packed]:
    values = values.copy()
    values[AT["arrival_ms"]] -= _SLOTS_MS
    tables = _STORED_HOURS.pack(values)
    for table in tables:
        table.names = _HOUR_ID
    return tables


def _unpack_hours(tables: list[Packed], headers: dict[str, str]) -> Floats:
    named = [Packed(each.layout, each.row_bytes, each.rows, headers[each.names]) for each in tables]
    values = _STORED_HOURS.unpack(named, HOURS_A_DAY)
    values[AT["arrival_ms"]] += _SLOTS_MS
    return values


def _older_block(boundary: DayBoundary, stored: bytes) -> Block:
    block = {}
    for day, hours, report, sent in legacy.days(stored, boundary):
        packed = hours and _pack_hours(HOUR_SCHEMA.unpack([hours], HOURS_A_DAY))[0]
        block[day] = StoredDay(packed, None, bytes.fromhex(sent or ""))
        if report:
            block[day].store_report(report)
    return block


class DayStore:
    """Fetches the days that a pack touches, and saves those that retention keeps.

    `days` and `is_late` follow the order of the keys, and a `part` is a slice of them.
    """

    def __init__(self, state: State, keys: DayKeys, gain_hours: bool, settings: Settings) -> None:
        self.days: list[StoredDay] = []
        self.is_late: list[bool] = []
        self._is_kept: list[bool] = []
        self._state, self._table = state, blocks_table(settings.day_boundary)
        self._horizon, self._gain_hours = settings.horizon_days, gain_hours
        self._changed: dict[str, Block] = {}
        known = state.get(HEADERS) or {}
        self._headers = known | _TODAYS_HEADERS
        if self._headers != known:
            state.put(HEADERS, "", self._headers)

        numbers, start, stations = keys.days.tolist(), 0, []
        state.prefetch(RETENTION, dict.fromkeys(keys.stations))
        for station, run in groupby(keys.stations):
            days = numbers[start : (start := start + len(list(run)))]
            window = state.get(RETENTION, station) or RetentionWindow()
            stations.append((station, window, days, [block_key(station, day) for day in days]))
        may_exist = dict.fromkeys(
            key
            for _, window, days, block_keys in stations
            for day, key in zip(days, block_keys, strict=True)
            if window.recent and day // BLOCK_DAYS <= window.recent[-1] // BLOCK_DAYS
        )
        state.prefetch(self._table, may_exist)
        self._fetched = {key: state.get(self._table, key) or {} for key in may_exist}
        for each in stations:
            self._admit(*each)

    def load_hours(self, part: slice) -> Floats:
        """An array of VALUES by these days by their hours, with NaN for all that has not come."""
        days = self.days[part]
        tables = [day.hours for day in days if day.hours]
        if len(tables) == len(days):
            return _unpack_hours(tables, self._headers)
        # Where only reports come, one empty hour serves as well as 24.
        slots = HOURS_A_DAY if self._gain_hours or tables else 1
        values = np.full((len(VALUES), len(days), slots), np.nan)
        if tables:
            has_hours = [day.hours is not None for day in days]
            values[:, has_hours] = _unpack_hours(tables, self._headers)
        return values

    def store_hours(self, part: slice, values: Floats) -> None:
        days, kept = self.days[part], np.flatnonzero(self._is_kept[part])
        tables = _pack_hours(values if len(kept) == len(days) else values[:, kept])
        for at, table in zip(kept.tolist(), tables, strict=True):
            days[at].hours = table

    def load_reports(self, part: slice) -> list[DayRow | None]:
        return [self._report(day.report) if day.report else None for day in self.days[part]]

    def save(self) -> None:
        for key, block in self._changed.items():
            self._state.put(self._table, key, block)

    def _report(self, stored: bytes) -> DayRow:
        header_id, *values = msgspec.json.decode(stored)
        if header_id != _REPORT_ID:
            by_name = dict(zip(self._headers[header_id].split(","), values, strict=True))
            values = [by_name.get(name) for name in DayRow._fields[1:]]
        return DayRow("", *values)

    def _admit(
        self, station: str, window: RetentionWindow, days: list[int], keys: list[str]
    ) -> None:
        """Find one station's days, advance its retention window, and evict what has left it."""
        if days == window.recent[-1:] and not window.is_late(window.recent[0], self._horizon):
            # The usual case: more of the newest day, which leaves the window as it is.
            block = self._changed[keys[0]] = self._fetched[keys[0]]
            self.days.append(block.setdefault(days[0], StoredDay()))
            self.is_late.append(False)
            self._is_kept.append(True)
            return
        before, late_with_hours = window.times, []
        for day, key in zip(days, keys, strict=True):
            stored = (self._fetched[key].get(day) if day in before else None) or StoredDay()
            self.days.append(stored)
            self.is_late.append(window.is_late(day, self._horizon))
            if self.is_late[-1] and (self._gain_hours or stored.hours):
                late_with_hours.append(day)
        window.advance(days, late_with_hours, self._horizon)
        self._state.put(RETENTION, station, window)

        kept = window.times
        self._is_kept += [day in kept for day in days]
        for day, key, stored in zip(days, keys, self.days[-len(days) :], strict=True):
            if day in kept:
                if key not in self._changed:
                    block = self._fetched.get(key, {})
                    self._changed[key] = {d: block[d] for d in block if d in kept}
                self._changed[key][day] = stored
        for first in {day - day % BLOCK_DAYS for day in before - kept}:
            if kept.isdisjoint(range(first, first + BLOCK_DAYS)):
                self._state.delete(self._table, block_key(station, first))
