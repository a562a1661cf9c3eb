"""Upserts the stations' days and the station list, and finds the days that this changes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter

from metstream._legacy import typhoon as legacy
from metstream.messages.packs import Pack
from metstream.messages.rows import GaugeRow, StationRow
from metstream.runtime._stations import STATIONS, store_entries
from metstream.runtime.state import State
from metstream.science.days import month_days, month_of

from .state import (
    GAUGE_DAYS,
    MONTH_MAXIMA,
    NEWEST_DAY,
    PASSAGES,
    REPORTING,
    RESULTS,
    STATION_LIST,
    GaugeDay,
    ListedStation,
    NewestDay,
)

_FIELDS_OF = attrgetter(*GaugeDay.__struct_fields__)
_WEATHER_OF = attrgetter(*(name for name in GaugeDay.__struct_fields__ if name != "report_version"))


def store_gauges(state: State, rows: Sequence[GaugeRow]) -> set[int]:
    """Upsert station days. Gives the storm days that change, or that close.

    A day without a storm is only appended to, and never read.
    """
    by_day: dict[int, list[tuple[str, GaugeDay]]] = defaultdict(list)
    for row in rows:
        by_day[row.day].append((row.station, GaugeDay(*_FIELDS_OF(row))))
    state.prefetch(PASSAGES, by_day)
    GAUGE_DAYS.prefetch(state, list(by_day))
    changed = set()
    for day, gauges in by_day.items():
        if state.get(PASSAGES, day) is None:
            GAUGE_DAYS.append(state, day, gauges)
            continue
        before, now = GAUGE_DAYS.upsert(state, day, gauges)
        if any(not old or _WEATHER_OF(old) != _WEATHER_OF(now[n]) for n, old in before.items()):
            changed.add(day)
    return changed | _advance_newest_day(state, max(by_day)) if by_day else changed


def _advance_newest_day(state: State, newest: int) -> set[int]:
    """Move the network's event time on. Gives the provisional days that this closes."""
    before = state.get(NEWEST_DAY)
    if before and newest < before.day:
        return set()
    days = (before.day - 1, before.day) if before else ()
    if not before or newest > before.day:
        state.put(NEWEST_DAY, "", NewestDay(newest))
        for day in days:
            GAUGE_DAYS.compact(state, day)
    return {
        day
        for day in days
        if day < newest
        and (result := state.get(RESULTS, day))
        and result.provisional
        and is_day_closed(state, day, GAUGE_DAYS.get(state, day), newest)
    }


def is_day_closed(state: State, day: int, gauges: Mapping[str, GaugeDay], newest: int) -> bool:
    """Whether a day is closed, by event time: half of its stations have reported a later day.

    So neither the wall clock nor one station's fast clock can close it.
    """
    return day < newest - 1 or (
        day < newest and 2 * len(GAUGE_DAYS.get(state, newest)) >= len(gauges)
    )


def store_stations(state: State, pack: Pack) -> set[int]:
    """Upsert the pack's station entries. If the list changes, gives every day that has sums."""
    rows = (row for row in pack.rows if isinstance(row, StationRow))
    _complete_entries(state, {row.station for row in rows if row.entry.is_short or row.entry.moved})
    entries = [
        (name, ListedStation.of(row.entry)) for name, row in store_entries(state, pack).items()
    ]
    if not (months := state.get(MONTH_MAXIMA)):
        STATION_LIST.append(state, "", entries)
        return set()
    before, now = STATION_LIST.upsert(state, "", entries)
    if all(old == now[name] for name, old in before.items()):
        return set()
    return {day for month in months for day in month_days(month)}


def _complete_entries(state: State, stations: set[str]) -> None:
    """Seed the stations' table where the release stored none, so a short entry erases nothing."""
    state.prefetch(STATIONS, stations)
    if unknown := {name for name in stations if not state.has(STATIONS, name)}:
        listed = STATION_LIST.get(state)
        for name in unknown & listed.keys():
            state.put(STATIONS, name, legacy.station_entry(name, listed[name]))


def months_of(year: str) -> list[str]:
    return [f"{year}-{month:02}" for month in range(1, 13)]


def reporting_in_month(state: State, month: str) -> frozenset[str]:
    """The stations that have reported in a month."""
    stations = state.get(REPORTING, month)
    if stations is None:  # nothing has come, or the release stored the month, without this table
        days = GAUGE_DAYS.stored(state, month_days(month))
        stations = frozenset(station for day in days for station in GAUGE_DAYS.get(state, day))
        GAUGE_DAYS.forget(state, days)
        state.put(REPORTING, month, stations)
    return stations


def reporting_in_year(state: State, year: str) -> frozenset[str]:
    """The stations that have reported in a year. By default a storm day fills only these."""
    state.prefetch(REPORTING, months_of(year))
    return frozenset[str]().union(*(reporting_in_month(state, month) for month in months_of(year)))


def note_reporting(state: State, rows: Sequence[GaugeRow]) -> tuple[set[str], set[str]]:
    """Note which stations have reported. Gives the months, and the years, that gain a station.

    Call it before `store_gauges`.
    """
    by_day: dict[int, set[str]] = defaultdict(set)
    for row in rows:
        by_day[row.day].add(row.station)
    by_month: dict[str, set[str]] = defaultdict(set)
    for day, stations in by_day.items():
        by_month[month_of(day)] |= stations
    state.prefetch(REPORTING, by_month)
    months, years = set(), set()
    for month, stations in by_month.items():
        known = reporting_in_month(state, month)
        if new := stations - known:
            months.add(month)
            if month[:4] not in years and not new <= reporting_in_year(state, month[:4]):
                years.add(month[:4])
            state.put(REPORTING, month, known | new)
    return months, years
