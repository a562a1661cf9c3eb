"""Drought events, by the rule of the standard's 2006 edition."""

from collections.abc import Iterable
from typing import NamedTuple

from .grades import grade_limits

_DROUGHT_MCI = grade_limits("mci")[0]


class EventRule(NamedTuple):
    """The days running in drought that open an event, and those without that close it."""

    open_days: int = 10
    close_days: int = 10


class Event(NamedTuple):
    """A spell from its first day of drought to its last. Days are numbered from 1970-01-01."""

    start: int
    end: int
    drought_days: int
    strength: float  # the sum of the MCI over its days of drought
    worst_day: int
    worst_mci: float
    closed_on: int | None = None


def follow(
    spell: Event | None, days: Iterable[tuple[int, float | None]], rule: EventRule
) -> tuple[list[Event], Event | None]:
    """Carry a spell through later days and their MCI: the events that close, and what remains.

    What remains is an event if `is_event`. A day that is absent or None is one without drought.
    """
    closed = []
    for day, mci in days:
        dry_mci = mci if mci is not None and mci <= _DROUGHT_MCI else None
        if spell is not None:
            days_without = day - spell.end - (dry_mci is not None)
            if not is_event(spell, rule):
                spell = None if days_without else spell
            elif days_without >= rule.close_days:
                closed.append(spell._replace(closed_on=spell.end + rule.close_days))
                spell = None
        if dry_mci is not None:
            spell = _extended(spell or Event(day, day, 0, 0, day, dry_mci), day, dry_mci)
    return closed, spell


def is_event(spell: Event, rule: EventRule) -> bool:
    return spell.drought_days >= rule.open_days


def events_in(
    days: Iterable[tuple[int, float | None]], rule: EventRule, spell: Event | None = None
) -> list[Event]:
    """The closed events, and the open one if there is one."""
    closed, last = follow(spell, days, rule)
    return [*closed, last] if last and is_event(last, rule) else closed


def _extended(spell: Event, day: int, mci: float) -> Event:
    worst_day, worst_mci = (
        (day, mci) if mci < spell.worst_mci else (spell.worst_day, spell.worst_mci)
    )
    strength = round(spell.strength + mci, 4)
    return Event(spell.start, day, spell.drought_days + 1, strength, worst_day, worst_mci)
