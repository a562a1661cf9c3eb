"""The first stage: alerts from the products of each station."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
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
from metstream.runtime.state import State, Table
from metstream.science.days import DAY_S, HOUR_S, day_date, day_number

from .cases import NEVER_S, Case
from .coverage import Coverage, Runs, assumed_until, record
from .facts import READERS
from .lives import Herald
from .rules import load_rules
from .spells import Fact, Reports, Spell, matters, spells_of
from .wording import notice_of

# Late data has run out on arrival. Its alert stands this long, while the rest may follow.
_LAPSE_GRACE_S = HOUR_S
# After reports of a day that the next can already vouch for. See `Site.reached_s`.
_BACKLOG_S = 600
_NO_STATION = ""
_NEED_COVERAGE: tuple[Hazard, ...] = ("rain", "typhoon")


@dataclass
class Site:
    """The little that each of a station's days must touch."""

    day_s: int = NEVER_S
    ascent_s: int = NEVER_S
    position: tuple[float | None, float | None] = (None, None)
    cases: list[Hazard] = field(default_factory=list)
    ends_s: dict[Hazard, int | None] = field(default_factory=dict)  # of the open alerts
    coverage: Runs | None = None  # None in state of format 2
    awaited_s: int = NEVER_S  # until then, the rain and wind of a backlog may be on their way

    def reached_s(self, hazard: Hazard) -> int:
        """Up to this time, all is told. A day outruns its own rain and wind, which come by way
        of other services, so it only vouches for the day before."""
        return self.ascent_s if hazard == "sounding" else self.day_s - DAY_S


SITES = Table("site", Site, is_busy=True)
CASES = Table("case", Case)  # by hazard and station
# When each live alert runs out and where it ends, by hazard and station.
LAPSES = Table("lapses", dict[Hazard, dict[str, tuple[int, int]]])

