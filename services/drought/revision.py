"""Some stations' part of a step: takes in their days, and emits all that these change."""

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from metstream.messages.packs import DayRow
from metstream.messages.reference import Station
from metstream.runtime.settings import Settings
from metstream.runtime.state import State, Table
from metstream.runtime.step import Outcome
from metstream.science.arrays import runs
from metstream.science.drought.windows import DAYS_30, LONGEST_WINDOW_DAYS

from .closing import revise_months
from .daily import drought_days
from .options import event_rule
from .stored_fit import FITS, UNFITTED, StoredClimates
from .turn import Rules, Turn
from .window import WINDOWS, Listing, Window, WindowWeather, upsert

STATIONS = Table("station", Station)


def revise(
    state: State,
    arrivals: Mapping[str, int],
    new_days: Mapping[str, Sequence[DayRow]],
    newly_described: Collection[str],
    settings: Settings,
    outcome: Outcome,
) -> None:
    """For the stations of `arrivals`. Those `newly_described` have a new entry or calibration."""
    state.prefetch(WINDOWS, arrivals)
    windows = {}
    for station in arrivals:
        if window := state.get(WINDOWS, station):
            windows[station] = window
            if station in newly_described:
                window.listing = window.checkpoint = None
        elif station in new_days:
            windows[station] = Window(min(row.day for row in new_days[station]))
    # Windows of the first layout have no checkpoint either, and their fits are stored anew.
    rewritten = {station for station, window in windows.items() if window.checkpoint is None}
    _list(state, {station: w for station, w in windows.items() if w.listing is None})
    state.prefetch(FITS, windows)
    rules = Rules(settings.horizon_days, settings.day_boundary.end_s(0), event_rule(settings))
    turns = []
    for station, window in windows.items():
        if (fit := state.get(FITS, station)) and station in rewritten:
            state.put(FITS, station, fit)
        rows = new_days.get(station, ())
        turns.append(
            Turn(station, arrivals[station], rows, window, fit or UNFITTED, rules, outcome)
        )
    for table in (WINDOWS, FITS):
        state.forget(table, windows)
    if turns:
        _take_turns(state, turns, settings)


def _list(state: State, windows: Mapping[str, Window]) -> None:
    state.prefetch(STATIONS, windows)
    for station, window in windows.items():
        window.listing = Listing()
        if entry := state.get(STATIONS, station):
            window.listing = Listing(entry.version, entry.province, entry.lat, entry.elevation_m)


def _take_turns(state: State, turns: Sequence[Turn], settings: Settings) -> None:
    windows = [turn.window for turn in turns]
    upsert(windows, [turn.rows for turn in turns])
    days, climate = WindowWeather(windows, settings), StoredClimates([turn.fit for turn in turns])

    firsts = np.array([max(turn.first_due, turn.window.first_day) for turn in turns])
    due_days = np.array([turn.newest for turn in turns]) - firsts + 1
    lead, rain_only = LONGEST_WINDOW_DAYS - 1, LONGEST_WINDOW_DAYS - len(DAYS_30)
    weather, present = days.read(np.arange(len(turns)), firsts - lead, due_days + lead, rain_only)
    _, ends = runs((due_days + lead).cumsum() - due_days, due_days)
    sources = [turn.sources for turn in turns]
    products = drought_days(weather, ends[present[ends]], sources, climate, settings)
    for owner, own in groupby(products, itemgetter(0)):
        turns[owner].revise_days(own)
        turns[owner].revise_events()
    revise_months(state, turns, days, climate, settings)
    for turn in turns:
        turn.roll_on()
        state.put(WINDOWS, turn.station, turn.window)
