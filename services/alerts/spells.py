"""From a station's facts to its hazards. History plays no part, so neither does their order."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from metstream.messages.alerts import SEVERITIES, Ending, Severity
from metstream.science.days import DAY_S, HOUR_S

from .coverage import Coverage
from .rules import DroughtRule, RainRule, Rule, SoundingRule, SpellRule, TyphoonRule

_TEST_LASTS_S = 600
# How long after a spell could have ended its next report may take to come.
_HOUR_DELAY_S = HOUR_S
_DAY_DELAY_S = 6 * HOUR_S
# How much longer a spell waits for a station that lacks reports, before it is unwatched.
_PATIENT_HOURS, _PATIENT_DAYS = 6, 2


class Fact(NamedTuple):
    """What one product says: its figures, and its storms or faulty fields."""

    values: dict[str, float]
    names: tuple[str, ...] = ()


Facts = Mapping[int, Fact]  # by the end of the hour, day or first day, or the ascent's time


@dataclass(frozen=True)
class Spell:
    """One hazard. It is over once the station's reports have reached `ends_s`."""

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
    lapses_s: int | None = None  # when the clock stands in for those reports


class Reports(NamedTuple):
    """What a station has sent, which says whether a spell has ended or is merely unwatched."""

    coverage: Coverage
    last_ascent_s: int
    unwatched_days: int  # after which a drought without a grade is unwatched; 0 is never


def matters(rule: Rule, fact: Fact) -> bool:
    """Whether the fact could raise an alert, or keep one open."""
    if isinstance(rule, TyphoonRule | RainRule):
        return any(
            levels and fact.values.get(name, 0) >= min(getattr(rule, f"hold_{name}"), levels[0])
            for name, levels in _levels(rule).items()
        )
    return fact.values["wrong"] > 0 if isinstance(rule, SoundingRule) else True


def spells_of(rule: Rule, facts: Facts, reports: Reports) -> Iterator[Spell]:
    if isinstance(rule, DroughtRule):
        return _droughts(rule, facts, reports.unwatched_days)
    if isinstance(rule, TyphoonRule):
        return _storms(rule, facts, reports.coverage)
    if isinstance(rule, RainRule):
        return _downpours(rule, facts, reports.coverage)
    if isinstance(rule, SoundingRule):
        return _faults(rule, facts, reports.last_ascent_s)
    return (
        Spell(s, s, "Minor", ends_s=s + 1, expires_s=s + _TEST_LASTS_S, lapses_s=s + _TEST_LASTS_S)
        for s in facts
    )


def _droughts(rule: DroughtRule, facts: Facts, unwatched_days: int) -> Iterator[Spell]:
    for first_s, (values, _) in sorted(facts.items()):
        if (grade := int(values["grade"])) < rule.min_grade:
            continue
        last_s, is_closed = int(values["last_s"]), bool(values["is_closed"])
        # An open event grows each day, which is no news.
        told = ["grade", *(("drought_days", "worst_mci") if is_closed else ())]
        caveats = {
            "rests_on_filled_days": values.get("filled_days"),
            "start_unknown": not values.get("is_start_known", True),
            "suspended": values.get("is_suspended"),
        }
        figures = {name: values[name] for name in told} | {n: 1 for n in caveats if caveats[n]}
        # A silent station sends nothing to close its event, so the clock does.
        ends_s = (
            int(values.get("graded_s", last_s)) + unwatched_days * DAY_S if unwatched_days else None
        )
        yield Spell(
            first_s,
            last_s,
            SEVERITIES[grade - 2],
            figures,
            ends_s=ends_s,
            is_closed=is_closed,
            ending="ended" if is_closed and not values.get("is_unwatched") else "unwatched",
            lapses_s=ends_s and ends_s + _DAY_DELAY_S,
        )


