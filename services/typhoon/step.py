"""The typhoon step: store what came, separate the days it changes, revise their indices."""

from metstream.messages import topics
from metstream.messages.packs import DayRow, FixRow, Pack, StationRow
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.runtime.step import Outcome, Service, rows_by_key

from .days import revise_day
from .indices import revise_indices
from .inputs import store_days, store_fixes, store_stations
from .tables import MAPS, NETWORK, PASSAGES, RESULTS, TRACKS, DayResult


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    changed = _store(state, pack, settings)
    state.prefetch(PASSAGES, changed)
    # A day whose storms have all gone keeps an empty entry, and must be withdrawn.
    stormy = {day: found for day in changed if (found := state.get(PASSAGES, day)) is not None}
    state.prefetch(MAPS, stormy)
    network = (state.get(NETWORK) or {}) if stormy else {}
    arrival_ms = max(row.arrival_ms for row in pack.rows)
    revised = set()
    for day, passages in sorted(stormy.items()):
        if cells := state.get(MAPS, day):
            before = state.get(RESULTS, day) or DayResult()
            after = revise_day(day, cells, passages, network, before, arrival_ms, settings, outcome)
            state.put(RESULTS, day, after)
            revised.add(day)
    if revised:
        revise_indices(state, revised, network, arrival_ms, settings, outcome)
    return outcome


def _store(state: State, pack: Pack, settings: Settings) -> set[int]:
    """The days that the pack changes."""
    changed = store_days(state, [row for row in pack.rows if isinstance(row, DayRow)])
    if entries := [row for row in pack.rows if isinstance(row, StationRow)]:
        changed |= store_stations(state, entries)
    tracks = rows_by_key(pack, FixRow)
    state.prefetch(TRACKS, tracks)
    for storm, fixes in tracks.items():
        changed |= store_fixes(state, storm, fixes, settings)
    return changed


STAGES = (Service("typhoon", topics.PACKS_TYPHOON, step),)
