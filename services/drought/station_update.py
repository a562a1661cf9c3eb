"""Reconciles one station's products: what it has sent, against what its window now gives."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from metstream.messages.drought import DroughtDay, DroughtEvent, EventStatus
from metstream.messages.products import Product
from metstream.messages.rows import DayRow, GradeRow
from metstream.runtime._drought_window import (
    NOT_COUNTED,
    SENT_DAY,
    WAS_SENT,
    EventCheckpoint,
    Listing,
    Window,
)
from metstream.runtime.records import Emission
from metstream.runtime.stage import Outcome
from metstream.runtime.state._retention import oldest_open
from metstream.science.days import DayBoundary, day_number
from metstream.science.drought.events import Course, Episode, EventRule, follow_days, is_event
from metstream.science.drought.months import month_number
from metstream.science.drought.windows import LONGEST_WINDOW_DAYS

from .products import Day, drought_event
from .state import StoredFit


@lru_cache(maxsize=16)
def _month_number(day: int) -> int:
    return int(month_number(np.array(day)))


class Rules(NamedTuple):
    """The settings that every update needs."""

    horizon_days: int
    boundary: DayBoundary
    events: EventRule
    unwatched_days: int


class StationUpdate:
    """One station's part of a step. It emits the days and events that differ from those sent.

    If no days have `changed`, its entry or calibration has, and all within the horizon are due.
    """

    def __init__(
        self,
        station: str,
        arrival_ms: int,
        rows: Sequence[DayRow],
        changed: Sequence[int],
        window: Window,
        fit: StoredFit,
        rules: Rules,
        outcome: Outcome,
    ) -> None:
        self.station, self.window, self.fit = station, window, fit
        self.listing = window.listing or Listing()
        self._arrival_ms, self._rules, self._outcome = arrival_ms, rules, outcome
        self.newest_before = window.newest_day if window.table.rows else min(changed)
        self.newest = max([self.newest_before, *changed])
        self.oldest_open = oldest_open(self.newest_before, rules.horizon_days)
        self.oldest_kept = self.oldest_open - LONGEST_WINDOW_DAYS + 1
        # The days that a station has skipped bear on its event too.
        self.first_changed = min(self.newest_before + 1, *changed) if changed else self.oldest_kept
        self.first_due = max(self.first_changed, self.oldest_open)
        self.rows = rows
        if changed and self.first_changed < self.oldest_open:
            self.rows = [row for row in rows if row.day >= self.oldest_kept]
            outcome.counts["late_days"] += sum(day < self.oldest_open for day in changed)
        if window.course is None:  # state of format 2 knows of no gap
            window.course, window.spell = Course(window.spell, window.first_sent - 1), None

    def revise_days(self, products: Iterable[Day]) -> None:
        """Emit the days that have changed, and their grades. These are all from `first_due` on."""
        window, station, arrival_ms = self.window, self.station, self._arrival_ms
        province = self.listing.province
        forwards, moved = self._outcome.forwards, province != window.province
        if moved and window.province:
            for day, sent in window.sent_between(window.first_sent, self.newest_before + 1):
                if sent[0] & WAS_SENT:
                    forwards.append(GradeRow(window.province, 0, arrival_ms, station, day, None))
        window.province = province
        before = {}
        if self.first_due <= self.newest_before:
            stored = window.sent_between(self.first_due, self.newest_before + 1)
            before = {day: (sent[1], sent[3]) for day, sent in stored if sent[0] & WAS_SENT}
        records, emissions, first = bytearray(), self._outcome.emissions, None
        for _, day, date, body, digest, marks, mci, grade in products:
            first = day if first is None else first
            records += SENT_DAY.pack(marks, digest, mci, grade)
            if not marks & WAS_SENT:
                continue
            old_digest, old_grade = before.get(day, (None, NOT_COUNTED))
            if digest != old_digest:
                end_s, key = self._rules.boundary.end_s(day), f"{station}/{date}"
                emissions.append(Emission(DroughtDay.topic, key, station, end_s, arrival_ms, body))
            if province and grade != (NOT_COUNTED if moved else old_grade):
                counted = None if grade == NOT_COUNTED else grade
                forwards.append(GradeRow(province, 0, arrival_ms, station, day, counted))
        if first is not None:
            window.send_from(first, bytes(records))

    def revise_events(self) -> None:
        """Follow the event rule through the grades, and emit or withdraw what has changed."""
        window, newest = self.window, self.newest
        rule, unwatched_days = self._rules.events, self._rules.unwatched_days
        start = window.checkpoint
        resumes = (
            start is not None
            and start.day <= self.first_due
            and (start.rule, start.unwatched_days) == (rule, unwatched_days)
        )
        if start is None or not resumes:
            spell, last_clear = window.course or Course()
            start = EventCheckpoint(window.first_sent, spell, rule, last_clear)
        *earlier, last = window.grades_between(start.day, newest + 1)
        events, course = follow_days(
            Course(start.spell, start.last_clear), earlier, rule, unwatched_days
        )
        window.checkpoint = EventCheckpoint(
            newest, course.spell, rule, course.last_clear, unwatched_days
        )
        closed, (spell, _) = follow_days(course, [last], rule, unwatched_days)
        events += [*closed, spell] if spell and is_event(spell, rule) else closed
        if not events and not window.sent_events:
            return
        # Events that closed before the checkpoint stand as they were sent.
        first_open = start.spell.start if start.spell else start.day
        before, window.sent_events = window.sent_events, {}
        for day in [day for day in before if day < first_open] if resumes else ():
            window.sent_events[day] = before.pop(day)
        for event in map(self._up_to_newest_day, events):
            digest, was = before.pop(event.start, ("", None))
            if event != was or not resumes:
                digest = self.emit(self._event(event), event.closed_on or event.end, digest)
            window.sent_events[event.start] = (digest, event)
        for _, event in before.values():
            self.emit(self._event(event, withdrawn=True), event.end, None)

    def evict(self) -> int:
        """Drop what has fallen behind the horizon. Gives the oldest day that is kept."""
        window, rules = self.window, self._rules
        first_open = oldest_open(self.newest, rules.horizon_days)
        if first_open > window.first_sent:
            settled = window.grades_between(window.first_sent, first_open)
            before = window.course or Course()
            closed, window.course = follow_days(before, settled, rules.events, rules.unwatched_days)
            for event in closed:
                window.sent_events.pop(event.start, None)
            oldest_month = _month_number(first_open)
            window.sent_months = {m: d for m, d in window.sent_months.items() if m >= oldest_month}
        oldest_kept = first_open - LONGEST_WINDOW_DAYS + 1
        window.keep_from(oldest_kept, first_open)
        return oldest_kept

    def emit(self, product: Product, day: int, sent: str | None) -> str:
        return self._outcome.emit(product, self._rules.boundary.end_s(day), self._arrival_ms, sent)

    def _up_to_newest_day(self, event: Episode) -> Episode:
        """An open event with its ungraded days counted, or closed if its station has closed."""
        has_ended = event.closed_on is not None and not event.is_unwatched
        if has_ended or event.last_graded is None or not self._rules.unwatched_days:
            return event
        if self.listing.life and self.listing.life.closed:
            closed = day_number(self.listing.life.closed)
            yesterday = self._rules.boundary.day_of(self._arrival_ms // 1000) - 1
            if closed <= min(
                max(self.newest, yesterday), event.last_graded + self._rules.unwatched_days
            ):
                return event._replace(closed_on=closed, is_unwatched=True)
        if event.is_unwatched:
            return event
        return event._replace(ungraded_days=event.ungraded_days + self.newest - event.last_graded)

    def _status(self, event: Episode) -> EventStatus:
        if event.closed_on is not None:
            return "unwatched" if event.is_unwatched else "ended"
        is_graded = event.last_graded == self.newest or not self._rules.unwatched_days
        return "open" if is_graded else "suspended"

    def _event(self, event: Episode, withdrawn: bool = False) -> DroughtEvent:
        return drought_event(self.station, event, self._status(event), self.fit, withdrawn)
