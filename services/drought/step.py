"""The stage `drought`: puts station days into each station's window, and emits what they change.

A day's way: it is upserted into the window, `window_weather` reads back the 150 days that end
with it, `products` computes its index, and `station_update` emits that if it has changed.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np

from metstream.messages.packs import Pack
from metstream.messages.reference import Station
from metstream.messages.rows import CalibrationRow, DayRow, PartDayRow
from metstream.runtime._drought_window import Listing, Window, upsert
from metstream.runtime._stale import NEW_CALIBRATIONS, NEW_ENTRIES
from metstream.runtime._stations import STATIONS, store_entries
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State
from metstream.runtime.state._retention import oldest_open
from metstream.science.arrays import runs
from metstream.science.drought.events import Course
from metstream.science.drought.windows import DAYS_30, LONGEST_WINDOW_DAYS

from .month_closing import revise_months
from .options import event_rule
from .products import Sources, drought_days
from .state import PART_DAYS, WINDOWS, StoredClimates, load_fits, put_part_days, store_fits
from .station_update import Rules, StationUpdate
from .window_weather import WindowWeather

# Enough to share NumPy's cost for a call, and few enough to bound the memory.
_STATIONS_AT_ONCE = 500
_DAYS_AT_ONCE = 30_000


@dataclass(frozen=True)
class News:
    """What a pack brings, by station."""

    days: Mapping[str, Sequence[DayRow]]
    part_days: Mapping[str, Sequence[PartDayRow]]
    entries: Mapping[str, Station]
    refitted: Mapping[str, bool]  # whether the calibration differs from the one before


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    arrivals: dict[str, int] = {}  # of each station's newest row
    for row in pack.rows:
        arrivals[row[0]] = max(arrivals.get(row[0], 0), row.arrival_ms)
    calibrations = {name: own[-1].entry for name, own in rows_by_key(pack, CalibrationRow).items()}
    news = News(
        rows_by_key(pack, DayRow),
        rows_by_key(pack, PartDayRow),
        {station: row.entry for station, row in store_entries(state, pack).items()},
        store_fits(state, calibrations),
    )
    for some in _in_groups(arrivals, news.days):
        part_days = _store_part_days(state, some, news)
        if updates := _station_updates(state, some, news, settings, outcome):
            _apply(state, updates, [part_days[update.station] for update in updates], settings)
    return outcome


def _apply(
    state: State,
    updates: Sequence[StationUpdate],
    part_days: Sequence[dict[int, float]],
    settings: Settings,
) -> None:
    """Upsert the new days, emit every product that they change, and evict the oldest days."""
    windows = [update.window for update in updates]
    upsert(windows, [update.rows for update in updates])
    climate = StoredClimates([update.fit for update in updates])
    days = WindowWeather(windows, part_days, climate, settings)

    # Each station's due days, after the 149 that lead up to them. PET needs only the last 30.
    firsts = np.array([max(update.first_due, update.window.first_day) for update in updates])
    due_days = np.array([update.newest for update in updates]) - firsts + 1
    lead, rain_only = LONGEST_WINDOW_DAYS - 1, LONGEST_WINDOW_DAYS - len(DAYS_30)
    weather, present = days.read(np.arange(len(updates)), firsts - lead, due_days + lead, rain_only)
    owners, ends = runs((due_days + lead).cumsum() - due_days, due_days)
    is_open = days.is_open(owners, weather.days[ends])
    sources = [Sources(update.station, update.fit, update.listing) for update in updates]
    products = drought_days(weather, ends, present[ends], is_open, sources, climate, settings)
    for owner, own in groupby(products, itemgetter(0)):
        updates[owner].revise_days(own)
        updates[owner].revise_events()
    revise_months(state, updates, days, climate, settings)
    for update, parts in zip(updates, part_days, strict=True):
        oldest_kept = update.evict()
        state.put(WINDOWS, update.station, update.window)
        if parts:
            kept = {day: rain_mm for day, rain_mm in parts.items() if day >= oldest_kept}
            put_part_days(state, update.station, parts, kept)


def _station_updates(
    state: State, arrivals: Mapping[str, int], news: News, settings: Settings, outcome: Outcome
) -> list[StationUpdate]:
    """One for each of these stations that has something to revise."""
    windows = _due_windows(state, arrivals, news, settings.horizon_days, outcome)
    fits = load_fits(state, list(windows))
    rules = Rules(
        settings.horizon_days,
        settings.day_boundary,
        event_rule(settings),
        settings.drought_event_unwatched_days,
    )
    updates = []
    for station, window in windows.items():
        rows = news.days.get(station, ())
        changed = [row.day for row in rows]
        changed += [r.day for r in news.part_days.get(station, ()) if r.day <= window.newest_day]
        updates.append(
            StationUpdate(
                station, arrivals[station], rows, changed, window, fits[station], rules, outcome
            )
        )
    return updates


def _due_windows(
    state: State, arrivals: Mapping[str, int], news: News, horizon_days: int, outcome: Outcome
) -> dict[str, Window]:
    """The windows with something to revise, each with its station's entry."""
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
    """Apply a new entry or calibration, and count it if it leaves older products stale."""
    before, window.checkpoint = window.listing, None
    settled = np.arange(window.first_day, oldest_open(window.newest_day, horizon_days))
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


def _store_part_days(
    state: State, arrivals: Mapping[str, int], news: News
) -> dict[str, dict[int, float]]:
    """Keep the rain of days with too few hours, until they are whole. Gives each station's."""
    state.prefetch(PART_DAYS, arrivals)
    found = {}
    for station in arrivals:
        found[station] = known = state.get(PART_DAYS, station) or {}
        if known or station in news.part_days:
            own = known | {row.day: row.rain_mm for row in news.part_days.get(station, ())}
            own |= {row.day: 0 for row in news.days.get(station, ()) if row.rain_mm is not None}
            found[station] = {day: rain_mm for day, rain_mm in own.items() if rain_mm}
            put_part_days(state, station, known, found[station])
    return found


def _in_groups(
    arrivals: Mapping[str, int], new_days: Mapping[str, Sequence[DayRow]]
) -> Iterator[dict[str, int]]:
    """The stations, in groups that are computed together."""
    group: dict[str, int] = {}
    days = 0
    for station, arrival_ms in arrivals.items():
        group[station] = arrival_ms
        if len(rows := new_days.get(station, ())) > 1:
            days += max(row.day for row in rows) - min(row.day for row in rows)
        if len(group) == _STATIONS_AT_ONCE or days >= _DAYS_AT_ONCE:
            yield group
            group, days = {}, 0
    yield group
