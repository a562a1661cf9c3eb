"""Groups a pack's rows by station day, keeping only the version of each observation that holds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from metstream.messages.columns import coded_names
from metstream.messages.hours import AT, HourColumns
from metstream.messages.rows import DayRow
from metstream.messages.versions import count_outranked, version
from metstream.runtime._hour_reports import HOURS_A_DAY as HOURS_A_DAY
from metstream.science.arrays import Bools, Floats, Ints
from metstream.science.days import DAY_S, HOUR_S, DayBoundary


@dataclass(frozen=True)
class DayKeys:
    """Station days. A station's days lie together, in order."""

    stations: list[str]
    days: Ints
    arrivals_ms: Ints  # of the newest row for each

    def __getitem__(self, which: slice | Ints) -> "DayKeys":
        if isinstance(which, slice):
            stations = self.stations[which]
        else:
            stations = [self.stations[index] for index in which.tolist()]
        return DayKeys(stations, self.days[which], self.arrivals_ms[which])


@dataclass(frozen=True)
class NewHours:
    """Hours in order of their days and times."""

    keys: DayKeys
    day: Ints  # each hour's place in `keys`
    slot: Ints  # and in its day, from 0 to 23
    values: Floats  # as in HourColumns

    def of_days(self, part: slice) -> "NewHours":
        own = slice(*np.searchsorted(self.day, [part.start, part.stop]))
        day = self.day[own] - part.start
        return NewHours(self.keys[part], day, self.slot[own], self.values[:, own])

    def where(self, is_wanted: Bools) -> "NewHours":
        if is_wanted.all():
            return self
        values = self.values.compress(is_wanted, axis=1)
        return NewHours(self.keys, self.day[is_wanted], self.slot[is_wanted], values)

    def ends_s(self, boundary: DayBoundary) -> Ints:
        return hour_ends_s(self.keys.days[self.day], self.slot, boundary)


@dataclass(frozen=True)
class NewDailyReports:
    """Reported days, one for each of the keys."""

    keys: DayKeys
    reports: list[DayRow]

    def of_days(self, part: slice) -> "NewDailyReports":
        return NewDailyReports(self.keys[part], self.reports[part])


def group_hours(hours: HourColumns, boundary: DayBoundary, counts: Counter[str]) -> NewHours:
    number, rest_s = np.divmod(hours.time_s - (boundary.end_s(0) - DAY_S + HOUR_S), HOUR_S)
    if rest_s.any():
        raise ValueError("a time is not a whole hour")
    days, slots = np.divmod(number, HOURS_A_DAY)
    day_ranks = _day_ranks(hours.codes, len(hours.stations), days)
    hour_ranks, versions = day_ranks * HOURS_A_DAY + slots, hours.versions
    order = versions.order_within(hour_ranks)
    held = order[firsts := run_starts(hour_ranks[order])]
    if len(held) < len(order):
        winners = np.repeat(held, np.diff(firsts, append=len(order)))
        is_later = versions.take(order).arrived_since(versions.take(winners))
        rivals, holding = (hours.values[:, rows[is_later]] for rows in (order, winners))
        counts["outranked_hours"] += int(np.sum(~same_values(rivals, holding)))

    starts = run_starts(day_ranks[order])
    stations = [hours.stations[code] for code in hours.codes[order[starts]].tolist()]
    arrivals_ms = np.maximum.reduceat(hours.arrival_ms[order], starts)
    day = np.zeros(len(held), np.int64)
    day[run_starts(day_ranks[held])[1:]] = 1
    values = hours.values.take(held, axis=1)
    values += 0.0  # a stored zero has no sign
    keys = DayKeys(stations, days[order[starts]], arrivals_ms)
    return NewHours(keys, np.cumsum(day), slots[held], values)


def group_daily_reports(reports: Sequence[DayRow], counts: Counter[str]) -> NewDailyReports:
    stations, codes = coded_names([report.station for report in reports])
    days = np.array([report.day for report in reports], np.int64)
    day_ranks = _day_ranks(codes, len(stations), days)
    order = np.argsort(day_ranks, kind="stable")
    starts = run_starts(day_ranks[order])
    ordered, held = [reports[row] for row in order.tolist()], []
    for start, stop in pairwise([*starts.tolist(), len(order)]):
        held.append(ordered[start])
        if stop > start + 1:
            held[-1] = max(ordered[start:stop], key=version)
            counts["outranked_days"] += count_outranked(
                ordered[start:stop], held[-1], report_values
            )
    arrivals_ms = np.maximum.reduceat(np.array([r.arrival_ms for r in ordered], np.int64), starts)
    keys = DayKeys([report.station for report in held], days[order[starts]], arrivals_ms)
    return NewDailyReports(keys, held)


def same_values(hours: Floats, others: Floats) -> Bools:
    """For values by hours: whether each pair says the same, whatever its versions."""
    is_same = (hours == others) | (np.isnan(hours) & np.isnan(others))
    return np.asarray(is_same[AT["lat"] :].all(axis=0))


def report_values(report: DayRow) -> tuple[object, ...]:
    """What a report says, without its version."""
    return report[DayRow._fields.index("lat") :]


def hour_ends_s(days: Ints, slots: Ints, boundary: DayBoundary) -> Ints:
    return boundary.end_s(0) + (days - 1) * DAY_S + (slots + 1) * HOUR_S


def run_starts(values: Ints) -> Ints:
    """Where each run of equal values begins."""
    is_start = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=is_start[1:])
    return np.flatnonzero(is_start)


def _day_ranks(codes: Ints, stations: int, days: Ints) -> Ints:
    """A number to sort station days by. Stations rank by their first row, whatever their codes."""
    first_rows = np.full(stations, len(codes))
    np.minimum.at(first_rows, codes, np.arange(len(codes)))
    ranks: Ints = first_rows[codes] * (np.ptp(days) + 1) + days - days.min()
    return ranks
