"""The stage `surface`: upserts hours and reported days, and emits checked station days.

An hour's way: `arrivals` finds its day, `state` fetches that day's hours, the hour is upserted
here, `products` builds the day, and `forwards` makes the rows for the later stages. Hourly reports
with totals, a kind or flags first go through `joining`, and so do the plain hours near them.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from metstream.messages.hours import AT, HourColumns
from metstream.messages.packs import Pack
from metstream.messages.rows import DayRow, HourReportRow
from metstream.messages.versions import Versions, count_outranked, version
from metstream.runtime._surface_days import StoredDay
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome
from metstream.runtime.state import State
from metstream.science.arrays import Bools, Floats, Ints

from . import forwards
from .arrivals import (
    NewDailyReports,
    NewHours,
    group_daily_reports,
    group_hours,
    report_values,
    same_values,
)
from .joining import JoinedDays, join_hour_reports, split_off_hour_reports
from .products import DayHours, build_days
from .state import DayStore

_DAYS_AT_ONCE = 512  # their arrays stay in the processor's cache
_REPORTS_AT_ONCE = 5000  # which bounds the memory of their joined days

News = NewHours | JoinedDays | NewDailyReports


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome, boundary = Outcome(), settings.day_boundary
    if pack.rows and pack.kind == "hours":
        for hours, reports in split_off_hour_reports(state, HourColumns.of(pack.rows), settings):
            if len(hours):
                plain = group_hours(hours, boundary, outcome.counts)
                outcome.forwards += forwards.seen_rows(plain, boundary)
                _apply(state, plain, settings, outcome)
            _apply_hour_reports(state, reports, settings, outcome)
    elif days := [row for row in pack.rows if isinstance(row, DayRow)]:
        reported = group_daily_reports(days, outcome.counts)
        outcome.forwards += forwards.seen_rows(reported, boundary)
        _apply(state, reported, settings, outcome)
    else:
        reports = [row for row in pack.rows if isinstance(row, HourReportRow)]
        _apply_hour_reports(state, reports, settings, outcome)
    return outcome


def _apply_hour_reports(
    state: State, reports: Sequence[HourReportRow], settings: Settings, outcome: Outcome
) -> None:
    for start in range(0, len(reports), _REPORTS_AT_ONCE):
        some = reports[start : start + _REPORTS_AT_ONCE]
        joined, seen = join_hour_reports(state, some, settings, outcome.counts)
        outcome.forwards += forwards.live_only(seen)
        _apply(state, joined, settings, outcome)


def _apply(state: State, new: News, settings: Settings, outcome: Outcome) -> None:
    store = DayStore(state, new.keys, not isinstance(new, NewDailyReports), settings)
    for start in range(0, len(store.days), _DAYS_AT_ONCE):
        part = slice(start, start + _DAYS_AT_ONCE)
        _update_days(new.of_days(part), store, part, settings, outcome)
    store.save()


def _update_days(
    new: News, store: DayStore, part: slice, settings: Settings, outcome: Outcome
) -> None:
    """For some station days. Every array and list here has one place for each of them."""
    keys, stored, is_late = new.keys, store.days[part], store.is_late[part]
    values, reports = store.load_hours(part), store.load_daily_reports(part)
    before = DayHours(values, stored)
    rain_before_mm, unused_before = before.so_far("rain_mm"), _unused(before, stored, is_late)

    # 1. Upsert what has come.
    renewed: set[int] = set()
    if isinstance(new, NewDailyReports):
        renewed = _upsert_daily_reports(stored, reports, new, outcome.counts)
    else:
        if isinstance(new, NewHours):
            changed, was_wet = _upsert_hours(values, new, outcome.counts)
        else:
            changed, was_wet = _replace_hours(values, stored, new)
        store.store_hours(part, values)
        outcome.forwards += forwards.hour_rows(changed, was_wet, settings.day_boundary)

    # 2. Build the days that are due, and emit those that have changed.
    hours, built, revised = DayHours(values, stored), {}, set()
    due = _due_days(hours, stored, is_late, settings.day_min_hours)
    products = build_days(keys[due], hours.take(due), [reports[at] for at in due], settings)
    for at, emission, row in zip(due.tolist(), *products, strict=True):
        day, built[at] = stored[at], row
        sent_before = day.sent
        day.sent = bytes.fromhex(outcome.emit_encoded(emission, sent_before.hex()))
        # A new version of an unchanged report goes on too: the next stages outlast this state,
        # and need the version to rank reports that come after the horizon.
        if day.sent != sent_before or at in renewed:
            outcome.forwards.append(row)
            revised.add(at)

    # 3. Tell the later stages what is known of every day, whole or not.
    rain_mm = hours.so_far("rain_mm")
    outcome.forwards += forwards.part_day_rows(keys, rain_before_mm, rain_mm, built, revised)
    outcome.forwards += forwards.gauge_rows(keys, hours, built)
    outcome.forwards += forwards.coverage_rows(keys, hours, built, reports)
    if any(is_late):
        outcome.counts["late_hours"] += _unused(hours, stored, is_late) - unused_before


def _due_days(
    hours: DayHours, stored: Sequence[StoredDay], is_late: Sequence[bool], min_hours: int
) -> Ints:
    """Those with a daily report, enough hours, or hourly reports that determine or close them."""
    is_due = np.array([day.report is not None for day in stored])
    for at, totals in hours.totals.items():
        # Beyond the horizon, a lone last report must not blank a day that was sent and evicted.
        is_closed = totals.is_closed and not is_late[at]
        is_due[at] |= totals.is_determined or is_closed or bool(stored[at].sent)
    return np.flatnonzero(is_due | (hours.counts >= min_hours))


def _upsert_hours(values: Floats, new: NewHours, counts: Counter[str]) -> tuple[NewHours, Bools]:
    """Write each hour that replaces the stored one. Gives those that differ, and which were wet."""
    is_changed, was_wet = np.ones(len(new.day), bool), np.zeros(len(new.day), bool)
    holds = is_changed.copy()
    known = np.flatnonzero(~np.isnan(values[AT["arrival_ms"], new.day, new.slot]))
    if len(known):
        old, rival = values[:, new.day[known], new.slot[known]], new.values[:, known]
        holds[known] = wins = _versions(rival).replace(_versions(old))
        differs = ~same_values(old, rival)
        is_changed[known], was_wet[known] = wins & differs, abs(old[AT["rain_mm"]]) > 0
        is_later = _versions(rival).arrived_since(_versions(old))
        counts["outranked_hours"] += int(np.sum(~wins & differs & is_later))
    written = new.where(holds)
    values[:, written.day, written.slot] = written.values
    return new.where(is_changed), was_wet[is_changed]


def _replace_hours(
    values: Floats, stored: Sequence[StoredDay], new: JoinedDays
) -> tuple[NewHours, Bools]:
    """As `_upsert_hours`, for days that are joined anew from all their reports."""
    joined = np.stack([each.values for each in new.days], axis=1)
    day, slot = np.nonzero(~same_values(values, joined))
    was_wet = abs(values[AT["rain_mm"], day, slot]) > 0
    values[...] = joined
    for own, each in zip(stored, new.days, strict=True):
        own.store_hour_reports(each.reports)
        own.totals = each.totals
    return NewHours(new.keys, day, slot, joined[:, day, slot]), was_wet


def _versions(hours: Floats) -> Versions:
    """A stored hour's `seq` could only lose to that of a new row, so none is kept."""
    return Versions(hours[AT["issued_ms"]], hours[AT["arrival_ms"]], np.zeros(hours.shape[1]))


def _upsert_daily_reports(
    stored: Sequence[StoredDay],
    reports: list[DayRow | None],
    new: NewDailyReports,
    counts: Counter[str],
) -> set[int]:
    """Store each report that outranks the stored one. Gives their places."""
    renewed = set()
    for at, (old, report) in enumerate(zip(reports, new.reports, strict=True)):
        if old is None or version(report) > version(old):
            reports[at] = report
            stored[at].store_report(report)
            renewed.add(at)
        else:
            counts["outranked_days"] += count_outranked([report], old, report_values)
    return renewed


def _unused(hours: DayHours, stored: Sequence[StoredDay], is_late: Sequence[bool]) -> int:
    """The hours of late days that no product has used."""
    late = np.flatnonzero(is_late).tolist()
    return int(hours.counts[[at for at in late if not stored[at].sent]].sum()) if late else 0