Changes = Mapping[int, Fact | None]


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    work = _Step(state, settings)
    signals, entries = rows_by_key(pack, SignalRow), store_entries(state, pack)
    covered = rows_by_key(pack, CoverageRow)
    state.prefetch(SITES, [*signals, *entries, *covered])
    for station, listed in entries.items():
        if site := state.get(SITES, station):
            work.revise(station, site, {h: {} for h in site.cases}, listed.arrival_ms)
    for station, days in covered.items():
        work.cover(station, days)
    for station, rows in signals.items():
        work.take(station, rows)
    for row in pack.rows:
        if isinstance(row, TickRow):
            work.lapse(row.arrival_ms)
        elif isinstance(row, TrialRow):
            site, trial = (
                state.get(SITES, _NO_STATION) or Site(),
                {row.arrival_ms // 1000: Fact({})},
            )
            work.revise(_NO_STATION, site, {"test": trial}, row.arrival_ms)
    work.finish()
    return work.outcome


class _Step:
    def __init__(self, state: State, settings: Settings) -> None:
        self.outcome = Outcome()
        self._state = state
        self._settings = settings
        self._days = settings.day_boundary
        self._rules = load_rules(settings.alerts_rules)
        self._rules_of = {hazard: self._rules.of(hazard) for hazard, _ in READERS.values()}
        self._lapses: dict[Hazard, dict[str, tuple[int, int]]] | None = None

    def cover(self, station: str, rows: Sequence[CoverageRow]) -> None:
        """More reports can end an open alert, and only fewer can open one that has ended."""
        site = self._site(station)
        codes = [record(self._runs(site), row) for row in rows]
        if changed := [row.day for row, (old, new) in zip(rows, codes, strict=True) if old != new]:
            arrival_ms = max(row.arrival_ms for row in rows)
            if site.ends_s and self._days.end_s(min(changed) + 1) <= arrival_ms // 1000:
                site.awaited_s = arrival_ms // 1000 + _BACKLOG_S
            hazards = site.cases if any(old & ~new for old, new in codes) else site.ends_s
            changes: dict[Hazard, Changes] = {h: {} for h in _NEED_COVERAGE if h in hazards}
            self.revise(station, site, changes, arrival_ms)

    def take(self, station: str, rows: Sequence[SignalRow]) -> None:
        site = self._site(station)
        before = (site.day_s, site.ascent_s, site.position)
        changes: dict[Hazard, dict[int, Fact | None]] = {}
        if days := [row for row in reversed(rows) if row.topic == StationDay.topic]:
            newest = max(days, key=lambda row: row.time_s)
            if newest.time_s >= site.day_s:
                site.day_s = newest.time_s
                _place(site, from_json(newest.body))
        for row in rows:
            if row.topic in READERS:
                (hazard, read), body = READERS[row.topic], from_json(row.body)
                if hazard == "sounding" and row.time_s >= site.ascent_s:
                    site.ascent_s = row.time_s
                    _place(site, body["position"])
                time_s, fact = read(body, row.time_s, self._days)
                if fact and any(matters(rule, fact) for rule in self._rules_of[hazard]):
                    changes.setdefault(hazard, {})[time_s] = fact
                elif hazard in site.cases or hazard in changes:
                    changes.setdefault(hazard, {})[time_s] = None
        for hazard, ends_s in site.ends_s.items():
            if site.position != before[2] or (ends_s and ends_s <= site.reached_s(hazard)):
                changes.setdefault(hazard, {})
        if changes or before != (site.day_s, site.ascent_s, site.position):
            self.revise(station, site, changes, max(row.arrival_ms for row in rows))

    def lapse(self, now_ms: int) -> None:
        """End the live alerts that have run out before their station reported a later day."""
        for hazard, stations in list(self._open_lapses().items()):
            for station, (due_s, ends_s) in list(stations.items()):
                if due_s <= now_ms // 1000:
                    site, case = self._state.get(SITES, station), self._case(hazard, station)
                    case.lapsed_s = max(case.lapsed_s, ends_s)
                    self._state.put(CASES, f"{hazard}/{station}", case)
                    self.revise(station, site or Site(), {hazard: {}}, now_ms)

    def revise(
        self, station: str, site: Site, changes: Mapping[Hazard, Changes], arrival_ms: int
    ) -> None:
        for hazard, facts in changes.items():
            case = self._case(hazard, station)
            is_moot = all(fact is None and s not in case.facts for s, fact in facts.items())
            if facts and is_moot and hazard not in site.ends_s:
                continue
            reached_s = max(site.reached_s(hazard), case.lapsed_s)
            case.tidy(reached_s - self._settings.horizon_days * DAY_S, arrival_ms)
            case.facts = {s: fact for s, fact in {**case.facts, **facts}.items() if fact}
            self._tell(station, site, hazard, case, arrival_ms)
            self._state.put(CASES, f"{hazard}/{station}", case)
            site.cases = sorted({*site.cases, hazard})
        self._state.put(SITES, station, site)

    def finish(self) -> None:
        if self._lapses is not None and self._lapses != (self._state.get(LAPSES) or {}):
            self._state.put(LAPSES, "", self._lapses)

    def _tell(self, station: str, site: Site, hazard: Hazard, case: Case, arrival_ms: int) -> None:
        place = self._entry(station, site) if station else None
        rule = self._rules.find(hazard, station, place.province if place else None)

        def is_open(time_s: int) -> bool:
            return place is None or place.is_open(self._date(time_s))

        facts = {time_s: fact for time_s, fact in case.facts.items() if is_open(time_s)}
        coverage = Coverage(self._runs(site), self._days)
        reports = Reports(coverage, site.ascent_s, self._settings.drought_event_unwatched_days)
        spells = [
            self._up_to_closure(spell, place, arrival_ms)
            for spell in (spells_of(rule, facts, reports) if rule else ())
        ]
        found = {
            s.first_s: (
                s,
                notice_of(hazard, s, place and place.on(self._date(s.last_s)), self._days),
            )
            for s in spells
        }
        herald = Herald(self.outcome, self._settings.alerts_sender, arrival_ms, case.revision)
        # A drought's event says when it is over. The station's days may be months ahead of that.
        reached_s = NEVER_S if hazard == "drought" else site.reached_s(hazard)
        awaited_s = site.awaited_s if hazard in _NEED_COVERAGE else NEVER_S
        is_awaited = arrival_ms // 1000 < awaited_s
        case.tell(found if rule else None, reached_s, herald, is_open, is_awaited)

        still_open = [spell for spell in spells if case.lives[spell.first_s].is_open]
        site.ends_s.pop(hazard, None)
        if still_open:
            site.ends_s[hazard] = still_open[0].ends_s
        live = [spell for spell in still_open if case.lives[spell.first_s].is_live]
        earliest_s = max(case.revision // 1000 + _LAPSE_GRACE_S, awaited_s)
        self._note_lapse(hazard, station, live[0] if live else None, earliest_s)

    def _up_to_closure(self, spell: Spell, place: Station | None, arrival_ms: int) -> Spell:
        """A station that has closed will not report the spell's end."""
        if place is None or place.closed is None or spell.is_closed or spell.ends_s is None:
            return spell
        if self._days.end_s(day_number(place.closed)) < min(spell.ends_s, arrival_ms // 1000):
            return replace(spell, ends_s=NEVER_S, ending="unwatched")
        return spell

    def _date(self, time_s: int) -> date:
        return day_date(self._days.day_of(time_s))

    def _note_lapse(
        self, hazard: Hazard, station: str, spell: Spell | None, earliest_s: int
    ) -> None:
        own = self._open_lapses().setdefault(hazard, {})
        own.pop(station, None)
        if spell and spell.lapses_s and spell.ends_s:
            own[station] = (max(spell.lapses_s, earliest_s), spell.ends_s)

    def _open_lapses(self) -> dict[Hazard, dict[str, tuple[int, int]]]:
        if self._lapses is None:
            self._lapses = self._state.get(LAPSES) or {}
        return self._lapses

    def _site(self, station: str) -> Site:
        site = self._state.get(SITES, station) or Site(coverage=[])
        self._runs(site)  # before a newer day comes to pass for an old one
        return site

    def _runs(self, site: Site) -> Runs:
        """In state of format 2, all the time up to a station's newest day counts as observed."""
        if site.coverage is None:
            site.coverage = (
                assumed_until(self._days.day_of(site.day_s)) if site.day_s > NEVER_S else []
            )
        return site.coverage

    def _case(self, hazard: Hazard, station: str) -> Case:
        return self._state.get(CASES, f"{hazard}/{station}") or Case()

    def _entry(self, station: str, site: Site) -> Station:
        entry = self._state.get(STATIONS, station) or Station.model_construct(station=station)
        if entry.lat is None:
            return entry.model_copy(update=dict(zip(("lat", "lon"), site.position, strict=True)))
        return entry


def _place(site: Site, position: Sequence[float | None]) -> None:
    if position[0] is not None:
        site.position = (position[0], position[1])
