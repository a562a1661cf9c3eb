"""Finds a station's hazards: reads each product as a fact, and groups the facts into episodes.

Episodes are a pure function of the facts, so the order in which products arrive cannot matter.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from metstream.messages.alerts import SEVERITIES, Ending, Hazard, Severity
from metstream.messages.drought import DroughtEvent
from metstream.messages.humidity import WetHour
from metstream.messages.soundings import CheckedSounding
from metstream.messages.typhoon import TyphoonDay
from metstream.science.days import DAY_S, HOUR_S, DayBoundary, day_number

from .coverage import Coverage
from .rules import DroughtRule, QuietTimeRule, RainRule, Rule, SoundingRule, TyphoonRule
from .state import Fact

_TEST_LASTS_S = 600
# How long after an episode could have ended its next report may take to come.
_HOUR_DELAY_S = HOUR_S
_DAY_DELAY_S = 6 * HOUR_S
# How much longer an episode waits for a station that lacks reports, before it is unwatched.
_WAIT_HOURS, _WAIT_DAYS = 6, 2

Facts = Mapping[int, Fact]  # by the end of the hour, day or first day, or the ascent's time
TimedFact = tuple[int, Fact | None]  # None if its product is withdrawn


@dataclass(frozen=True)
class Episode:
    """One occurrence of a hazard, such as a downpour.

    It is over once the station's reports have reached `ends_s`.
    """

    first_s: int
    last_s: int
    severity: Severity
    values: dict[str, float] = field(default_factory=dict)
    names: Sequence[str] = ()
    ends_s: int | None = None
    expires_s: int | None = None
    is_closed: bool = False
    is_provisional: bool = False
    ending: Ending = "ended"  # what it will be, once it is over
    timeout_s: int | None = None  # without those reports, the clock ends it then


class Observed(NamedTuple):
    """What a station has sent, which says whether an episode has ended or is merely unwatched."""

    coverage: Coverage
    last_ascent_s: int
    unwatched_days: int  # after which a drought without a grade is unwatched; 0 is never


def _drought_fact(event: Any, _: int, boundary: DayBoundary) -> TimedFact:
    first_s, last_s = (_end_s(event[name], boundary) for name in ("start", "end"))
    values = {name: event[name] for name in ("drought_days", "worst_mci")} | {
        "grade": event["worst_grade"],
        "last_s": last_s,
        "is_closed": float(event["closed_on"] is not None),
    }
    if event.get("status"):  # the events of earlier releases have none of these
        values |= {
            "graded_s": _end_s(event["last_graded"], boundary),
            "filled_days": event["filled_days"],
            "is_start_known": float(event["start_known"]),
            "is_suspended": float(event["status"] == "suspended"),
            "is_unwatched": float(event["status"] == "unwatched"),
        }
    return first_s, None if event["withdrawn"] else Fact(values)


def _end_s(day: str, boundary: DayBoundary) -> int:
    return boundary.end_s(day_number(date.fromisoformat(day)))


def _typhoon_fact(day: Any, time_s: int, _: DayBoundary) -> TimedFact:
    """Only what was measured counts, and not what the neighbours filled in."""
    values = {n: day[n] for n in ("rain_mm", "wind_ms") if day[n] and n not in day["filled"]}
    values |= day.get("at_least", {}) | {"is_provisional": float(day["provisional"])}
    if day.get("at_least"):
        values["is_part_day"] = 1
    storms = tuple(day["storm_names"].get(storm, storm) for storm in day["storms"])
    return time_s, None if day["withdrawn"] else Fact(values, storms)


def _rain_fact(rain_mm: Any, time_s: int, _: DayBoundary) -> TimedFact:
    return time_s, Fact({"rain_mm": rain_mm}) if rain_mm else None


def _sounding_fact(ascent: Any, time_s: int, _: DayBoundary) -> TimedFact:
    return time_s, Fact({"wrong": len(ascent["wrong"])}, tuple(sorted(set(ascent["wrong"]))))


# By a product's topic: its hazard, and what reads its SignalRow's body.
FACT_READERS: dict[str, tuple[Hazard, Callable[[Any, int, DayBoundary], TimedFact]]] = {
    DroughtEvent.topic: ("drought", _drought_fact),
    TyphoonDay.topic: ("typhoon", _typhoon_fact),
    WetHour.topic: ("rain", _rain_fact),
    CheckedSounding.topic: ("sounding", _sounding_fact),
}


def matters(rule: Rule, fact: Fact) -> bool:
    """Whether the fact could raise an alert, or keep one open."""
    if isinstance(rule, TyphoonRule | RainRule):
        return any(
            levels and fact.values.get(name, 0) >= min(getattr(rule, f"hold_{name}"), levels[0])
            for name, levels in _levels(rule).items()
        )
    return fact.values["wrong"] > 0 if isinstance(rule, SoundingRule) else True


def find_episodes(rule: Rule, facts: Facts, observed: Observed) -> Iterator[Episode]:
    """The episodes that the rule sees in one station's facts, in order of time."""
    if isinstance(rule, DroughtRule):
        return _drought_episodes(rule, facts, observed.unwatched_days)
    if isinstance(rule, TyphoonRule):
        return _typhoon_episodes(rule, facts, observed.coverage)
    if isinstance(rule, RainRule):
        return _rain_episodes(rule, facts, observed.coverage)
    if isinstance(rule, SoundingRule):
        return _sounding_episodes(rule, facts, observed.last_ascent_s)
    return (
        Episode(
            s, s, "Minor", ends_s=s + 1, expires_s=s + _TEST_LASTS_S, timeout_s=s + _TEST_LASTS_S
        )
        for s in facts
    )