def _storms(rule: TyphoonRule, facts: Facts, coverage: Coverage) -> Iterator[Spell]:
    for run, ends_s, ending in _watched_runs(
        rule, facts, DAY_S, 1, _PATIENT_DAYS, coverage.has_day
    ):
        peaks, is_provisional = {}, False
        for name, levels in _levels(rule).items():
            peak, is_floor = max(_peak_so_far(facts[time_s], name, levels) for time_s in run)
            if bisect_right(levels, peak):
                peaks[name], is_provisional = peak, is_provisional or is_floor
        storms = sorted({storm for time_s in run for storm in facts[time_s].names})
        severity, expires_s = SEVERITIES[_level(rule, peaks)], run[-1] + DAY_S + _DAY_DELAY_S
        yield Spell(
            run[0],
            run[-1],
            severity,
            peaks,
            storms,
            ends_s=ends_s,
            expires_s=expires_s,
            is_provisional=is_provisional,
            ending=ending,
            lapses_s=ends_s + _DAY_DELAY_S,
        )


def _peak_so_far(fact: Fact, name: str, levels: Sequence[float]) -> tuple[float, bool]:
    """The value, and whether it is only a lower bound.

    A day in progress grows by the hour, so it counts as the level that it has reached.
    """
    value = fact.values.get(name, 0)
    if not fact.values["is_provisional"]:
        return value, "is_part_day" in fact.values
    return max((level for level in levels if level <= value), default=0), True


def _downpours(rule: RainRule, facts: Facts, coverage: Coverage) -> Iterator[Spell]:
    runs = _watched_runs(rule, facts, HOUR_S, rule.quiet_hours, _PATIENT_HOURS, coverage.has_hour)
    for run, ends_s, ending in runs:
        peak = {"rain_mm": max(facts[time_s].values["rain_mm"] for time_s in run)}
        expires_s = run[-1] + rule.quiet_hours * HOUR_S + _HOUR_DELAY_S
        yield Spell(
            run[0],
            run[-1],
            SEVERITIES[_level(rule, peak)],
            peak,
            ends_s=ends_s,
            expires_s=expires_s,
            ending=ending,
            lapses_s=ends_s + _HOUR_DELAY_S,
        )


def _faults(rule: SoundingRule, facts: Facts, last_ascent_s: int) -> Iterator[Spell]:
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
        yield Spell(
            run[0],
            run[-1],
            "Minor",
            counts,
            fields,
            ends_s=ends_s,
            expires_s=ends_s + _DAY_DELAY_S,
            ending="unwatched" if rule.needs_reports and last_ascent_s < ends_s else "ended",
            lapses_s=ends_s + _DAY_DELAY_S,
        )


def _watched_runs(
    rule: SpellRule,
    facts: Facts,
    step_s: int,
    quiet_steps: int,
    patient_steps: int,
    is_observed: Callable[[int], bool],
) -> Iterator[tuple[list[int], int, Ending]]:
    """Each run's facts, and when and how it ends.

    A run starts with a fact that raises an alert, and lasts while lesser ones follow. It has ended
    after `quiet_steps` running that were observed, and is unwatched if those do not come in time.
    """
    time_s = None
    for first_s in sorted(facts):
        if (time_s is not None and first_s <= time_s) or not _level(rule, facts[first_s].values):
            continue
        run, time_s, quiet = [first_s], first_s, 0
        while quiet < quiet_steps and time_s - run[-1] < (quiet_steps + patient_steps) * step_s:
            time_s += step_s
            if time_s in facts and matters(rule, facts[time_s]):
                run, quiet = [*run, time_s], 0
            else:
                quiet = quiet + 1 if not rule.needs_reports or is_observed(time_s) else 0
        yield run, time_s, "ended" if quiet == quiet_steps else "unwatched"


def _level(rule: Rule, values: Mapping[str, float]) -> int:
    if isinstance(rule, SoundingRule):
        return values["wrong"] >= rule.min_wrong
    return max(bisect_right(own, values.get(name, 0)) for name, own in _levels(rule).items())


def _levels(rule: Rule) -> dict[str, list[float]]:
    return {name: getattr(rule, name) for name in ("rain_mm", "wind_ms") if hasattr(rule, name)}
