"""Fetches the days that a pack touches, and keeps those that each station's shelf has room for."""

from itertools import groupby

from metstream.runtime.settings import Settings
from metstream.runtime.shelf import Shelf
from metstream.runtime.state import State

from .stored_day import BLOCK_DAYS, SHELVES, Block, StoredDay, block_key, blocks_table
from .touched import Touched


class Keeper:
    """Holds, in the order of the touched days: each as stored, and whether it is late or kept."""

    def __init__(
        self, state: State, touched: Touched, gain_hours: bool, settings: Settings
    ) -> None:
        self.days: list[StoredDay] = []
        self.is_late: list[bool] = []
        self.is_kept: list[bool] = []
        self._state, self._table = state, blocks_table(settings.day_boundary)
        self._horizon, self._gain_hours = settings.horizon_days, gain_hours
        self._blocks: dict[str, Block] = {}

        numbers, start, work = touched.days.tolist(), 0, []
        state.prefetch(SHELVES, dict.fromkeys(touched.stations))
        for station, run in groupby(touched.stations):
            days = numbers[start : (start := start + len(list(run)))]
            shelf = state.get(SHELVES, station) or Shelf()
            work.append((station, shelf, days, [block_key(station, day) for day in days]))
        wanted = (
            key
            for _, shelf, days, keys in work
            for day, key in zip(days, keys, strict=True)
            if shelf.recent and day // BLOCK_DAYS <= shelf.recent[-1] // BLOCK_DAYS
        )
        stored = dict.fromkeys(wanted)
        state.prefetch(self._table, stored)
        self._stored = {key: state.get(self._table, key) or {} for key in stored}
        for each in work:
            self._take(*each)

    def save(self) -> None:
        for key, block in self._blocks.items():
            self._state.put(self._table, key, block)

    def _take(self, station: str, shelf: Shelf, days: list[int], keys: list[str]) -> None:
        recent = shelf.recent
        if recent and days == recent[-1:] and recent[0] >= days[0] - self._horizon:
            # The usual case: more of the newest day, which leaves the shelf as it is.
            block = self._blocks[keys[0]] = self._stored[keys[0]]
            self.days.append(block.setdefault(days[0], StoredDay()))
            self.is_late.append(False)
            self.is_kept.append(True)
            return
        before, to_park = shelf.times, []
        for day, key in zip(days, keys, strict=True):
            stored = (self._stored[key].get(day) if day in before else None) or StoredDay()
            self.days.append(stored)
            self.is_late.append(shelf.is_late(day, self._horizon))
            if self.is_late[-1] and (self._gain_hours or stored.hours):
                to_park.append(day)
        shelf.restock(days, to_park, self._horizon)
        self._state.put(SHELVES, station, shelf)

        kept = shelf.times
        self.is_kept += [day in kept for day in days]
        for day, key, stored in zip(days, keys, self.days[-len(days) :], strict=True):
            if day in kept:
                if key not in self._blocks:
                    block = self._stored.get(key, {})
                    self._blocks[key] = {d: block[d] for d in block if d in kept}
                self._blocks[key][day] = stored
        for first in {day - day % BLOCK_DAYS for day in before - kept}:
            if kept.isdisjoint(range(first, first + BLOCK_DAYS)):
                self._state.delete(self._table, block_key(station, first))
