"""The typhoon step: store what came, separate the days it changes, revise their indices."""

from metstream.messages import topics
from metstream.messages.packs import FixRow, GaugeRow, Pack, StationRow
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.runtime.step import Outcome, Service, rows_by_key

from .days import revise_day
from .maps import is_left_behind, store_gauges, store_stations
from .periods import revise_periods
from .publishing import Publisher
from .regions import Regions
from .tables import FRONT, MAPS, NETWORK, PASSAGES, RESULTS, DayResult
from .tracks import store_fixes


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    changed = _store(state, pack, settings)
    state.prefetch(PASSAGES, changed)
    # A day whose storms have all gone keeps an empty entry, and must be withdrawn.
    stormy = {day: found for day in changed if (found := state.get(PASSAGES, day)) is not None}
    if not stormy or (front := state.get(FRONT)) is None:
        return outcome
    MAPS.prefetch(state, list(stormy))
    regions = Regions(NETWORK.get(state), settings)
    arrival_ms = max(row.arrival_ms for row in pack.rows)
    publisher = Publisher(state, outcome, arrival_ms, settings.day_boundary)
    revised = set()
    for day, passages in sorted(stormy.items()):
        if cells := MAPS.get(state, day):
            before = state.get(RESULTS, day) or DayResult()
            is_past = is_left_behind(state, day, cells, front.day)
            after = revise_day(day, cells, passages, is_past, before, regions, publisher)
            state.put(RESULTS, day, after)
            revised.add(day)
    if revised:
        revise_periods(state, revised, regions, settings, publisher)
    return outcome


def _store(state: State, pack: Pack, settings: Settings) -> set[int]:
    """The days that the pack changes."""
    changed = store_gauges(state, [row for row in pack.rows if isinstance(row, GaugeRow)])
    if entries := [row for row in pack.rows if isinstance(row, StationRow)]:
        changed |= store_stations(state, entries)
    if tracks := rows_by_key(pack, FixRow):
        changed |= store_fixes(state, tracks, settings)
    return changed


STAGES = (Service("typhoon", topics.PACKS_TYPHOON, step),)
