"""The second stage: stations that have stopped reporting, and the heartbeat."""

import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from metstream.messages.alerts import Ending, Heartbeat
from metstream.messages.packs import Pack
from metstream.messages.reference import Station
from metstream.messages.signals import SeenRow, TickRow
from metstream.runtime._stations import STATIONS, store_entries
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State, Table
from metstream.science.days import DAY_S, HOUR_S, day_date, utc_time

from ..lives import Herald, Life
from ..rules import load_rules
from ..spells import Spell
from ..wording import notice_of

_BUCKETS = 8192  # few enough to read at a tick, and small enough to rewrite for one station
_PATIENT_FOR_S = 7 * DAY_S
_MOST_PATIENCE = 4  # times the rule's hours
_NEVER_S = 2**40


class Watch(NamedTuple):
    """Times are those of arrival: a station that reports late is not silent."""

    seen_s: int
    hourly_s: int = 0
    is_noted: bool = False  # its silence has had its own alert, or no rule watches it
    gap_s: int = 0  # its last such silence,
    back_s: int = 0  # and when that ended
    outage: int = 0  # the network's alert that stands for it

    @property
    def is_hourly(self) -> bool:
        return self.seen_s - self.hourly_s < DAY_S


@dataclass
class Outage:
    life: Life
    number: int
    since_s: int
    stations: int
    still_out: int


@dataclass
class Network:
    due_s: int = _NEVER_S  # before this, a tick has nothing to look for
    back_s: int = 0
    revision: int = 0
    outage: Outage | None = None


NETWORK = Table("network", Network)
WATCHES = Table("watches", dict[str, Watch])
LIVES = Table("life", Life)


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    work = _Step(state, settings, max(row.arrival_ms for row in pack.rows))
    if seen := rows_by_key(pack, SeenRow):
        work.see(seen)
    if entries := store_entries(state, pack):
        work.enter([row.entry for row in entries.values()])
    if isinstance(tick := pack.rows[-1], TickRow):
        work.beat()
        if not tick.is_catching_up:
            work.look()
    work.finish()
    return work.outcome


def _bucket(station: str) -> int:
    return zlib.crc32(station.encode()) % _BUCKETS


