"""One station's turn in a step: what it has sent, against what it has to send now."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from metstream.messages.drought import DroughtDay, DroughtEvent
from metstream.messages.packs import DayRow, GradeRow
from metstream.messages.products import Product
from metstream.runtime.records import Emission
from metstream.runtime.step import Outcome
from metstream.science.days import DAY_S, day_date
from metstream.science.drought.events import Event, EventRule, follow, is_event
from metstream.science.drought.grades import NO_DROUGHT, grade_limits
from metstream.science.drought.months import month_number
from metstream.science.drought.windows import LONGEST_WINDOW_DAYS

from .daily import Day, Sources
from .stored_fit import StoredFit
from .window import SENT_DAY, Checkpoint, Listing, Window

_MCI_LIMITS = grade_limits("mci")


@lru_cache(maxsize=16)
def _month_number(day: int) -> int:
    return int(month_number(np.array(day)))


class Rules(NamedTuple):
    """The settings that every turn asks for."""

    horizon_days: int
    first_end_s: int  # of day 0
    events: EventRule


class Turn:
    """With no rows the reference data have changed, and so may all within the horizon."""

    def __init__(
        self,
        station: str,
        arrival_ms: int,
        rows: Sequence[DayRow],
        window: Window,
        fit: StoredFit,
        rules: Rules,
        outcome: Outcome,
    ) -> None:
        self.station, self.window, self.fit = station, window, fit
        self._arrival_ms, self._rules, self._outcome = arrival_ms, rules, outcome
        days = [row.day for row in rows]
        self.newest_before = window.newest_day if window.table.rows else min(days)
        self.newest = max(self.newest_before, max(days)) if days else self.newest_before
        self.oldest_open = self.newest_before - rules.horizon_days
        self.oldest_kept = self.oldest_open - LONGEST_WINDOW_DAYS + 1
        self.first_changed = min(days) if days else self.oldest_kept
        self.first_due = max(self.first_changed, self.oldest_open)
        self.rows = rows
        if days and self.first_changed < self.oldest_open:
            self.rows = [row for row in rows if row.day >= self.oldest_kept]
            outcome.counts["late_days"] += sum(day < self.oldest_open for day in days)

    @property
    def sources(self) -> Sources:
        listing, fit = self.window.listing or Listing(), self.fit
        province = listing.province or ""
        return Sources(self.station, fit.version, fit.borrowed_from, listing.version, province)

    def revise_days(self, products: Iterable[Day]) -> None:
        """These are all the station's days from `first_due` on."""
        window, station, arrival_ms = self.window, self.station, self._arrival_ms
        province = window.listing.province if window.listing else None
        forwards, moved = self._outcome.forwards, province != window.province
        if moved and window.province:
            for day, _ in self._mci_between(window.first_sent, self.newest_before + 1):
                forwards.append(GradeRow(window.province, 0, arrival_ms, station, day, None))
        window.province = province
        before = {}
        if self.first_due <= self.newest_before:
            sent = window.sent_between(self.first_due, self.newest_before + 1)
            before = {
                day: (digest, grade) for day, (was_sent, digest, _, grade) in sent if was_sent
            }
        records, emissions = bytearray(), self._outcome.emissions
        first = next_day = None
        for _, day, date, body, digest, mci, grade in products:
            old_digest, old_grade = before.get(day, (None, None))
            if digest != old_digest:
                end_s, key = self._rules.first_end_s + day * DAY_S, f"{station}/{date}"
                emissions.append(Emission(DroughtDay.topic, key, station, end_s, arrival_ms, body))
            if province and (moved or grade != old_grade):
                forwards.append(GradeRow(province, 0, arrival_ms, station, day, grade))
            if next_day is None:
                first = day
            elif day > next_day:
                records += bytes((day - next_day) * SENT_DAY.size)
            records += SENT_DAY.pack(True, digest, mci, grade)
            next_day = day + 1
        if first is not None:
            window.send_from(first, bytes(records))

    def revise_events(self) -> None:
        window, rule, newest = self.window, self._rules.events, self.newest
        start = window.checkpoint
        resumes = start is not None and start.day <= self.first_due and start.rule == rule
        if start is None or not resumes:
            start = Checkpoint(window.first_sent, window.spell, rule)
        *earlier, last = self._mci_between(start.day, newest + 1)
        events, spell = follow(start.spell, earlier, rule)
        window.checkpoint = Checkpoint(newest, spell, rule)
        closed, spell = follow(spell, [last], rule)
        events += [*closed, spell] if spell and is_event(spell, rule) else closed
        if not events and not window.sent_events:
            return
        # Events that closed before the checkpoint stand as they were sent.
        first_open = start.spell.start if start.spell else start.day
        before, window.sent_events = window.sent_events, {}
        for day in [day for day in before if day < first_open] if resumes else ():
            window.sent_events[day] = before.pop(day)
        for event in events:
            digest, was = before.pop(event.start, ("", None))
            if event != was or not resumes:
                digest = self.emit(self._event(event), event.closed_on or event.end, digest)
            window.sent_events[event.start] = (digest, event)
        for _, event in before.values():
            self.emit(self._event(event, withdrawn=True), event.end, None)

    def roll_on(self) -> None:
        """Let go of what has fallen behind the horizon."""
        window = self.window
        oldest_open = self.newest - self._rules.horizon_days
        if oldest_open > window.first_sent:
            settled = self._mci_between(window.first_sent, oldest_open)
            closed, window.spell = follow(window.spell, settled, self._rules.events)
            for event in closed:
                window.sent_events.pop(event.start, None)
            oldest_month = _month_number(oldest_open)
            window.sent_months = {m: d for m, d in window.sent_months.items() if m >= oldest_month}
        window.keep_from(oldest_open - LONGEST_WINDOW_DAYS + 1, oldest_open)

    def emit(self, product: Product, day: int, sent: str | None) -> str:
        end_s = self._rules.first_end_s + day * DAY_S
        return self._outcome.emit(product, end_s, self._arrival_ms, sent)

    def _mci_between(self, first: int, stop: int) -> list[tuple[int, float | None]]:
        """NaN, like None, is a day without drought."""
        return [(day, sent[2]) for day, sent in self.window.sent_between(first, stop) if sent[0]]

    def _event(self, event: Event, withdrawn: bool = False) -> DroughtEvent:
        return DroughtEvent(
            station=self.station,
            start=day_date(event.start),
            end=day_date(event.end),
            closed_on=None if event.closed_on is None else day_date(event.closed_on),
            length_days=event.end - event.start + 1,
            drought_days=event.drought_days,
            strength=event.strength,
            worst_date=day_date(event.worst_day),
            worst_mci=event.worst_mci,
            worst_grade=NO_DROUGHT + sum(event.worst_mci <= limit for limit in _MCI_LIMITS),
            withdrawn=withdrawn,
            borrowed_from=self.fit.borrowed_from,
        )
