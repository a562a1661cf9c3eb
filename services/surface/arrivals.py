"""A pack's rows sorted into station days, with only the highest version of each."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from metstream.messages.hours import AT, HourColumns, coded_names, rows_from
from metstream.messages.packs import NEVER_ISSUED, DayRow, count_outranked, version
from metstream.messages.signals import SeenRow
from metstream.runtime.records import ARCHIVE_AFTER_S
from metstream.science.arrays import Bools, Floats, Ints
from metstream.science.days import DAY_S, HOUR_S, DayBoundary

from .stored_day import HOURS_A_DAY
from .touched import Touched, run_starts


@dataclass(frozen=True)
class NewHours:
    """In order of `cell`, the place of a row's day among the touched, and of its hour in it."""

    cell: Ints
    slot: Ints
    values: Floats

    def of_cells(self, cells: slice) -> "NewHours":
        own = slice(*np.searchsorted(self.cell, [cells.start, cells.stop]))
        return NewHours(self.cell[own] - cells.start, self.slot[own], self.values[:, own])


def same_values(hours: Floats, others: Floats) -> Bools:
    """For values by hours: whether each pair says the same, whatever its versions."""
    return np.asarray(
        ((hours == others) | (np.isnan(hours) & np.isnan(others)))[AT["lat"] :].all(axis=0)
    )


def report_values(report: DayRow) -> tuple[object, ...]:
    return report[DayRow._fields.index("lat") :]


def sort_hours(
    hours: HourColumns, boundary: DayBoundary, counts: Counter[str]
) -> tuple[Touched, NewHours, list[SeenRow]]:
    since_s = hours.time_s - (boundary.end_s(0) - DAY_S + HOUR_S)
    number = since_s // HOUR_S
    if (number * HOUR_S != since_s).any():
        raise ValueError("a time is not a whole hour")
    days = number // HOURS_A_DAY
    slots = number - days * HOURS_A_DAY
    cells = _cell_keys(hours.codes, len(hours.stations), days)
    keys = cells * HOURS_A_DAY + slots
    order = np.argsort(keys)
    rows = order
    if len(firsts := run_starts(keys[order])) < len(order):
        issued_ms = np.nan_to_num(hours.values[AT["issued_ms"]], nan=NEVER_ISSUED)
        order = np.lexsort((-hours.seq, -hours.arrival_ms, -issued_ms, keys))
        rows = order[firsts]
        held = np.repeat(rows, np.diff(firsts, append=len(order)))
        lead = np.sign(hours.arrival_ms[order] - hours.arrival_ms[held])
        is_later = np.where(lead == 0, hours.seq[order] > hours.seq[held], lead > 0)
        differs = ~same_values(hours.values[:, order[is_later]], hours.values[:, held[is_later]])
        counts["outranked_hours"] += int(differs.sum())
    starts = run_starts(cells[order])
    codes = hours.codes[order[starts]]
    touched = Touched(
        [hours.stations[code] for code in codes.tolist()],
        days[order[starts]],
        np.maximum.reduceat(hours.arrival_ms[order], starts),
    )
    cell = np.zeros(len(rows), np.int64)
    cell[run_starts(cells[rows])[1:]] = 1
    values = hours.values.take(rows, axis=1)
    values += 0.0  # a stored zero has no sign
    seen = _seen(touched, codes, np.maximum.reduceat(hours.time_s[order], starts), is_hourly=True)
    return touched, NewHours(np.cumsum(cell), slots[rows], values), seen


def sort_reports(
    reports: list[DayRow], boundary: DayBoundary, counts: Counter[str]
) -> tuple[Touched, list[DayRow], list[SeenRow]]:
    stations, codes = coded_names([report.station for report in reports])
    days = np.array([report.day for report in reports], np.int64)
    cells = _cell_keys(codes, len(stations), days)
    order = np.argsort(cells, kind="stable")
    starts = run_starts(cells[order])
    ordered, stops = [reports[row] for row in order.tolist()], [*starts[1:].tolist(), len(order)]
    best = [
        ordered[start] if stop == start + 1 else max(ordered[start:stop], key=version)
        for start, stop in zip(starts.tolist(), stops, strict=True)
    ]
    for held, start, stop in zip(best, starts.tolist(), stops, strict=True):
        if stop > start + 1:
            counts["outranked_days"] += count_outranked(ordered[start:stop], held, report_values)
    arrivals_ms = np.maximum.reduceat(np.array([r.arrival_ms for r in ordered], np.int64), starts)
    touched = Touched([report.station for report in best], days[order[starts]], arrivals_ms)
    ends_s = boundary.end_s(0) + touched.days * DAY_S
    return touched, best, _seen(touched, codes[order[starts]], ends_s, is_hourly=False)


def _cell_keys(codes: Ints, stations: int, days: Ints) -> Ints:
    """Stations rank by their first row, so that a pack's coding changes no order."""
    first_rows = np.full(stations, len(codes))
    np.minimum.at(first_rows, codes, np.arange(len(codes)))
    keys: Ints = first_rows[codes] * (np.ptp(days) + 1) + days - days.min()
    return keys


def _seen(touched: Touched, codes: Ints, times_s: Ints, is_hourly: bool) -> list[SeenRow]:
    """Tells alerts which stations are reporting. History says nothing of that."""
    starts = run_starts(codes)
    time_s, arrival_ms = (np.maximum.reduceat(a, starts) for a in (times_s, touched.arrivals_ms))
    live = np.flatnonzero(arrival_ms / 1000 - time_s <= ARCHIVE_AFTER_S)
    stations = touched[starts[live]].stations
    columns = (arrival_ms[live].tolist(), time_s[live].tolist(), [is_hourly] * len(live))
    return rows_from(SeenRow, stations, [0] * len(live), *columns)
