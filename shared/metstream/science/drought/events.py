"""Drought events from daily MCI, by the rule of the standard's 2006 edition.

Missing data never count as the end of a drought.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .grades import grade_limits

DROUGHT_MCI = grade_limits("mci")[0]
UNWATCHED_DAYS = 60


class EventRule(NamedTuple):
    """How many days in a row of drought open an event, and how many without it close one."""

    open_days: int = 10
    close_days: int = 10


class Event(NamedTuple):
    """A drought from its first day to its last. Days are numbered from 1970-01-01."""

    start: int
    end: int
    drought_days: int
    strength: float  # the sum of the MCI over its days of drought
    worst_day: int
    worst_mci: float
    closed_on: int | None = None


class Episode(NamedTuple):
    """An `Event`, or a run of drought too short to be one, with an account of its missing data."""

    start: int
    end: int
    drought_days: int
    strength: float
    worst_day: int
    worst_mci: float
    closed_on: int | None = None
    last_graded: int | None = None  # None if it comes from an Event
    clear_days: int = 0  # running without drought, towards its close
    ungraded_days: int = 0  # up to `last_graded`
    filled_days: int = 0  # days of drought whose MCI rests on filled ones
    is_start_known: bool = True  # else it began no later than `start`
    is_unwatched: bool = False  # it closed for lack of grades, and may not be over

    @property
    def event(self) -> Event:
        return Event._make(self[: len(Event._fields)])


class DayGrade(NamedTuple):
    """One day's MCI and how sure it is: the input of `follow_days`."""

    day: int
    mci: float  # NaN without a grade
    may_be_drought: bool = False  # it would be, had its missing days been dry
    is_filled: bool = False


class Course(NamedTuple):
    """The state between days: the open episode, and the last day without drought."""

    spell: Episode | None = None
    last_clear: int | None = None  # the last day that was surely without drought


def follow_days(
    course: Course, days: Iterable[DayGrade], rule: EventRule, unwatched_days: int = UNWATCHED_DAYS
) -> tuple[list[Episode], Course]:
    """Advance a station's drought through later days. Returns the closed events and the new state.

    A day that is absent or has no grade counts neither way, and `unwatched_days` of them running
    close an event as unwatched. With 0, they count as days without drought. Days without drought
    do not run on across one that may have been in drought.
    """
    closed, (spell, last_clear) = [], course
    for grade in days:
        day, mci, may_be_drought, is_filled = grade
        is_graded, is_dry = not math.isnan(mci), mci <= DROUGHT_MCI
        if spell and unwatched_days:
            if not is_dry or spell.last_graded != day - 1:  # else the drought just goes on
                spell = _watched(spell, grade, rule, unwatched_days)
        elif spell:
            spell = _counted(spell, day, is_dry, rule)
        if spell and spell.closed_on is not None:
            closed += [spell] if is_event(spell, rule) else []
            spell = None
        if is_dry:
            is_known = last_clear == day - 1 or not unwatched_days
            begun = spell or Episode(day, day, 0, 0, day, mci, is_start_known=is_known)
            spell = _extended(begun, day, mci, is_filled)
        elif is_graded and not may_be_drought:
            last_clear = day
    return closed, Course(spell, last_clear)


def _watched(spell: Episode, grade: DayGrade, rule: EventRule, unwatched_days: int) -> Episode:
    """Advance an episode's counts by a day and perhaps close it. `_extended` adds a dry day."""
    day, mci, may_be_drought, _ = grade
    last_graded, clear_days = spell.last_graded, spell.clear_days
    if last_graded is None:
        last_graded = min(day - 1, spell.end + rule.close_days - 1)
        clear_days = last_graded - spell.end
    if may_be_drought:
        clear_days = 0
    is_graded, is_clear = not math.isnan(mci), mci > DROUGHT_MCI
    gap_days, ungraded_days, closed_on = day - last_graded - is_graded, spell.ungraded_days, None
    if is_unwatched := gap_days >= unwatched_days:
        closed_on = last_graded + unwatched_days
    elif is_graded:
        ungraded_days += gap_days
        last_graded, clear_days = day, clear_days + (is_clear and not may_be_drought)
        if is_clear and (clear_days >= rule.close_days or not is_event(spell, rule)):
            closed_on = day
    return spell._replace(
        closed_on=closed_on,
        last_graded=last_graded,
        clear_days=clear_days,
        ungraded_days=ungraded_days,
        is_unwatched=is_unwatched,
    )


def _counted(spell: Episode, day: int, is_dry: bool, rule: EventRule) -> Episode:
    """Close an episode if it is due, counting every day not in drought as one without."""
    needed = rule.close_days if is_event(spell, rule) else 1
    return (
        spell._replace(closed_on=spell.end + needed)
        if day - spell.end - is_dry >= needed
        else spell
    )


def _extended(spell: Episode, day: int, mci: float, is_filled: bool) -> Episode:
    is_worst = mci < spell.worst_mci
    return spell._replace(
        end=day,
        drought_days=spell.drought_days + 1,
        strength=round(spell.strength + mci, 4),
        worst_day=day if is_worst else spell.worst_day,
        worst_mci=mci if is_worst else spell.worst_mci,
        last_graded=day,
        clear_days=0,
        filled_days=spell.filled_days + is_filled,
    )


def is_event(spell: Event | Episode, rule: EventRule) -> bool:
    """Whether a run of drought has lasted long enough to be an event."""
    return spell.drought_days >= rule.open_days


def episodes_in(
    days: Iterable[tuple[int, float | None]],
    rule: EventRule,
    spell: Event | None = None,
    unwatched_days: int = UNWATCHED_DAYS,
) -> list[Episode]:
    """Find the drought events in pairs of day and MCI: the closed ones, then any open one."""
    closed, last = _from_pairs(spell, days, rule, unwatched_days)
    return [*closed, last] if last and is_event(last, rule) else closed


def events_in(
    days: Iterable[tuple[int, float | None]],
    rule: EventRule,
    spell: Event | None = None,
    unwatched_days: int = UNWATCHED_DAYS,
) -> list[Event]:
    """Find the drought events as `episodes_in` does, without the account of missing data."""
    return [episode.event for episode in episodes_in(days, rule, spell, unwatched_days)]


def follow(
    spell: Event | None,
    days: Iterable[tuple[int, float | None]],
    rule: EventRule,
    unwatched_days: int = UNWATCHED_DAYS,
) -> tuple[list[Event], Event | None]:
    """Advance a drought through pairs of day and MCI. Returns the closed events and the open run.

    That run is an event if `is_event` says so.
    """
    closed, last = _from_pairs(spell, days, rule, unwatched_days)
    return [episode.event for episode in closed], last.event if last else None


def _from_pairs(
    spell: Event | None,
    days: Iterable[tuple[int, float | None]],
    rule: EventRule,
    unwatched_days: int,
) -> tuple[list[Episode], Episode | None]:
    grades = (DayGrade(day, math.nan if mci is None else mci) for day, mci in days)
    start = Course(Episode(*spell) if spell else None)
    closed, course = follow_days(start, grades, rule, unwatched_days)
    return closed, course.spell