class _Step:
    def __init__(self, state: State, settings: Settings, now_ms: int) -> None:
        self.outcome = Outcome()
        self._state = state
        self._settings = settings
        self._rules = load_rules(settings.alerts_rules)
        self._rule = self._rules.silence
        self._now_s = now_ms // 1000
        self._network = state.get(NETWORK) or Network()
        self._herald = Herald(self.outcome, settings.alerts_sender, now_ms, self._network.revision)
        self._read: dict[int, dict[str, Watch]] = {}
        self._changed: set[int] = set()

    def see(self, seen: Mapping[str, Sequence[SeenRow]]) -> None:
        self._state.prefetch(WATCHES, set(map(_bucket, seen)))
        for station, rows in seen.items():
            arrival_s = max(row.arrival_ms for row in rows) // 1000
            old = self._watches(_bucket(station)).get(station) or Watch(arrival_s)
            seen_s = max(arrival_s, old.seen_s)
            hourly_s = seen_s if any(row.is_hourly for row in rows) else old.hourly_s
            watch = Watch(seen_s, hourly_s, False, old.gap_s, old.back_s)
            if old.is_noted:
                watch = watch._replace(gap_s=seen_s - old.seen_s, back_s=seen_s)
                self._cancel(station, "ended")
            self._leave_outage(old, "ended")
            self._set(station, watch)
            self._network.due_s = min(self._network.due_s, seen_s + self._limit_s(watch))

    def enter(self, entries: Sequence[Station]) -> None:
        self._state.prefetch(WATCHES, {_bucket(entry.station) for entry in entries})
        for entry in entries:
            if watch := self._watches(_bucket(entry.station)).get(entry.station):
                if self._is_closed(entry):
                    self._forget(entry.station)
                elif watch.is_noted:
                    self._tell_of_station(entry, watch)

    def beat(self) -> None:
        heartbeat = Heartbeat(
            sender=self._settings.alerts_sender,
            time=utc_time(self._now_s),
            interval_s=self._settings.alerts_heartbeat_s,
        )
        self.outcome.emit(heartbeat, self._now_s, self._herald.arrival_ms, None)

    def look(self) -> None:
        if self._now_s < self._network.due_s:
            return
        watches = self._current_watches()
        untold = {station: watch for station, watch in watches.items() if not self._is_told(watch)}
        if overdue := [station for station, watch in untold.items() if self._is_overdue(watch)]:
            if self._rule.enabled and self._is_widespread(untold):
                quiet = {s: watch for s, watch in untold.items() if self._is_quiet(watch)}
                self._tell_of_network(quiet, len(watches))
            else:
                self._note_stations({station: watches[station] for station in overdue})
        looks_s = (self._next_look_s(w) for own in self._read.values() for w in own.values())
        self._network.due_s = min(looks_s, default=_NEVER_S)

    def finish(self) -> None:
        for bucket in self._changed:
            self._state.put(WATCHES, bucket, self._read[bucket])
        self._network.revision = self._herald.revision
        self._state.put(NETWORK, "", self._network)

    def _current_watches(self) -> dict[str, Watch]:
        """All, once those that have been silent for too long are forgotten."""
        buckets = range(_BUCKETS)
        self._state.prefetch(WATCHES, buckets)
        watches = {s: watch for bucket in buckets for s, watch in self._watches(bucket).items()}
        for station in [s for s, watch in watches.items() if self._now_s >= self._end_s(watch)]:
            self._forget(station)
            del watches[station]
        return watches

    def _is_widespread(self, untold: Mapping[str, Watch]) -> bool:
        """Stations fall overdue one by one, so those half-way there count too."""
        rule, kinds = self._rule, defaultdict[bool, list[bool]](list)
        for watch in untold.values():
            kinds[watch.is_hourly].append(self._is_quiet(watch))
        return any(
            sum(own)
            >= min(max(rule.network_share * len(own), rule.network_min), rule.network_always)
            for own in kinds.values()
        )

    def _tell_of_network(self, quiet: Mapping[str, Watch], watched: int) -> None:
        outage = self._network.outage
        since_s = outage.since_s if outage else min(watch.seen_s for watch in quiet.values())
        out = len(quiet) + (outage.still_out if outage else 0)
        spell = Spell(since_s, since_s, "Severe", {"stations": out, "watched": watched})
        notice = notice_of("silence", spell, None, self._settings.day_boundary)
        if outage:
            outage.life.notice, outage.stations, outage.still_out = notice, out, out
            self._herald.update(outage.life)
        else:
            life = self._herald.alert(notice, self._now_s)
            outage = self._network.outage = Outage(life, self._herald.revision, since_s, out, out)
        for station, watch in quiet.items():
            self._set(station, watch._replace(outage=outage.number))

    def _leave_outage(self, watch: Watch, ending: Ending) -> None:
        if (outage := self._network.outage) and watch.outage == outage.number:
            outage.still_out -= 1
            if 2 * outage.still_out < min(outage.stations, self._rule.network_always):
                self._herald.cancel(outage.life, ending)
                # Those still out get their full time again, as a network comes back by degrees.
                self._network.outage, self._network.back_s = None, self._now_s
                self._network.due_s = self._now_s

    def _is_told(self, watch: Watch) -> bool:
        outage = self._network.outage
        return watch.is_noted or (outage is not None and watch.outage == outage.number)

    def _note_stations(self, overdue: Mapping[str, Watch]) -> None:
        for table in (STATIONS, LIVES):
            self._state.prefetch(table, overdue)
        for station, watch in overdue.items():
            entry = self._state.get(STATIONS, station) or Station.model_construct(station=station)
            if self._is_closed(entry):
                self._forget(station)
            else:
                self._set(station, watch._replace(is_noted=True))
                self._tell_of_station(entry, watch)

    def _tell_of_station(self, entry: Station, watch: Watch) -> None:
        if not self._rules.find("silence", entry.station, entry.province):
            self._cancel(entry.station, "unwatched")
            return
        spell = Spell(watch.seen_s, watch.seen_s, "Minor")
        notice = notice_of("silence", spell, entry, self._settings.day_boundary)
        life = self._state.get(LIVES, entry.station) or self._herald.alert(notice, self._now_s)
        if life.notice != notice:
            life.notice = notice
            self._herald.update(life)
        self._state.put(LIVES, entry.station, life)

    def _cancel(self, station: str, ending: Ending) -> None:
        if life := self._state.get(LIVES, station):
            self._herald.cancel(life, ending)
            self._state.delete(LIVES, station)

    def _forget(self, station: str) -> None:
        watch = self._watches(_bucket(station)).pop(station)
        if watch.is_noted:
            self._cancel(station, "unwatched")
        self._leave_outage(watch, "unwatched")
        self._changed.add(_bucket(station))

    def _limit_s(self, watch: Watch) -> int:
        """A station just back from a silence is given longer, or one with long gaps would flap."""
        limit_s = HOUR_S * (self._rule.hourly_hours if watch.is_hourly else self._rule.daily_hours)
        if watch.seen_s - watch.back_s < _PATIENT_FOR_S:
            limit_s = min(max(limit_s, 2 * watch.gap_s), _MOST_PATIENCE * limit_s)
        return round(limit_s)

    def _due_s(self, watch: Watch) -> int:
        return max(watch.seen_s, self._network.back_s) + self._limit_s(watch)

    def _end_s(self, watch: Watch) -> int:
        return watch.seen_s + round(self._rule.forget_days * DAY_S)

    def _next_look_s(self, watch: Watch) -> int:
        return self._end_s(watch) if self._is_told(watch) else self._due_s(watch)

    def _is_overdue(self, watch: Watch) -> bool:
        return self._now_s >= self._due_s(watch)

    def _is_quiet(self, watch: Watch) -> bool:
        return 2 * (self._now_s - watch.seen_s) >= self._limit_s(watch)

    def _is_closed(self, entry: Station) -> bool:
        today = day_date(self._settings.day_boundary.day_of(self._now_s))
        return entry.closed is not None and entry.closed < today

    def _watches(self, bucket: int) -> dict[str, Watch]:
        if bucket not in self._read:
            self._read[bucket] = self._state.get(WATCHES, bucket) or {}
        return self._read[bucket]

    def _set(self, station: str, watch: Watch) -> None:
        bucket = _bucket(station)
        self._watches(bucket)[station] = watch
        self._changed.add(bucket)
