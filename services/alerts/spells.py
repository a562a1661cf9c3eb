"""From a station's facts to its hazards. History plays no part, so neither does their order."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from metstream.messages.alerts import SEVERITIES, Severity
from metstream.science.days import DAY_S, HOUR_S

from .rules import DroughtRule, RainRule, Rule, SoundingRule, TyphoonRule

_TEST_LASTS_S = 600
# How long after a spell could have ended its next report may take to come.
_HOUR_DELAY_S = HOUR_S
_DAY_DELAY_S = 6 * HOUR_S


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


def matters(rule: Rule, fact: Fact) -> bool:
    """Whether the fact could raise an alert, or keep one open."""
    if isinstance(rule, TyphoonRule | RainRule):
        return any(
            levels and fact.values.get(name, 0) >= min(getattr(rule, f"hold_{name}"), levels[0])
            for name, levels in _levels(rule).items()
        )
    return fact.values["wrong"] > 0 if isinstance(rule, SoundingRule) else True


def spells_of(rule: Rule, facts: Facts) -> Iterator[Spell]:
    if isinstance(rule, DroughtRule):
        return _droughts(rule, facts)
    if isinstance(rule, TyphoonRule):
        return _storms(rule, facts)
    if isinstance(rule, RainRule):
        return _downpours(rule, facts)
    if isinstance(rule, SoundingRule):
        return _faults(rule, facts)
    return (Spell(s, s, "Minor", ends_s=s + 1, expires_s=s + _TEST_LASTS_S) for s in facts)


def _droughts(rule: DroughtRule, facts: Facts) -> Iterator[Spell]:
    for first_s, (values, _) in sorted(facts.items()):
        if (grade := int(values["grade"])) >= rule.min_grade:
            last_s, is_closed = int(values["last_s"]), bool(values["is_closed"])
            # An open event grows each day, which is no news.
            told = ["grade", *(("drought_days", "worst_mci") if is_closed else ())]
            figures = {name: values[name] for name in told}
            yield Spell(first_s, last_s, SEVERITIES[grade - 2], figures, is_closed=is_closed)


def _storms(rule: TyphoonRule, facts: Facts) -> Iterator[Spell]:
    for run in _runs(rule, facts, DAY_S):
        peaks, is_provisional = {}, False
        for name, levels in _levels(rule).items():
            peak, is_floor = max(_settled(facts[time_s], name, levels) for time_s in run)
            if bisect_right(levels, peak):
                peaks[name], is_provisional = peak, is_provisional or is_floor
        storms = sorted({storm for time_s in run for storm in facts[time_s].names})
        severity, ends_s = SEVERITIES[_level(rule, peaks)], run[-1] + DAY_S
        yield Spell(
            *(run[0], run[-1], severity, peaks, storms, ends_s, ends_s + _DAY_DELAY_S),
            is_provisional=is_provisional,
        )


def _settled(fact: Fact, name: str, levels: Sequence[float]) -> tuple[float, bool]:
    """A day in progress grows by the hour, so it counts as the level that it has reached."""
    value = fact.values.get(name, 0)
    if not fact.values["is_provisional"]:
        return value, False
    return max((level for level in levels if level <= value), default=0), True


def _downpours(rule: RainRule, facts: Facts) -> Iterator[Spell]:
    quiet_s = rule.quiet_hours * HOUR_S
    for run in _runs(rule, facts, quiet_s):
        peak = {"rain_mm": max(facts[time_s].values["rain_mm"] for time_s in run)}
        severity, ends_s = SEVERITIES[_level(rule, peak)], run[-1] + quiet_s
        yield Spell(run[0], run[-1], severity, peak, (), ends_s, ends_s + _HOUR_DELAY_S)


def _faults(rule: SoundingRule, facts: Facts) -> Iterator[Spell]:
    quiet_s = rule.quiet_hours * HOUR_S
    for run in _runs(rule, facts, quiet_s):
        counts = {"ascents": len(run), "wrong": sum(facts[s].values["wrong"] for s in run)}
        fields = sorted({name for time_s in run for name in facts[time_s].names})
        ends_s = run[-1] + quiet_s
        yield Spell(run[0], run[-1], "Minor", counts, fields, ends_s, ends_s + _DAY_DELAY_S)


def _runs(rule: Rule, facts: Facts, gap_s: int) -> list[list[int]]:
    """Each starts with a fact that raises an alert, and lasts while lesser ones follow closely."""
    runs: list[list[int]] = []
    for time_s, fact in sorted(facts.items()):
        if runs and time_s - runs[-1][-1] <= gap_s and matters(rule, fact):
            runs[-1].append(time_s)
        elif _level(rule, fact.values):
            runs.append([time_s])
    return runs


def _level(rule: Rule, values: Mapping[str, float]) -> int:
    if isinstance(rule, SoundingRule):
        return values["wrong"] >= rule.min_wrong
    return max(bisect_right(own, values.get(name, 0)) for name, own in _levels(rule).items())


def _levels(rule: Rule) -> dict[str, list[float]]:
    return {name: getattr(rule, name) for name in ("rain_mm", "wind_ms") if hasattr(rule, name)}
