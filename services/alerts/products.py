"""The product `alerts`: the Alert, Updates and Cancel of each incident.

`reconcile` decides which messages are due, `Publisher` emits them, and `wording` has their text.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from metstream.messages.alerts import SEVERITIES, Action, Alert, Ending, Notice
from metstream.runtime.records import ARCHIVE_AFTER_S, Emission, mode_of
from metstream.runtime.stage import Outcome
from metstream.science.days import utc_time

from .episodes import Episode
from .state import AlertState, HazardState
from .wording import cancelled

_MOST_REFERENCES = 20

Found = Mapping[int, tuple[Episode, Notice]]  # by the time of the episode's first fact


@dataclass
class Publisher:
    """Emits an alert's messages and numbers them. The caller stores `revision`, which must rise."""

    outcome: Outcome
    sender: str
    arrival_ms: int
    revision: int

    def is_live(self, time_s: int) -> bool:
        return mode_of(time_s, self.arrival_ms) == "live"

    def open(self, notice: Notice, last_s: int) -> AlertState:
        alert = AlertState(notice, self.sender, self.is_live(last_s), last_s)
        self._emit(alert, "alert", notice)
        return alert

    def update(self, alert: AlertState) -> None:
        self._emit(alert, "update", alert.notice)

    def cancel(self, alert: AlertState, ending: Ending) -> None:
        self._emit(alert, "cancel", cancelled(alert.notice, ending), ending)
        alert.is_open, alert.revisions = False, []

    def _emit(
        self, alert: AlertState, action: Action, notice: Notice, ending: Ending | None = None
    ) -> None:
        self.revision = max(self.revision + 1, self.arrival_ms)
        message = Alert(
            **dict(notice),
            action=action,
            ending=ending,
            sender=alert.sender,
            sent=utc_time(self.revision // 1000),
            references=alert.revisions,
        )
        # The runtime takes the mode from this time, and an alert keeps its mode.
        time_s, now_s = alert.last_s, self.arrival_ms // 1000
        if self.is_live(time_s) != alert.is_live:
            time_s = now_s if alert.is_live else now_s - ARCHIVE_AFTER_S - 1
        emission = Emission.of(message, time_s, self.arrival_ms)
        self.outcome.emissions.append(emission._replace(revision=self.revision))
        alert.revisions.append(self.revision)
        del alert.revisions[1 : 1 - _MOST_REFERENCES]


def reconcile(
    stored: HazardState,
    found: Found | None,
    publisher: Publisher,
    *,
    reached_s: int,
    is_station_open: Callable[[int], bool],
    is_more_awaited: bool,
) -> None:
    """Publish the difference between the stored alerts and the episodes found. It is idempotent.

    `found` is None if no rule watches the station. An episode is over once `reached_s` has passed
    its end. While more is awaited, only the clock ends a live alert.
    """
    for first_s in sorted(stored.alerts.keys() - (found or {}).keys()):
        if (gone := stored.alerts.pop(first_s)).is_open:
            publisher.cancel(gone, _why_gone(first_s, gone, found, is_station_open(gone.last_s)))
    for episode, notice in (found or {}).values():
        alert = stored.alerts.get(episode.first_s)
        is_held = is_more_awaited and alert is not None and alert.is_open and alert.is_live
        passed_s = stored.timed_out_s if is_held else max(reached_s, stored.timed_out_s)
        is_over = episode.is_closed or (episode.ends_s is not None and episode.ends_s <= passed_s)
        stored.alerts[episode.first_s] = _reconcile_one(alert, episode, notice, is_over, publisher)
    stored.revision = publisher.revision


def _reconcile_one(
    alert: AlertState | None, episode: Episode, notice: Notice, is_over: bool, publisher: Publisher
) -> AlertState:
    is_current = not is_over and publisher.is_live(episode.last_s)
    if alert and alert.is_open and is_current and not alert.is_live:
        publisher.cancel(alert, "replaced")  # live subscribers need an Alert of their own
    if alert is None or (not alert.is_open and (not is_over or _is_worse(notice, alert.notice))):
        alert = publisher.open(notice, episode.last_s)
    alert.last_s = episode.last_s
    if alert.is_open:
        before, alert.notice = alert.notice, notice
        if notice.severity != before.severity or (notice != before and not is_over):
            publisher.update(alert)
        if is_over:
            publisher.cancel(alert, episode.ending)
    return alert


def _is_worse(new: Notice, old: Notice) -> bool:
    return SEVERITIES.index(new.severity) > SEVERITIES.index(old.severity)


def _why_gone(first_s: int, alert: AlertState, found: Found | None, was_open: bool) -> Ending:
    """The ending of an alert whose episode is no longer found."""
    if found is None:
        return "unwatched"
    episodes = (episode for episode, _ in found.values())
    overlaps = any(each.first_s <= alert.last_s and first_s <= each.last_s for each in episodes)
    return "replaced" if overlaps else "corrected" if was_open else "unwatched"
