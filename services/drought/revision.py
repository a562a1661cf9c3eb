"""One station's turn in a step: takes in its days, and emits all that they change."""

from collections.abc import Sequence

import numpy as np

from metstream.messages.drought import DroughtEvent
from metstream.messages.packs import GRADE_NOT_ASSESSED, GRADE_UNKNOWN, DayRow, GradeRow
from metstream.messages.products import Product
from metstream.messages.reference import Station
from metstream.runtime.settings import Settings
from metstream.runtime.state import State, Table
from metstream.runtime.step import Outcome
from metstream.science.days import day_date
from metstream.science.drought.events import Event, events_in, follow
from metstream.science.drought.grades import grades
from metstream.science.drought.months import SUM_COLUMNS, first_days, month_number, month_sums
from metstream.science.drought.windows import LONGEST_WINDOW_DAYS

from .daily import drought_days
from .fit import FITS, NO_FIT
from .monthly import drought_months
from .monthly_weather import from_sums
from .options import event_rule, site_of
from .window import MONTHS, WINDOWS, SentDay, Window

STATIONS = Table("station", Station)


class Revision:
    def __init__(
        self, state: State, station: str, arrival_ms: int, settings: Settings, outcome: Outcome
    ) -> None:
        self._state = state
        self._station = station
        self._arrival_ms = arrival_ms
        self._settings = settings
        self._outcome = outcome
        self._window = state.get(WINDOWS, station) or Window()
        self._entry = state.get(STATIONS, station)
        self._fit = state.get(FITS, station) or NO_FIT

    def run(self, rows: Sequence[DayRow]) -> None:
        """With no rows the reference data have changed, and so may all within the horizon."""
        window = self._window
        if not rows and not len(window.rows):
            return
        days = [row.day for row in rows]
        newest_before = int(window.days[-1]) if len(window.rows) else min(days)
        oldest_open = newest_before - self._settings.horizon_days
        oldest_kept = oldest_open - LONGEST_WINDOW_DAYS + 1
        window.upsert([row for row in rows if row.day >= oldest_kept])
        self._outcome.counts["late_days"] += sum(day < oldest_open for day in days)

        first_changed = min(days, default=oldest_kept)
        self._revise_days(max(first_changed, oldest_open))
        self._revise_events()
        # The month of the newest day may have closed without changing.
        self._revise_months(min(first_changed, newest_before), oldest_kept, oldest_open)
        self._roll_on()
        self._state.put(WINDOWS, self._station, window)

    def _revise_days(self, first: int) -> None:
        window, province = self._window, self._entry.province if self._entry else None
        moved = province != window.province
        for day in window.sent_days if moved else ():
            self._forward(window.province, day, None)
        window.province = province
        days = window.days[window.days >= first]
        products = drought_days(self._station, window, days, self._entry, self._fit, self._settings)
        for day, product in zip(days.tolist(), products, strict=True):
            before = window.sent_days.get(day)
            digest = self._emit(product, day, before.digest if before else None)
            grade = product.grade or (GRADE_NOT_ASSESSED if product.ka == 0 else GRADE_UNKNOWN)
            window.sent_days[day] = SentDay(digest, product.mci if product.grade else None, grade)
            if moved or before is None or before.grade != grade:
                self._forward(province, day, grade)

    def _revise_events(self) -> None:
        window = self._window
        days = [(day, sent.mci) for day, sent in sorted(window.sent_days.items())]
        before, window.sent_events = window.sent_events, {}
        for event in events_in(days, event_rule(self._settings), window.spell):
            sent, _ = before.pop(event.start, (None, None))
            digest = self._emit(self._event(event), event.closed_on or event.end, sent)
            window.sent_events[event.start] = (digest, event)
        for _, event in before.values():
            self._emit(self._event(event, withdrawn=True), event.end, None)

    def _revise_months(self, first_changed: int, oldest_kept: int, oldest_open: int) -> None:
        window = self._window
        months = np.unique(month_number(window.days))
        starts, ends = first_days(months), first_days(months + 1) - 1
        closed = (ends >= first_changed) & (ends <= window.days[-1])
        whole = closed & (starts >= oldest_kept)
        if not whole.any():
            return
        site = site_of(self._entry, self._settings)
        weather = window.weather(range(starts[whole][0], ends[whole][-1] + 1), site)
        stored = self._state.get(MONTHS, self._station)
        sums = np.empty((0, SUM_COLUMNS)) if stored is None else stored
        sums = np.vstack([sums[sums[:, 0] < months[whole][0]], month_sums(weather, months[whole])])
        self._state.put(MONTHS, self._station, sums)

        due = whole & (ends >= oldest_open)
        monthly = from_sums(sums, self._fit.climate, site.lat)
        wanted = months[due].tolist()
        products = drought_months(
            self._station, monthly, wanted, self._entry, self._fit, self._settings
        )
        for month, end, product in zip(wanted, ends[due].tolist(), products, strict=True):
            window.sent_months[month] = self._emit(product, end, window.sent_months.get(month))

    def _roll_on(self) -> None:
        """Let go of what has fallen behind the horizon."""
        window = self._window
        oldest_open = int(window.days[-1]) - self._settings.horizon_days
        leaving = sorted(day for day in window.sent_days if day < oldest_open)
        settled = [(day, window.sent_days.pop(day).mci) for day in leaving]
        closed, window.spell = follow(window.spell, settled, event_rule(self._settings))
        for event in closed:
            window.sent_events.pop(event.start, None)
        oldest_month = month_number(np.array([oldest_open]))[0]
        window.sent_months = {
            m: sent for m, sent in window.sent_months.items() if m >= oldest_month
        }
        window.rows = window.rows[window.days > oldest_open - LONGEST_WINDOW_DAYS]

    def _emit(self, product: Product, day: int, sent: str | None) -> str:
        end_s = self._settings.day_boundary.end_s(day)
        return self._outcome.emit(product, end_s, self._arrival_ms, sent)

    def _forward(self, province: str | None, day: int, grade: int | None) -> None:
        if province:
            row = GradeRow(province, 0, self._arrival_ms, self._station, day, grade)
            self._outcome.forwards.append(row)

    def _event(self, event: Event, withdrawn: bool = False) -> DroughtEvent:
        return DroughtEvent(
            station=self._station,
            start=day_date(event.start),
            end=day_date(event.end),
            closed_on=None if event.closed_on is None else day_date(event.closed_on),
            length_days=event.end - event.start + 1,
            drought_days=event.drought_days,
            strength=event.strength,
            worst_date=day_date(event.worst_day),
            worst_mci=event.worst_mci,
            worst_grade=int(grades("mci", np.array(event.worst_mci))),
            withdrawn=withdrawn,
            borrowed_from=self._fit.borrowed_from,
        )
