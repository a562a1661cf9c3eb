"""The typhoon step: store what came, separate the days it changes, revise their indices."""

from functools import cache, partial

from metstream.messages.packs import Pack
from metstream.messages.rows import FixRow, GaugeRow, StationRow
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State
from metstream.science.days import month_days, month_of

from .days import DayMap, revise_day
from .maps import is_left_behind, store_gauges, store_stations
from .periods import revise_periods
from .publishing import Publisher
from .regions import Regions
from .rosters import days_of, enrol, month_roster, months_of, storm_days, year_roster
from .state import FRONT, MAPS, NETWORK, PASSAGES, PEAKS, RESULTS, DayResult
from .tracks import store_fixes, tracked_years


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    changed, months = _store(state, pack, settings, outcome)
    state.prefetch(PASSAGES, changed)
    # A day whose storms have all gone keeps an empty entry, and must be withdrawn.
    stormy = {day: found for day in changed if (found := state.get(PASSAGES, day)) is not None}
    if not (stormy or months) or (front := state.get(FRONT)) is None:
        return outcome
    MAPS.prefetch(state, list(stormy))
    regions = Regions(NETWORK.get(state), settings)
    arrival_ms = max(row.arrival_ms for row in pack.rows)
    publisher = Publisher(state, outcome, arrival_ms, settings.day_boundary)
    roster_of = cache(partial(year_roster, state))
    # Each month to sum anew, with the day that decides whether its news is live.
    revised = {month: min(month_days(month)[-1], front.day) for month in months}
    for day, passages in sorted(stormy.items()):
        if cells := MAPS.get(state, day):
            roster = (
                roster_of(month_of(day)[:4]) if settings.typhoon_network == "observing" else None
            )
            own = DayMap(day, cells, passages, is_left_behind(state, day, cells, front.day), roster)
            before = state.get(RESULTS, day) or DayResult()
            state.put(RESULTS, day, revise_day(own, before, regions, publisher))
            revised[month_of(day)] = day
    if revised:
        revise_periods(state, revised, regions, settings, publisher)
    return outcome


def _store(
    state: State, pack: Pack, settings: Settings, outcome: Outcome
) -> tuple[set[int], set[str]]:
    """The days that the pack changes, and the months that may have an index of 0 to give."""
    gauges = [row for row in pack.rows if isinstance(row, GaugeRow)]
    months, grown_years = enrol(state, gauges)
    changed = store_gauges(state, gauges)
    for year in grown_years & tracked_years(state) if grown_years else ():
        changed.update(storm_days(state, days_of(year)))
    if any(isinstance(row, StationRow) for row in pack.rows):
        relisted = store_stations(state, pack)
        changed, months = changed | relisted, months | set(map(month_of, relisted))
    if tracks := rows_by_key(pack, FixRow):
        years_before = tracked_years(state)
        moved = store_fixes(state, tracks, settings, outcome.counts)
        changed, months = changed | moved, months | set(map(month_of, moved))
        months.update(m for year in years_before ^ tracked_years(state) for m in months_of(year))
    if not (settings.typhoon_quiet_months and months):
        return changed, set()
    years, summed = tracked_years(state), state.get(PEAKS) or {}
    return changed, {
        m for m in months if m in summed or (m[:4] in years and month_roster(state, m))
    }
