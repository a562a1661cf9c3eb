"""The stage `silence`: alerts for stations that have stopped reporting, and the heartbeat.

Each report renews its station's watch. Each tick of the clock looks for overdue watches, and gives
each an alert of its own or, where many fall quiet together, one alert for the network's outage.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from metstream.messages.alerts import Ending
from metstream.messages.packs import Pack
from metstream.messages.reference import Station
from metstream.messages.signals import SeenRow, TickRow
from metstream.runtime._stations import STATIONS, store_entries
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State
from metstream.science.days import DAY_S, HOUR_S, day_date

from ..products import Publisher
from ..rules import load_rules
from .products import heartbeat, outage_notice, station_notice
from .state import ALERTS, NETWORK, NEVER_DUE_S, Network, Outage, Watch, WatchStore

_LONGER_LIMIT_LASTS_S = 7 * DAY_S
_LONGEST_LIMIT_TIMES = 4  # the rule's hours


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    now_ms = max(row.arrival_ms for row in pack.rows)
    work = _Step(state, settings, now_ms)
    if seen := rows_by_key(pack, SeenRow):
        work.apply_reports(seen)
    if entries := store_entries(state, pack):
        work.apply_entries([row.entry for row in entries.values()])
    if isinstance(tick := pack.rows[-1], TickRow):
        work.outcome.emissions.append(heartbeat(now_ms, settings))
        if not tick.is_catching_up:
            work.apply_tick()
    work.save()
    return work.outcome


class _Step:
    """One pack's work, with the network's state and the watches that it has read."""

    def __init__(self, state: State, settings: Settings, now_ms: int) -> None:
        self.outcome = Outcome()
        self._state = state
        self._days = settings.day_boundary
        self._rules = load_rules(settings.alerts_rules)
        self._rule = self._rules.silence
        self._now_s = now_ms // 1000
        self._network = state.get(NETWORK) or Network()
        self._watches = WatchStore(state)
        sender, revision = settings.alerts_sender, self._network.revision
        self._publisher = Publisher(self.outcome, sender, now_ms, revision)

    def apply_reports(self, seen: Mapping[str, Sequence[SeenRow]]) -> None:
        """Renew the watch of each station that has reported, and end its silence."""
        self._watches.prefetch(seen)
        for station, rows in seen.items():
            arrival_s = max(row.arrival_ms for row in rows) // 1000
            old = self._watches.get(station) or Watch(arrival_s)
            seen_s = max(arrival_s, old.seen_s)
            hourly_s = seen_s if any(row.is_hourly for row in rows) else old.hourly_s
            watch = Watch(seen_s, hourly_s, False, old.gap_s, old.back_s)
            if old.is_silent:
                watch = watch._replace(gap_s=seen_s - old.seen_s, back_s=seen_s)
                self._cancel(station, "ended")
            self._leave_outage(old, "ended")
            self._watches.put(station, watch)
            self._network.due_s = min(self._network.due_s, seen_s + self._limit_s(watch))

    def apply_entries(self, entries: Sequence[Station]) -> None:
        """A new entry in the station list can close a station, or change its alert."""
        self._watches.prefetch(entry.station for entry in entries)
        for entry in entries:
            if watch := self._watches.get(entry.station):
                if self._is_closed(entry):
                    self._unwatch(entry.station)
                elif watch.is_silent:
                    self._publish_station(entry, watch)

    def apply_tick(self) -> None:
        """Raise alerts for the watches that are overdue, and evict those long silent."""
        if self._now_s < self._network.due_s:
            return
        watches = dict(self._watches.items())
        for station in [s for s, watch in watches.items() if self._now_s >= self._evict_s(watch)]:
            self._unwatch(station)
            del watches[station]
        pending = {s: watch for s, watch in watches.items() if not self._is_alerted(watch)}
        if overdue := {s: w for s, w in pending.items() if self._now_s >= self._due_s(w)}:
            if self._rule.enabled and self._is_widespread(pending):
                quiet = {s: watch for s, watch in pending.items() if self._is_quiet(watch)}
                self._publish_outage(quiet, len(watches))
            else:
                self._mark_silent(overdue)
        next_checks_s = map(self._next_check_s, self._watches.loaded())
        self._network.due_s = min(next_checks_s, default=NEVER_DUE_S)

    def save(self) -> None:
        self._watches.save()
        self._network.revision = self._publisher.revision
        self._state.put(NETWORK, "", self._network)

    # One station's alert.

    def _mark_silent(self, overdue: Mapping[str, Watch]) -> None:
        for table in (STATIONS, ALERTS):
            self._state.prefetch(table, overdue)
        for station, watch in overdue.items():
            entry = self._state.get(STATIONS, station) or Station.model_construct(station=station)
            if self._is_closed(entry):
                self._unwatch(station)
            else:
                self._watches.put(station, watch._replace(is_silent=True))
                self._publish_station(entry, watch)

    def _publish_station(self, entry: Station, watch: Watch) -> None:
        if not self._rules.find("silence", entry.station, entry.province):
            self._cancel(entry.station, "unwatched")
            return
        notice = station_notice(entry, watch.seen_s, self._days)
        alert = self._state.get(ALERTS, entry.station) or self._publisher.open(notice, self._now_s)
        if alert.notice != notice:
            alert.notice = notice
            self._publisher.update(alert)
        self._state.put(ALERTS, entry.station, alert)

    def _cancel(self, station: str, ending: Ending) -> None:
        if alert := self._state.get(ALERTS, station):
            self._publisher.cancel(alert, ending)
            self._state.delete(ALERTS, station)

    def _unwatch(self, station: str) -> None:
        watch = self._watches.pop(station)
        if watch.is_silent:
            self._cancel(station, "unwatched")
        self._leave_outage(watch, "unwatched")

    def _is_closed(self, entry: Station) -> bool:
        return entry.closed is not None and entry.closed < day_date(self._days.day_of(self._now_s))

    # The network's alert.

    def _is_widespread(self, pending: Mapping[str, Watch]) -> bool:
        """Whether enough of the hourly or of the daily stations are quiet to make an outage."""
        rule, kinds = self._rule, defaultdict[bool, list[bool]](list)
        for watch in pending.values():
            kinds[watch.is_hourly].append(self._is_quiet(watch))
        return any(
            sum(own)
            >= min(max(rule.network_share * len(own), rule.network_min), rule.network_always)
            for own in kinds.values()
        )

    def _publish_outage(self, quiet: Mapping[str, Watch], watched: int) -> None:
        outage, publisher = self._network.outage, self._publisher
        since_s = outage.since_s if outage else min(watch.seen_s for watch in quiet.values())
        out = len(quiet) + (outage.still_out if outage else 0)
        notice = outage_notice(since_s, out, watched, self._days)
        if outage:
            outage.alert.notice, outage.stations, outage.still_out = notice, out, out
            publisher.update(outage.alert)
        else:
            alert = publisher.open(notice, self._now_s)
            outage = self._network.outage = Outage(alert, publisher.revision, since_s, out, out)
        for station, watch in quiet.items():
            self._watches.put(station, watch._replace(outage=outage.number))

    def _leave_outage(self, watch: Watch, ending: Ending) -> None:
        """Take a station out of the outage, which ends once most have left."""
        if (outage := self._network.outage) and watch.outage == outage.number:
            outage.still_out -= 1
            if 2 * outage.still_out < min(outage.stations, self._rule.network_always):
                self._publisher.cancel(outage.alert, ending)
                # Those still out get their full time again, as a network comes back by degrees.
                self._network.outage, self._network.back_s = None, self._now_s
                self._network.due_s = self._now_s

    def _is_alerted(self, watch: Watch) -> bool:
        outage = self._network.outage
        return watch.is_silent or (outage is not None and watch.outage == outage.number)

    # A watch's deadlines.

    def _limit_s(self, watch: Watch) -> int:
        """How long it may go without a report. Longer after a silence, or its alert would flap."""
        limit_s = HOUR_S * (self._rule.hourly_hours if watch.is_hourly else self._rule.daily_hours)
        if watch.seen_s - watch.back_s < _LONGER_LIMIT_LASTS_S:
            limit_s = min(max(limit_s, 2 * watch.gap_s), _LONGEST_LIMIT_TIMES * limit_s)
        return round(limit_s)

    def _is_quiet(self, watch: Watch) -> bool:
        """Half-way to overdue. In an outage, stations fall overdue one by one."""
        return 2 * (self._now_s - watch.seen_s) >= self._limit_s(watch)

    def _due_s(self, watch: Watch) -> int:
        return max(watch.seen_s, self._network.back_s) + self._limit_s(watch)

    def _evict_s(self, watch: Watch) -> int:
        return watch.seen_s + round(self._rule.forget_days * DAY_S)

    def _next_check_s(self, watch: Watch) -> int:
        return self._evict_s(watch) if self._is_alerted(watch) else self._due_s(watch)
