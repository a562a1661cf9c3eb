"""The stage `alerts`: turns each station's products into alerts that open, change and end.

A product's way: `episodes` reads it as a fact, the fact is upserted here, `episodes` groups the
station's facts by the `rules`, and `products` publishes how that differs from the stored alerts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from pydantic_core import from_json

from metstream.messages.alerts import Hazard
from metstream.messages.packs import Pack
from metstream.messages.products import StationDay
from metstream.messages.reference import Station
from metstream.messages.signals import CoverageRow, SignalRow, TickRow, TrialRow
from metstream.runtime._stations import STATIONS, store_entries
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State
from metstream.science.days import HOUR_S, day_date, day_number

from .coverage import Coverage, upsert_day
from .episodes import FACT_READERS, Episode, Observed, find_episodes, matters
from .products import Publisher, reconcile
from .rules import load_rules
from .state import (
    NEVER_S,
    STATION_STATES,
    TIMEOUTS,
    Fact,
    HazardState,
    StationState,
    Timeout,
    Timeouts,
    load_hazard,
    load_station,
    store_hazard,
)
from .wording import notice_of

# An alert from late data is overdue on arrival. It stands this long, while the rest may follow.
_TIMEOUT_GRACE_S = HOUR_S
# How long a backlog's rain and wind may trail its coverage. See `StationState.reached_s`.
_BACKLOG_S = 600
_NO_STATION = ""
_NEED_COVERAGE: tuple[Hazard, ...] = ("rain", "typhoon")

NewFacts = Mapping[int, Fact | None]  # by event time; None deletes the fact


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    work = _Step(state, settings)
    signals, entries = rows_by_key(pack, SignalRow), store_entries(state, pack)
    covered = rows_by_key(pack, CoverageRow)
    state.prefetch(STATION_STATES, [*signals, *entries, *covered])
    for station, entry in entries.items():
        work.apply_entry(station, entry.arrival_ms)
    for station, days in covered.items():
        work.apply_coverage(station, days)
    for station, rows in signals.items():
        work.apply_signals(station, rows)
    for row in pack.rows:
        if isinstance(row, TickRow):
            work.apply_tick(row.arrival_ms)
        elif isinstance(row, TrialRow):
            work.apply_test_request(row.arrival_ms)
    work.save_timeouts()
    return work.outcome


class _Step:
    """One pack's work. Each `apply_` method names the hazards that its rows may have changed."""

    def __init__(self, state: State, settings: Settings) -> None:
        self.outcome = Outcome()
        self._state = state
        self._settings = settings
        self._days = settings.day_boundary
        self._rules = load_rules(settings.alerts_rules)
        self._rules_of = {hazard: self._rules.of(hazard) for hazard, _ in FACT_READERS.values()}
        self._timeouts: Timeouts | None = None  # read when first needed

    # 1. Apply each kind of row.

    def apply_entry(self, station: str, arrival_ms: int) -> None:
        """A new entry in the station list can change any alert's rule or text."""
        if self._state.has(STATION_STATES, station):
            known = load_station(self._state, station, self._days)
            self._revise(station, known, {hazard: {} for hazard in known.hazards}, arrival_ms)

    def apply_coverage(self, station: str, rows: Sequence[CoverageRow]) -> None:
        """More observed hours can end an open alert, and only fewer can reopen one."""
        known = load_station(self._state, station, self._days)
        codes = [upsert_day(known.coverage_runs(self._days), row) for row in rows]
        if changed := [row.day for row, (old, new) in zip(rows, codes, strict=True) if old != new]:
            arrival_ms = max(row.arrival_ms for row in rows)
            if known.ends_s and self._days.end_s(min(changed) + 1) <= arrival_ms // 1000:
                known.awaited_s = arrival_ms // 1000 + _BACKLOG_S
            hazards = known.hazards if any(old & ~new for old, new in codes) else known.ends_s
            changes: dict[Hazard, NewFacts] = {h: {} for h in _NEED_COVERAGE if h in hazards}
            self._revise(station, known, changes, arrival_ms)

    def apply_signals(self, station: str, rows: Sequence[SignalRow]) -> None:
        """Products give facts, and move the station's watermark, which can end an alert."""
        known = load_station(self._state, station, self._days)
        before = (known.day_s, known.ascent_s, known.position)
        changes: dict[Hazard, dict[int, Fact | None]] = {}
        if days := [row for row in reversed(rows) if row.topic == StationDay.topic]:
            newest = max(days, key=lambda row: row.time_s)
            if newest.time_s >= known.day_s:
                known.day_s = newest.time_s
                _set_position(known, from_json(newest.body))
        for row in rows:
            if row.topic in FACT_READERS:
                (hazard, read), body = FACT_READERS[row.topic], from_json(row.body)
                if hazard == "sounding" and row.time_s >= known.ascent_s:
                    known.ascent_s = row.time_s
                    _set_position(known, body["position"])
                time_s, fact = read(body, row.time_s, self._days)
                if fact and any(matters(rule, fact) for rule in self._rules_of[hazard]):
                    changes.setdefault(hazard, {})[time_s] = fact
                elif hazard in known.hazards or hazard in changes:
                    changes.setdefault(hazard, {})[time_s] = None
        for hazard, ends_s in known.ends_s.items():
            if known.position != before[2] or (ends_s and ends_s <= known.reached_s(hazard)):
                changes.setdefault(hazard, {})
        if changes or before != (known.day_s, known.ascent_s, known.position):
            self._revise(station, known, changes, max(row.arrival_ms for row in rows))

    def apply_tick(self, now_ms: int) -> None:
        """End the live alerts that have timed out before their station reported a later day."""
        for hazard, stations in list(self._loaded_timeouts().items()):
            for station, (due_s, ends_s) in list(stations.items()):
                if due_s <= now_ms // 1000:
                    stored = load_hazard(self._state, hazard, station)
                    stored.timed_out_s = max(stored.timed_out_s, ends_s)
                    store_hazard(self._state, hazard, station, stored)
                    known = load_station(self._state, station, self._days)
                    self._revise(station, known, {hazard: {}}, now_ms)

    def apply_test_request(self, now_ms: int) -> None:
        known = load_station(self._state, _NO_STATION, self._days)
        self._revise(_NO_STATION, known, {"test": {now_ms // 1000: Fact({})}}, now_ms)

    # 2. Upsert the facts of each hazard named.

    def _revise(
        self, station: str, known: StationState, changes: Mapping[Hazard, NewFacts], arrival_ms: int
    ) -> None:
        for hazard, facts in changes.items():
            stored = load_hazard(self._state, hazard, station)
            is_unchanged = all(fact is None and s not in stored.facts for s, fact in facts.items())
            if facts and is_unchanged and hazard not in known.ends_s:
                continue
            stored.evict(known.reached_s(hazard), self._settings.horizon_days, arrival_ms)
            stored.facts = {s: fact for s, fact in {**stored.facts, **facts}.items() if fact}
            episodes = self._publish(station, known, hazard, stored, arrival_ms)
            self._schedule_end(station, known, hazard, stored, episodes)
            store_hazard(self._state, hazard, station, stored)
            known.hazards = sorted({*known.hazards, hazard})
        self._state.put(STATION_STATES, station, known)

    # 3. Find its episodes afresh, and publish what differs from its alerts.

    def _publish(
        self,
        station: str,
        known: StationState,
        hazard: Hazard,
        stored: HazardState,
        arrival_ms: int,
    ) -> list[Episode]:
        entry = self._entry(station, known) if station else None
        rule = self._rules.find(hazard, station, entry.province if entry else None)

        def is_station_open(time_s: int) -> bool:
            return entry is None or entry.is_open(self._date(time_s))

        facts = {time_s: fact for time_s, fact in stored.facts.items() if is_station_open(time_s)}
        coverage = Coverage(known.coverage_runs(self._days), self._days)
        observed = Observed(coverage, known.ascent_s, self._settings.drought_event_unwatched_days)
        episodes = [
            self._ended_by_closure(episode, entry, arrival_ms)
            for episode in (find_episodes(rule, facts, observed) if rule else ())
        ]
        found = {}
        for episode in episodes:
            entry_then = entry and entry.on(self._date(episode.last_s))
            found[episode.first_s] = episode, notice_of(hazard, episode, entry_then, self._days)
        reconcile(
            stored,
            found if rule else None,
            Publisher(self.outcome, self._settings.alerts_sender, arrival_ms, stored.revision),
            # A drought's event says when it is over. The station's days may be months ahead.
            reached_s=NEVER_S if hazard == "drought" else known.reached_s(hazard),
            is_station_open=is_station_open,
            is_more_awaited=arrival_ms // 1000 < _awaited_s(known, hazard),
        )
        return episodes

    def _entry(self, station: str, known: StationState) -> Station:
        """The station's entry, with its reported position where the list gives none."""
        entry = self._state.get(STATIONS, station) or Station.model_construct(station=station)
        if entry.lat is None:
            return entry.model_copy(update=dict(zip(("lat", "lon"), known.position, strict=True)))
        return entry

    def _ended_by_closure(
        self, episode: Episode, entry: Station | None, arrival_ms: int
    ) -> Episode:
        """A station that has closed will not report the episode's end, so that is unwatched."""
        if entry is None or entry.closed is None or episode.is_closed or episode.ends_s is None:
            return episode
        if self._days.end_s(day_number(entry.closed)) < min(episode.ends_s, arrival_ms // 1000):
            return replace(episode, ends_s=NEVER_S, ending="unwatched")
        return episode

    def _date(self, time_s: int) -> date:
        return day_date(self._days.day_of(time_s))

    # 4. Record when its open alert is to end: by the station's reports, or else by the clock.

    def _schedule_end(
        self,
        station: str,
        known: StationState,
        hazard: Hazard,
        stored: HazardState,
        episodes: Sequence[Episode],
    ) -> None:
        still_open = [each for each in episodes if stored.alerts[each.first_s].is_open]
        known.ends_s.pop(hazard, None)
        if still_open:
            known.ends_s[hazard] = still_open[0].ends_s
        timeouts = self._loaded_timeouts().setdefault(hazard, {})
        timeouts.pop(station, None)
        live = next((each for each in still_open if stored.alerts[each.first_s].is_live), None)
        if live and live.timeout_s and live.ends_s:
            earliest_s = max(stored.revision // 1000 + _TIMEOUT_GRACE_S, _awaited_s(known, hazard))
            timeouts[station] = Timeout(max(live.timeout_s, earliest_s), live.ends_s)

    def _loaded_timeouts(self) -> Timeouts:
        if self._timeouts is None:
            self._timeouts = self._state.get(TIMEOUTS) or {}
        return self._timeouts

    def save_timeouts(self) -> None:
        if self._timeouts is not None and self._timeouts != (self._state.get(TIMEOUTS) or {}):
            self._state.put(TIMEOUTS, "", self._timeouts)


def _awaited_s(known: StationState, hazard: Hazard) -> int:
    return known.awaited_s if hazard in _NEED_COVERAGE else NEVER_S


def _set_position(known: StationState, position: Sequence[float | None]) -> None:
    if position[0] is not None:
        known.position = (position[0], position[1])
