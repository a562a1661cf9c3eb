"""Upserts hourly reports into their days, and joins anew each day that they bear on.

A total can reach into the day before, and a difference into the day after. So a report's
neighbouring days are joined again too, and are passed on if their rain has changed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metstream.messages.hours import HourColumns
from metstream.messages.rows import HourReportRow
from metstream.messages.signals import SeenRow
from metstream.messages.versions import corrected_version, count_outranked
from metstream.runtime._hour_reports import (
    CHAIN_DAYS,
    DayReports,
    DayTotals,
    is_plain,
    join_day,
    nearest_hour_s,
)
from metstream.runtime._surface_days import RETENTION, Headers, StoredDay, load_days, load_headers
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.runtime.state._retention import RetentionWindow
from metstream.science.arrays import Floats
from metstream.science.days import DAY_S, HOUR_S

from .arrivals import DayKeys
from .state import days_near, days_with_reports, note_days_with_reports

_HOURLY_WITHIN_S = 5 * HOUR_S // 2


class JoinedDay(NamedTuple):
    """A day as its reports now give it."""

    day: int
    reports: list[HourReportRow]
    values: Floats  # VALUES by hours
    totals: DayTotals


@dataclass(frozen=True)
class JoinedDays:
    """The days that a pack's reports have touched or changed, one for each of the keys."""

    keys: DayKeys
    days: list[JoinedDay]

    def of_days(self, part: slice) -> "JoinedDays":
        return JoinedDays(self.keys[part], self.days[part])


