"""Which stations have reported in each month. Only those of its year are filled on a storm day."""

from collections import defaultdict
from collections.abc import Sequence

from metstream.messages.rows import GaugeRow
from metstream.runtime.state import State
from metstream.science.days import month_days, month_of

from .state import MAPS, PASSAGES, ROSTERS


def months_of(year: str) -> list[str]:
    return [f"{year}-{month:02}" for month in range(1, 13)]


def days_of(year: str) -> range:
    return range(month_days(f"{year}-01").start, month_days(f"{year}-12").stop)


def storm_days(state: State, days: range) -> list[int]:
    state.prefetch(PASSAGES, days)
    return [day for day in days if state.get(PASSAGES, day)]


def month_roster(state: State, month: str) -> frozenset[str]:
    """From the maps if it is not stored, since state of format 2 has no rosters."""
    roster = state.get(ROSTERS, month)
    if roster is None:
        days = MAPS.stored(state, month_days(month))
        roster = frozenset(station for day in days for station in MAPS.get(state, day))
        MAPS.forget(state, days)
        state.put(ROSTERS, month, roster)
    return roster


def year_roster(state: State, year: str) -> frozenset[str]:
    state.prefetch(ROSTERS, months_of(year))
    return frozenset[str]().union(*(month_roster(state, month) for month in months_of(year)))


def enrol(state: State, rows: Sequence[GaugeRow]) -> tuple[set[str], set[str]]:
    """Before the rows are on their maps. Gives the months, and the years, that gain a station."""
    by_day: dict[int, set[str]] = defaultdict(set)
    for row in rows:
        by_day[row.day].add(row.station)
    by_month: dict[str, set[str]] = defaultdict(set)
    for day, stations in by_day.items():
        by_month[month_of(day)] |= stations
    state.prefetch(ROSTERS, by_month)
    months, years = set(), set()
    for month, stations in by_month.items():
        known = month_roster(state, month)
        if new := stations - known:
            months.add(month)
            if month[:4] not in years and not new <= year_roster(state, month[:4]):
                years.add(month[:4])
            state.put(ROSTERS, month, known | new)
    return months, years
