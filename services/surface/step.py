"""The surface step: keep each station's recent hours and reports, and emit its days."""

from collections.abc import Sequence

import numpy as np

from metstream.messages import topics
from metstream.messages.alert_topics import PACKS_ALERTS, PACKS_SILENCE
from metstream.messages.hours import HourColumns
from metstream.messages.packs import (
    DayRow,
    GaugeRow,
    Pack,
    PartDayRow,
    RainRow,
    Row,
    WetRow,
    count_outranked,
    version,
)
from metstream.messages.signals import CoverageRow, SeenRow
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, Stage
from metstream.runtime.state import State
from metstream.science.arrays import Ints

from .arrivals import NewHours, report_values, sort_hours, sort_reports
from .built_days import build_days
from .gauges import coverage_rows, gauge_rows, measured_so_far, part_day_rows
from .hours import upsert_hours
from .keeping import Keeper
from .stored_day import HOURS_A_DAY, StoredDay, coded_hours, coded_report, load_hours, load_report
from .summary import Summary, hour_counts
from .touched import Touched

_DAYS_AT_ONCE = 512  # their arrays stay in the processor's cache


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    if not pack.rows or pack.kind not in ("hours", "days"):
        return outcome
    new: NewHours | list[DayRow]
    if pack.kind == "hours":
        touched, new, seen = sort_hours(
            HourColumns.of(pack.rows), settings.day_boundary, outcome.counts
        )
    else:
        reports = [row for row in pack.rows if isinstance(row, DayRow)]
        touched, new, seen = sort_reports(reports, settings.day_boundary, outcome.counts)
    outcome.forwards += seen
    keeper = Keeper(state, touched, isinstance(new, NewHours), settings)
    for start in range(0, len(keeper.days), _DAYS_AT_ONCE):
        cells = slice(start, start + _DAYS_AT_ONCE)
        own = new.of_cells(cells) if isinstance(new, NewHours) else new[cells]
        _update_days(touched[cells], keeper, cells, own, settings, outcome)
    keeper.save()
    return outcome


def _update_days(
    days: Touched,
    keeper: Keeper,
    cells: slice,
    new: NewHours | list[DayRow],
    settings: Settings,
    outcome: Outcome,
) -> None:
    stored, late = keeper.days[cells], np.flatnonzero(keeper.is_late[cells])
    has_hours = isinstance(new, NewHours) or any(day.hours for day in stored)
    hours = load_hours(stored, HOURS_A_DAY if has_hours else 1)
    unused_before = _unused_hours(stored, late, hour_counts(hours[late]))
    reports = [load_report(day) if day.report else None for day in stored]
    renewed, revised, rain_before_mm = set(), set(), measured_so_far(Summary(hours), "rain_mm")
    if isinstance(new, NewHours):
        outcome.forwards += upsert_hours(hours, new, days, settings.day_boundary, outcome.counts)
        if len(kept := np.flatnonzero(keeper.is_kept[cells])):
            coded = coded_hours(hours if len(kept) == len(hours) else hours[kept])
            for cell, each in zip(kept.tolist(), coded, strict=True):
                stored[cell].hours = each
    else:
        for cell, (old, report) in enumerate(zip(reports, new, strict=True)):
            if old is None or version(report) > version(old):
                reports[cell], stored[cell].report = report, coded_report(report)
                renewed.add(cell)
            else:
                outcome.counts["outranked_days"] += count_outranked([report], old, report_values)

    summary, built = Summary(hours), {}
    has_report = np.array([report is not None for report in reports])
    if len(due := np.flatnonzero(has_report | (summary.counts >= settings.day_min_hours))):
        own = summary if len(due) == len(hours) else Summary(hours[due])
        products = build_days(days[due], own, [reports[cell] for cell in due.tolist()], settings)
        for cell, emission, checked in zip(due.tolist(), *products, strict=True):
            day, built[cell] = stored[cell], checked
            sent_before, day.sent = day.sent, outcome.emit_encoded(emission, day.sent)
            # A new version of an unchanged report goes on too: the next services outlast this
            # state, and need the version to rank reports that come after the horizon.
            if day.sent != sent_before or cell in renewed:
                outcome.forwards.append(checked)
                revised.add(cell)
    rain_mm = measured_so_far(summary, "rain_mm")
    outcome.forwards += part_day_rows(days, rain_before_mm, rain_mm, built, revised)
    outcome.forwards += gauge_rows(days, summary, built)
    outcome.forwards += coverage_rows(days, summary, built, reports)
    if len(late):
        unused = _unused_hours(stored, late, summary.counts[late])
        outcome.counts["late_hours"] += unused - unused_before


def _unused_hours(stored: Sequence[StoredDay], cells: Ints, counts: Ints) -> int:
    return sum(n for cell, n in zip(cells, counts.tolist(), strict=True) if not stored[cell].sent)


_FORWARD_TO: dict[type[Row], str] = {
    PartDayRow: topics.PACKS_DROUGHT,  # first, or the next day would go out without them
    DayRow: topics.PACKS_DROUGHT,
    GaugeRow: topics.PACKS_TYPHOON,
    RainRow: topics.PACKS_RAINRATE,
    WetRow: topics.PACKS_HUMIDITY,
    SeenRow: PACKS_SILENCE,
    CoverageRow: PACKS_ALERTS,
}
STAGES = (Stage("surface", topics.PACKS_SURFACE, step, _FORWARD_TO),)
