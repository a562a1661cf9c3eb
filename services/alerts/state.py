"""All that the stage `alerts` stores, beside the station list (`runtime._stations`)."""

from typing import NamedTuple

from msgspec import Struct, field

from metstream._legacy.alerts import assumed_coverage
from metstream.messages.alerts import Hazard, Notice
from metstream.runtime.state import State, Table
from metstream.runtime.state._retention import oldest_open
from metstream.science.days import DAY_S, DayBoundary

NEVER_S = -(2**40)  # earlier than any observation

# What a station has observed: first day, last day and their code (see `coverage`), in time order.
CoverageRuns = list[tuple[int, int, int]]


class Fact(NamedTuple):
    """What the rules need of one product: its figures, and its storms or faulty fields."""

    values: dict[str, float]
    names: tuple[str, ...] = ()


class AlertState(Struct):
    """What has been published of one incident.

    It keeps its mode and sender, so that whoever had its Alert gets and recognises its Cancel.
    """

    notice: Notice
    sender: str
    is_live: bool
    last_s: int  # the event time of its newest fact
    is_open: bool = True
    revisions: list[int] = []  # of the messages that the next one refers to


class HazardState(Struct):
    """One station's facts and alerts for one kind of hazard."""

    facts: dict[int, Fact] = {}  # by event time
    alerts: dict[int, AlertState] = field(default_factory=dict, name="lives")  # by first fact
    revision: int = 0  # of its newest message
    # Episodes that end by this time are over by the clock, whatever the station has reported.
    timed_out_s: int = field(default=NEVER_S, name="lapsed_s")
    evicted_ms: int = field(default=0, name="tidied_ms")

    def evict(self, reached_s: int, horizon_days: int, arrival_ms: int) -> None:
        """Drop what ended before the horizon. Only once a day, to spare a file being loaded."""
        if arrival_ms - self.evicted_ms < 1000 * DAY_S:
            return
        oldest_s = oldest_open(max(reached_s, self.timed_out_s), horizon_days * DAY_S)
        current = (s for s, own in self.alerts.items() if own.is_open or own.last_s >= oldest_s)
        keep_from_s = min([oldest_s, *current])
        self.facts = {s: fact for s, fact in self.facts.items() if s >= keep_from_s}
        self.alerts = {s: alert for s, alert in self.alerts.items() if s >= keep_from_s}
        self.evicted_ms = arrival_ms


class StationState(Struct):
    """How far a station has reported, and which hazards it has.

    Every station day rewrites this, so it is small, and the hazards are stored apart.
    """

    day_s: int = NEVER_S  # the end of its newest day
    ascent_s: int = NEVER_S  # the time of its newest ascent
    position: tuple[float | None, float | None] = (None, None)  # as it last reported it
    hazards: list[Hazard] = field(default_factory=list, name="cases")  # those in HAZARDS
    ends_s: dict[Hazard, int | None] = {}  # when each open alert's episode ends
    coverage: CoverageRuns | None = None  # None if it was stored before coverage was kept
    awaited_s: int = NEVER_S  # until then, the rain and wind of a backlog may be on their way

    def reached_s(self, hazard: Hazard) -> int:
        """The watermark: up to this event time, all the hazard's facts have come.

        A day arrives before its own rain and wind, which come by way of other stages, so it only
        vouches for the day before.
        """
        return self.ascent_s if hazard == "sounding" else self.day_s - DAY_S

    def coverage_runs(self, days: DayBoundary) -> CoverageRuns:
        if self.coverage is None:
            newest_day = days.day_of(self.day_s) if self.day_s > NEVER_S else None
            self.coverage = assumed_coverage(newest_day)
        return self.coverage


class Timeout(NamedTuple):
    """When the clock is to end a live alert, if its station's reports have not done so."""

    due_s: int  # by the clock
    ends_s: int  # the episode's end, in event time


Timeouts = dict[Hazard, dict[str, Timeout]]  # by hazard and station

STATION_STATES = Table("site", StationState, is_busy=True)  # by station
HAZARDS = Table("case", HazardState)  # by hazard and station
TIMEOUTS = Table("lapses", Timeouts)  # one value for the partition


def load_station(state: State, station: str, days: DayBoundary) -> StationState:
    known = state.get(STATION_STATES, station) or StationState()
    known.coverage_runs(days)  # now, or a newer day would be assumed observed too
    return known


def load_hazard(state: State, hazard: Hazard, station: str) -> HazardState:
    return state.get(HAZARDS, f"{hazard}/{station}") or HazardState()


def store_hazard(state: State, hazard: Hazard, station: str, stored: HazardState) -> None:
    state.put(HAZARDS, f"{hazard}/{station}", stored)
