"""All that surface stores: each station's recent days, with their hours and their reports.

The days themselves are defined in the library, whose client reads them too.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np

from metstream.messages.hours import VALUES
from metstream.messages.rows import DayRow
from metstream.runtime._hour_reports import CHAIN_DAYS
from metstream.runtime._surface_days import (
    BLOCK_DAYS,
    HEADERS,
    RETENTION,
    Block,
    StoredDay,
    block_key,
    blocks_table,
    load_headers,
    pack_hours,
    unpack_hours,
)
from metstream.runtime.settings import Settings
from metstream.runtime.state import State, Table
from metstream.runtime.state._retention import RetentionWindow
from metstream.science.arrays import Floats

from .arrivals import HOURS_A_DAY, DayKeys

# Plain hours within this reach of an hourly report are joined with it, since one day's chain of
# totals can run from the one to the other.
REACH_DAYS = 2 * CHAIN_DAYS
# By station: the days that have had more than plain hours. _HAS_REPORTS says whether any
# station has such days, which spares a network of plain hours a read for each station.
_REPORT_DAYS = Table("report-days", list[int], is_busy=True)
_HAS_REPORTS = Table("has-reports", bool)


def days_with_reports(state: State, stations: Collection[str]) -> dict[str, list[int]]:
    """For those of the stations that have any."""
    if not state.get(_HAS_REPORTS):
        return {}
    state.prefetch(_REPORT_DAYS, stations)
    return {name: days for name in stations if (days := state.get(_REPORT_DAYS, name))}


def days_near(days: Iterable[int], reach_days: int = REACH_DAYS) -> set[int]:
    return {day + by for day in days for by in range(-reach_days, reach_days + 1)}


def note_days_with_reports(
    state: State, new: Mapping[str, Sequence[int]], windows: Mapping[str, RetentionWindow]
) -> dict[str, list[int]]:
    """Add these days, and forget those that no kept day is near. Gives each station's."""
    known = days_with_reports(state, new)
    state.put(_HAS_REPORTS, "", True)
    for station, days in new.items():
        if not set(days) <= (before := set(known.setdefault(station, []))):
            known[station] = sorted(before & days_near(windows[station].times) | set(days))
            state.put(_REPORT_DAYS, station, known[station])
    return known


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
        self._with_reports = days_with_reports(state, set(keys.stations))
        self._headers = load_headers(state)
        if self._headers != state.get(HEADERS):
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
            return unpack_hours(tables, self._headers)
        # Where only reports come, one empty hour serves as well as 24.
        slots = HOURS_A_DAY if self._gain_hours or tables else 1
        values = np.full((len(VALUES), len(days), slots), np.nan)
        if tables:
            has_hours = [day.hours is not None for day in days]
            values[:, has_hours] = unpack_hours(tables, self._headers)
        return values

    def store_hours(self, part: slice, values: Floats) -> None:
        days, kept = self.days[part], np.flatnonzero(self._is_kept[part])
        tables = pack_hours(values if len(kept) == len(days) else values[:, kept])
        for at, table in zip(kept.tolist(), tables, strict=True):
            days[at].hours = table

    def load_daily_reports(self, part: slice) -> list[DayRow | None]:
        return [day.load_report(self._headers) for day in self.days[part]]

    def save(self) -> None:
        for key, block in self._changed.items():
            self._state.put(self._table, key, block)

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
        # The oldest day that can be revised may need the totals of the days before it.
        margin_days = CHAIN_DAYS if station in self._with_reports else 0
        window.advance(days, late_with_hours, self._horizon + margin_days)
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