def _drought_episodes(rule: DroughtRule, facts: Facts, unwatched_days: int) -> Iterator[Episode]:
    for first_s, (values, _) in sorted(facts.items()):
        if (grade := int(values["grade"])) < rule.min_grade:
            continue
        last_s, is_closed = int(values["last_s"]), bool(values["is_closed"])
        # An open event grows each day, which is no news.
        shown = ["grade", *(("drought_days", "worst_mci") if is_closed else ())]
        caveats = {
            "rests_on_filled_days": values.get("filled_days"),
            "start_unknown": not values.get("is_start_known", True),
            "suspended": values.get("is_suspended"),
        }
        figures = {name: values[name] for name in shown} | {n: 1 for n in caveats if caveats[n]}
        # A silent station sends nothing to close its event, so the clock does.
        ends_s = (
            int(values.get("graded_s", last_s)) + unwatched_days * DAY_S if unwatched_days else None
        )
        yield Episode(
            first_s,
            last_s,
            SEVERITIES[grade - 2],
            figures,
            ends_s=ends_s,
            is_closed=is_closed,
            ending="ended" if is_closed and not values.get("is_unwatched") else "unwatched",
            timeout_s=ends_s and ends_s + _DAY_DELAY_S,
        )


def _typhoon_episodes(rule: TyphoonRule, facts: Facts, coverage: Coverage) -> Iterator[Episode]:
    for run, ends_s, ending in _watched_runs(rule, facts, DAY_S, 1, _WAIT_DAYS, coverage.has_day):
        peaks, is_provisional = {}, False
        for name, levels in _levels(rule).items():
            peak, is_floor = max(_peak_so_far(facts[time_s], name, levels) for time_s in run)
            if bisect_right(levels, peak):
                peaks[name], is_provisional = peak, is_provisional or is_floor
        storms = sorted({storm for time_s in run for storm in facts[time_s].names})
        severity, expires_s = SEVERITIES[_level(rule, peaks)], run[-1] + DAY_S + _DAY_DELAY_S
        yield Episode(
            run[0],
            run[-1],
            severity,
            peaks,
            storms,
            ends_s=ends_s,
            expires_s=expires_s,
            is_provisional=is_provisional,
            ending=ending,
            timeout_s=ends_s + _DAY_DELAY_S,
        )


