"""Stores station days and station entries, and says which days they change."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter

from metstream.messages.packs import Pack
from metstream.messages.rows import GaugeRow, StationRow
from metstream.runtime._stations import STATIONS, store_entries
from metstream.runtime.state import State
from metstream.science.days import month_days

from .state import FRONT, MAPS, NETWORK, PASSAGES, PEAKS, RESULTS, Cell, Front, Listed

_CELL_OF = attrgetter(*Cell.__struct_fields__)
_WEATHER_OF = attrgetter(*(name for name in Cell.__struct_fields__ if name != "report_version"))


def store_gauges(state: State, rows: Sequence[GaugeRow]) -> set[int]:
    """Only a day with a storm is read, to see whether it changes."""
    by_day: dict[int, list[tuple[str, Cell]]] = defaultdict(list)
    for row in rows:
        by_day[row.day].append((row.station, Cell(*_CELL_OF(row))))
    state.prefetch(PASSAGES, by_day)
    MAPS.prefetch(state, list(by_day))
    changed = set()
    for day, cells in by_day.items():
        if state.get(PASSAGES, day) is None:
            MAPS.add(state, day, cells)
            continue
        before, now = MAPS.merge(state, day, cells)
        if any(not old or _WEATHER_OF(old) != _WEATHER_OF(now[n]) for n, old in before.items()):
            changed.add(day)
    return changed | _advance(state, max(by_day)) if by_day else changed


def _advance(state: State, newest: int) -> set[int]:
    """The open days that the network has now left behind."""
    before = state.get(FRONT)
    if before and newest < before.day:
        return set()
    days = (before.day - 1, before.day) if before else ()
    if not before or newest > before.day:
        state.put(FRONT, "", Front(newest))
        for day in days:
            MAPS.settle(state, day)
    return {
        day
        for day in days
        if day < newest
        and (result := state.get(RESULTS, day))
        and result.provisional
        and is_left_behind(state, day, MAPS.get(state, day), newest)
    }


def is_left_behind(state: State, day: int, cells: Mapping[str, Cell], newest: int) -> bool:
    """No clock closes a day. Half its stations must move on, so one fast clock cannot."""
    return day < newest - 1 or (day < newest and 2 * len(MAPS.get(state, newest)) >= len(cells))


def store_stations(state: State, pack: Pack) -> set[int]:
    """The pack's station entries."""
    rows = (row for row in pack.rows if isinstance(row, StationRow))
    _complete_entries(state, {row.station for row in rows if row.entry.is_short or row.entry.moved})
    entries = [(name, Listed.of(row.entry)) for name, row in store_entries(state, pack).items()]
    if not (months := state.get(PEAKS)):
        NETWORK.add(state, "", entries)
        return set()
    before, now = NETWORK.merge(state, "", entries)
    if all(old == now[name] for name, old in before.items()):
        return set()
    return {day for month in months for day in month_days(month)}


def _complete_entries(state: State, stations: set[str]) -> None:
    """State of format 2 has only the network's part of each entry, which a short one must keep."""
    state.prefetch(STATIONS, stations)
    if unknown := {name for name in stations if not state.has(STATIONS, name)}:
        network = NETWORK.get(state)
        for name in unknown & network.keys():
            state.put(STATIONS, name, network[name].as_entry(name))