def split_off_hour_reports(
    state: State, hours: HourColumns, settings: Settings
) -> Iterator[tuple[HourColumns, list[HourReportRow]]]:
    """Part the plain hours that no report bears on from the others, which become reports.

    Where there are both, they come in stretches of time, so that neither part can move the
    horizon past the other.
    """
    marked = days_with_reports(state, hours.stations)
    if not marked:
        yield hours, []
        return
    days = -((settings.day_boundary.end_s(0) - hours.time_s) // DAY_S)
    near = {name: days_near(own) for name, own in marked.items()}
    rows = zip(hours.codes.tolist(), days.tolist(), strict=True)
    is_near = np.array([day in near.get(hours.stations[code], ()) for code, day in rows])
    stretches = (days - days.min()) // max(settings.horizon_days // 2, 1) * is_near.any()
    for stretch in np.unique(stretches):
        plain, others = (
            np.flatnonzero((stretches == stretch) & own) for own in (~is_near, is_near)
        )
        yield hours.take(plain), list(map(HourReportRow.of_plain, hours.take(others)))


def join_hour_reports(
    state: State, reports: Sequence[HourReportRow], settings: Settings, counts: Counter[str]
) -> tuple[JoinedDays, list[SeenRow]]:
    """Gives the days that these touch or change, and a row for each station's newest report."""
    boundary = settings.day_boundary
    new: dict[str, dict[int, list[HourReportRow]]] = defaultdict(lambda: defaultdict(list))
    for report in reports:
        new[report.station][boundary.day_of(nearest_hour_s(report.time_s))].append(report)
    state.prefetch(RETENTION, new)
    windows = {name: state.get(RETENTION, name) or RetentionWindow() for name in new}
    wanted = {name: days_near(new[name], CHAIN_DAYS) & windows[name].times for name in new}
    stored, headers = load_days(state, wanted, boundary), load_headers(state)
    marks = {
        name: [day for day, own in by_day.items() if not all(map(is_plain, own))]
        for name, by_day in new.items()
    }
    marks = note_days_with_reports(state, marks, windows)

    stations, arrivals_ms, days, seen = [], [], [], []
    for name, by_day in new.items():
        station = _Station(state, name, stored[name], windows[name], headers, settings)
        for day, own in by_day.items():
            station.upsert(day, own, counts)
        arrivals = {day: max(each.arrival_ms for each in own) for day, own in by_day.items()}
        for joined in station.changed_days(set(by_day), marks[name]):
            stations.append(name)
            days.append(joined)
            near = days_near([joined.day], CHAIN_DAYS) & arrivals.keys()
            arrivals_ms.append(arrivals.get(joined.day) or max(map(arrivals.__getitem__, near)))
        newest_s = max(report.time_s for report in by_day[max(by_day)])
        is_hourly = station.is_hourly(max(by_day), newest_s)
        seen.append(SeenRow(name, 0, max(arrivals.values()), newest_s, is_hourly))
    numbers = np.array([joined.day for joined in days], np.int64)
    return JoinedDays(DayKeys(stations, numbers, np.array(arrivals_ms, np.int64)), days), seen


class _Station:
    """One station's reports about the days that a pack touches. Each day is decoded on demand."""

    def __init__(
        self,
        state: State,
        name: str,
        stored: dict[int, StoredDay],
        window: RetentionWindow,
        headers: Headers,
        settings: Settings,
    ) -> None:
        self._state, self._name, self._headers = state, name, headers
        self._stored, self._window, self._kept = stored, window, window.times
        self._boundary, self._horizon = settings.day_boundary, settings.horizon_days
        self._held: dict[int, dict[tuple[int, str], HourReportRow]] = {}
        self._had_reports: set[int] = set()  # before this pack
        self._joined: dict[int, DayReports] = {}

    def upsert(self, day: int, reports: Iterable[HourReportRow], counts: Counter[str]) -> None:
        """Each report takes the place of the one of its time and kind, unless that outranks it."""
        if held := self._reports(day):
            self._had_reports.add(day)
        for report in reports:
            old = held.setdefault((report.time_s, report.report_kind), report)
            if corrected_version(report) >= corrected_version(old):
                held[report.time_s, report.report_kind] = report
            elif report.correction == old.correction:  # a bulletin repeated after its CCA is usual
                counts["outranked_hours"] += count_outranked([report], old, _content)

    def changed_days(self, touched: set[int], with_reports: Sequence[int]) -> list[JoinedDay]:
        """The touched days, and the others whose rain has changed with them, in order."""
        # A day's first report closes the day before it.
        others = {day - 1 for day in touched - self._had_reports}
        if linked := list(filter(self._is_linked, touched)):
            others |= days_near(linked, 1)
            others |= set(filter(self._may_need_far_days, days_near(linked, CHAIN_DAYS)))
        if others:
            others = set(filter(self._is_open, others & days_near(with_reports)))
        found, latest = [], max(touched | self._kept) + 1
        for day in sorted(touched | {day for day in others if day <= latest}):
            values, totals = join_day(day, self._day_reports)
            # Only a day with more than plain hours goes out once closed. A replaced report counts
            # too, or whether the day exists would depend on the order.
            totals.is_closed &= day in with_reports
            if stored := self._stored.get(day):
                is_news = day in touched or totals != stored.totals
                is_news &= totals.is_determined or self._is_open(day)
            else:
                is_news = day in touched or totals.rain_mm is not None
            if is_news:
                found.append(JoinedDay(day, list(self._reports(day).values()), values, totals))
        return found

    def is_hourly(self, day: int, time_s: int) -> bool:
        """Whether two other reports came in the two hours or so before this one."""
        times_s = {each_s for near in (day, day - 1) for each_s, _ in self._reports(near)}
        return sum(0 < time_s - each_s <= _HOURLY_WITHIN_S for each_s in times_s) >= 2

    def _is_linked(self, day: int) -> bool:
        """Whether any report in or near this day may bear on another day, or did so before."""
        about = map(self._stored.get, days_near([day], CHAIN_DAYS))
        near = filter(self._held.__contains__, days_near([day], CHAIN_DAYS))
        return any(each and each.totals and each.totals.reaches_out for each in about) or any(
            self._day_reports(each).reaches_out for each in near
        )

    def _may_need_far_days(self, day: int) -> bool:
        totals = stored.totals if (stored := self._stored.get(day)) else None
        return not totals or not totals.is_determined or totals.is_from_afar

    def _is_open(self, day: int) -> bool:
        """Beyond the horizon a day may gain its rain, but not lose it for want of evicted days."""
        if not self._window.is_late(day, self._horizon):
            return True
        stored = self._stored.get(day)
        return bool(stored and not (stored.totals and stored.totals.is_determined))

    def _reports(self, day: int) -> dict[tuple[int, str], HourReportRow]:
        if day not in self._held:
            if day in self._kept and day not in self._stored:  # at the far end of a chain
                far = load_days(self._state, {self._name: [day]}, self._boundary)
                self._stored |= far[self._name]
            stored = self._stored.get(day) or StoredDay()
            reports = stored.load_hour_reports(self._boundary.end_s(day), self._headers)
            self._held[day] = {(each.time_s, each.report_kind): each for each in reports}
        return self._held[day]

    def _day_reports(self, day: int) -> DayReports:
        if day not in self._joined:
            self._joined[day] = DayReports(day, self._reports(day).values(), self._boundary)
        return self._joined[day]


def _content(report: HourReportRow) -> object:
    return report.values, report.totals_mm, report.traces, report.source_flags
