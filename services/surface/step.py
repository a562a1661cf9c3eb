"""The stage `surface`: upserts hours and reported days, and emits checked station days.

An hour's way: `arrivals` finds its day, `state` fetches that day's hours, the hour is upserted
here, `products` builds the day, and `forwards` makes the rows for the later stages.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from metstream.messages.hours import AT, HourColumns
from metstream.messages.packs import Pack
from metstream.messages.rows import DayRow
from metstream.messages.versions import Versions, count_outranked, version
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome
from metstream.runtime.state import State
from metstream.science.arrays import Bools, Floats

from . import forwards
from .arrivals import NewHours, NewReports, group_hours, group_reports, report_values, same_values
from .products import DayHours, build_days
from .state import DayStore, StoredDay

_DAYS_AT_ONCE = 512  # their arrays stay in the processor's cache


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome, boundary = Outcome(), settings.day_boundary
    new: NewHours | NewReports
    if pack.rows and pack.kind == "hours":
        new = group_hours(HourColumns.of(pack.rows), boundary, outcome.counts)
    elif reports := [row for row in pack.rows if isinstance(row, DayRow)]:
        new = group_reports(reports, outcome.counts)
    else:
        return outcome
    outcome.forwards += forwards.seen_rows(new, boundary)
    store = DayStore(state, new.keys, isinstance(new, NewHours), settings)
    for start in range(0, len(store.days), _DAYS_AT_ONCE):
        part = slice(start, start + _DAYS_AT_ONCE)
        _update_days(new.of_days(part), store, part, settings, outcome)
    store.save()
    return outcome


def _update_days(
    new: NewHours | NewReports, store: DayStore, part: slice, settings: Settings, outcome: Outcome
) -> None:
    """For some station days. Every array and list here has one place for each of them."""
    keys, stored, is_late = new.keys, store.days[part], store.is_late[part]
    values, reports = store.load_hours(part), store.load_reports(part)
    before = DayHours(values)
    rain_before_mm, unused_before = before.so_far("rain_mm"), _unused(before, stored, is_late)

    # 1. Upsert what has come.
    renewed: set[int] = set()
    if isinstance(new, NewHours):
        changed, was_wet = _upsert_hours(values, new, outcome.counts)
        store.store_hours(part, values)
        outcome.forwards += forwards.hour_rows(changed, was_wet, settings.day_boundary)
    else:
        renewed = _upsert_reports(stored, reports, new, outcome.counts)

    # 2. Build the days that have a report or enough hours, and emit those that have changed.
    hours, built, revised = DayHours(values), {}, set()
    has_report = np.array([report is not None for report in reports])
    due = np.flatnonzero(has_report | (hours.counts >= settings.day_min_hours))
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


def _versions(hours: Floats) -> Versions:
    """A stored hour's `seq` could only lose to that of a new row, so none is kept."""
    return Versions(hours[AT["issued_ms"]], hours[AT["arrival_ms"]], np.zeros(hours.shape[1]))


def _upsert_reports(
    stored: Sequence[StoredDay], reports: list[DayRow | None], new: NewReports, counts: Counter[str]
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