def _peak_so_far(fact: Fact, name: str, levels: Sequence[float]) -> tuple[float, bool]:
    """The value, and whether it is only a lower bound.

    A day in progress grows by the hour, so it counts as the level that it has reached.
    """
    value = fact.values.get(name, 0)
    if not fact.values["is_provisional"]:
        return value, "is_part_day" in fact.values
    return max((level for level in levels if level <= value), default=0), True


def _rain_episodes(rule: RainRule, facts: Facts, coverage: Coverage) -> Iterator[Episode]:
    runs = _watched_runs(rule, facts, HOUR_S, rule.quiet_hours, _WAIT_HOURS, coverage.has_hour)
    for run, ends_s, ending in runs:
        peak = {"rain_mm": max(facts[time_s].values["rain_mm"] for time_s in run)}
        expires_s = run[-1] + rule.quiet_hours * HOUR_S + _HOUR_DELAY_S
        yield Episode(
            run[0],
            run[-1],
            SEVERITIES[_level(rule, peak)],
            peak,
            ends_s=ends_s,
            expires_s=expires_s,
            ending=ending,
            timeout_s=ends_s + _HOUR_DELAY_S,
        )


def _sounding_episodes(rule: SoundingRule, facts: Facts, last_ascent_s: int) -> Iterator[Episode]:
    """Ascents keep no fixed hours, so any that comes after the quiet time shows that it is over."""
    quiet_s, runs = rule.quiet_hours * HOUR_S, list[list[int]]()
    for time_s, fact in sorted(facts.items()):
        if runs and time_s - runs[-1][-1] <= quiet_s and matters(rule, fact):
            runs[-1].append(time_s)
        elif _level(rule, fact.values):
            runs.append([time_s])
    for run in runs:
        counts = {"ascents": len(run), "wrong": sum(facts[s].values["wrong"] for s in run)}
        fields = sorted({name for time_s in run for name in facts[time_s].names})
        ends_s = run[-1] + quiet_s
        yield Episode(
            run[0],
            run[-1],
            "Minor",
            counts,
            fields,
            ends_s=ends_s,
            expires_s=ends_s + _DAY_DELAY_S,
            ending="unwatched" if rule.needs_reports and last_ascent_s < ends_s else "ended",
            timeout_s=ends_s + _DAY_DELAY_S,
        )


def _watched_runs(
    rule: QuietTimeRule,
    facts: Facts,
    step_s: int,
    quiet_steps: int,
    wait_steps: int,
    is_observed: Callable[[int], bool],
) -> Iterator[tuple[list[int], int, Ending]]:
    """Groups hourly or daily facts into runs. Gives each run's times, and when and how it ends.

    A run starts with a fact that raises an alert, and lasts while lesser ones follow. It has ended
    after `quiet_steps` running that were observed, and is unwatched if those do not come in time.
    """
    time_s = None
    for first_s in sorted(facts):
        if (time_s is not None and first_s <= time_s) or not _level(rule, facts[first_s].values):
            continue
        run, time_s, quiet = [first_s], first_s, 0
        while quiet < quiet_steps and time_s - run[-1] < (quiet_steps + wait_steps) * step_s:
            time_s += step_s
            if time_s in facts and matters(rule, facts[time_s]):
                run, quiet = [*run, time_s], 0
            else:
                quiet = quiet + 1 if not rule.needs_reports or is_observed(time_s) else 0
        yield run, time_s, "ended" if quiet == quiet_steps else "unwatched"


def _level(rule: Rule, values: Mapping[str, float]) -> int:
    """How many of the rule's thresholds the values reach: an index into SEVERITIES, or 0."""
    if isinstance(rule, SoundingRule):
        return values["wrong"] >= rule.min_wrong
    return max(bisect_right(own, values.get(name, 0)) for name, own in _levels(rule).items())


def _levels(rule: Rule) -> dict[str, list[float]]:
    return {name: getattr(rule, name) for name in ("rain_mm", "wind_ms") if hasattr(rule, name)}
