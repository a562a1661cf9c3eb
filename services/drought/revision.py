"""Some stations' part of a step: takes in their days, and emits all that these change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np

from metstream.messages.packs import DayRow, PartDayRow
from metstream.messages.reference import Station
from metstream.runtime._drought_window import PART_DAYS, WINDOWS, Listing, Window, upsert
from metstream.runtime._stale import NEW_CALIBRATIONS, NEW_ENTRIES
from metstream.runtime._stations import STATIONS
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome
from metstream.runtime.state import State
from metstream.science.arrays import runs
from metstream.science.drought.events import Course
from metstream.science.drought.windows import DAYS_30, LONGEST_WINDOW_DAYS

from .closing import revise_months
from .daily import Sources, drought_days
from .options import event_rule
from .stored_fit import FITS, UNFITTED, StoredClimates, StoredFit, monthly_fits
from .turn import Rules, Turn
from .window_weather import WindowWeather


@dataclass(frozen=True)
class News:
    """What a pack brings, by station."""

    days: Mapping[str, Sequence[DayRow]]
    part_days: Mapping[str, Sequence[PartDayRow]]
    entries: Mapping[str, Station]
    refitted: Mapping[str, bool]  # whether the calibration differs from the one before


def revise(
    state: State, arrivals: Mapping[str, int], news: News, settings: Settings, outcome: Outcome
) -> None:
    """For the stations of `arrivals`."""
    part_days = _store_part_days(state, arrivals, news)
    windows = _due_windows(state, arrivals, news, settings.horizon_days, outcome)
    fits = _fits(state, windows)
    rules = Rules(
        settings.horizon_days,
        settings.day_boundary,
        event_rule(settings),
        settings.drought_event_unwatched_days,
    )
    turns = []
    for station, window in windows.items():
        rows = news.days.get(station, ())
        changed = [row.day for row in rows]
        changed += [r.day for r in news.part_days.get(station, ()) if r.day <= window.newest_day]
        turns.append(
            Turn(station, arrivals[station], rows, changed, window, fits[station], rules, outcome)
        )
    if turns:
        _take_turns(state, turns, [part_days[station] for station in windows], settings)


def _store_part_days(
    state: State, arrivals: Mapping[str, int], news: News
) -> dict[str, dict[int, float]]:
    """A day stays among them until it has its rain."""
    state.prefetch(PART_DAYS, arrivals)
    found = {}
    for station in arrivals:
        found[station] = known = state.get(PART_DAYS, station) or {}
        if known or station in news.part_days:
            own = known | {row.day: row.rain_mm for row in news.part_days.get(station, ())}
            own |= {row.day: 0 for row in news.days.get(station, ()) if row.rain_mm is not None}
            found[station] = {day: rain_mm for day, rain_mm in own.items() if rain_mm}
            _put_part_days(state, station, known, found[station])
    return found


def _put_part_days(
    state: State, station: str, before: dict[int, float], now: dict[int, float]
) -> None:
    if now and now != before:
        state.put(PART_DAYS, station, now)
    elif before and not now:
        state.delete(PART_DAYS, station)


def _due_windows(
    state: State, arrivals: Mapping[str, int], news: News, horizon_days: int, outcome: Outcome
) -> dict[str, Window]:
    """Those with something to revise, each with its station's entry."""
    state.prefetch(WINDOWS, arrivals)
    windows = {}
    for station in arrivals:
        window = state.get(WINDOWS, station)
        if window is None:
            if station in news.days:
                first_day = min(row.day for row in news.days[station])
                windows[station] = Window(first_day, course=Course())
            continue
        if station in news.entries or station in news.refitted:
            _describe_anew(window, station, news, horizon_days, outcome)
        elif station not in news.days and all(
            row.day > window.newest_day for row in news.part_days[station]
        ):
            continue  # a day in progress waits for the rest of its hours
        windows[station] = window
    state.forget(WINDOWS, arrivals)
    unlisted = [name for name, w in windows.items() if w.listing is None or w.listing.life is None]
    state.prefetch(STATIONS, unlisted)
    for station in unlisted:
        windows[station].listing = Listing.of(state.get(STATIONS, station))
    return windows


def _describe_anew(
    window: Window, station: str, news: News, horizon_days: int, outcome: Outcome
) -> None:
    """For a new entry or calibration. Counts it if days beyond the horizon should follow it."""
    before, window.checkpoint = window.listing, None
    settled = np.arange(window.first_day, window.newest_day - horizon_days)
    if station in news.entries:
        window.listing = Listing.of(news.entries[station])
        if before and _as_on(before, settled.tolist()) != _as_on(window.listing, settled.tolist()):
            outcome.counts[NEW_ENTRIES] += 1
    if len(settled) and news.refitted.get(station):
        outcome.counts[NEW_CALIBRATIONS] += 1


def _as_on(listing: Listing, days: list[int]) -> list[object]:
    """All that these days' indices take from the entry."""
    stays = (listing.stays[at] for at in listing.stays_on(np.array(days, np.int64)).tolist())
    return [
        (listing.province, stay.lat, stay.elevation_m, listing.is_open(day))
        for day, stay in zip(days, stays, strict=True)
    ]


def _fits(state: State, windows: Mapping[str, Window]) -> dict[str, StoredFit]:
    """Those of an older format are completed, and stored anew."""
    state.prefetch(FITS, windows)
    fits = {station: state.get(FITS, station) or UNFITTED for station in windows}
    state.forget(FITS, windows)
    for station, fit in fits.items():
        if fit.yearly_rain_mm is None:
            fit.yearly_rain_mm = monthly_fits([fit])[0].yearly_rain_mm
            state.put(FITS, station, fit)
    return fits


def _take_turns(
    state: State, turns: Sequence[Turn], part_days: Sequence[dict[int, float]], settings: Settings
) -> None:
    windows = [turn.window for turn in turns]
    upsert(windows, [turn.rows for turn in turns])
    climate = StoredClimates([turn.fit for turn in turns])
    days = WindowWeather(windows, part_days, climate, settings)

    firsts = np.array([max(turn.first_due, turn.window.first_day) for turn in turns])
    due_days = np.array([turn.newest for turn in turns]) - firsts + 1
    lead, rain_only = LONGEST_WINDOW_DAYS - 1, LONGEST_WINDOW_DAYS - len(DAYS_30)
    weather, present = days.read(np.arange(len(turns)), firsts - lead, due_days + lead, rain_only)
    owners, ends = runs((due_days + lead).cumsum() - due_days, due_days)
    is_open = days.is_open(owners, weather.days[ends])
    sources = [Sources(turn.station, turn.fit, turn.listing) for turn in turns]
    products = drought_days(weather, ends, present[ends], is_open, sources, climate, settings)
    for owner, own in groupby(products, itemgetter(0)):
        turns[owner].revise_days(own)
        turns[owner].revise_events()
    revise_months(state, turns, days, climate, settings)
    for turn, parts in zip(turns, part_days, strict=True):
        oldest_kept = turn.roll_on()
        state.put(WINDOWS, turn.station, turn.window)
        if parts:
            kept = {day: rain_mm for day, rain_mm in parts.items() if day >= oldest_kept}
            _put_part_days(state, turn.station, parts, kept)
