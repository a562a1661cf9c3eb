"""The life of an alert: Alert, Updates, Cancel."""

from dataclasses import dataclass, field

from metstream.messages.alerts import Action, Alert, Ending, Notice
from metstream.runtime.records import ARCHIVE_AFTER_S, Emission, mode_of
from metstream.runtime.stage import Outcome
from metstream.science.days import utc_time

from .wording import cancelled

_MOST_REFERENCES = 20


@dataclass
class Life:
    """It keeps its mode and sender, so that whoever had its Alert gets and knows its Cancel."""

    notice: Notice
    sender: str
    is_live: bool
    last_s: int
    is_open: bool = True
    revisions: list[int] = field(default_factory=list)


@dataclass
class Herald:
    """Sends messages. The caller stores `revision`, so that it only rises."""

    outcome: Outcome
    sender: str
    arrival_ms: int
    revision: int

    def is_live(self, time_s: int) -> bool:
        return mode_of(time_s, self.arrival_ms) == "live"

    def alert(self, notice: Notice, last_s: int) -> Life:
        life = Life(notice, self.sender, self.is_live(last_s), last_s)
        self._send(life, "alert", notice)
        return life

    def update(self, life: Life) -> None:
        self._send(life, "update", life.notice)

    def cancel(self, life: Life, ending: Ending) -> None:
        self._send(life, "cancel", cancelled(life.notice, ending), ending)
        life.is_open, life.revisions = False, []

    def _send(self, life: Life, action: Action, said: Notice, ending: Ending | None = None) -> None:
        self.revision = max(self.revision + 1, self.arrival_ms)
        alert = Alert(
            **dict(said),
            action=action,
            ending=ending,
            sender=life.sender,
            sent=utc_time(self.revision // 1000),
            references=life.revisions,
        )
        # The runtime takes the mode from this time.
        time_s, now_s = life.last_s, self.arrival_ms // 1000
        if self.is_live(time_s) != life.is_live:
            time_s = now_s if life.is_live else now_s - ARCHIVE_AFTER_S - 1
        emission = Emission.of(alert, time_s, self.arrival_ms)
        self.outcome.emissions.append(emission._replace(revision=self.revision))
        life.revisions.append(self.revision)
        del life.revisions[1 : 1 - _MOST_REFERENCES]
