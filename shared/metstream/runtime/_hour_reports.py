"""Joins a station's hourly reports into its days: 24 hours, and what the totals say of the rain.

Reports come at any minute, in several kinds, and with totals over any period. Surface joins them
as they come, and `metstream.client.today` does so for the hours up to the newest.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple
from zlib import crc32

import numpy as np
from msgspec import Struct

from metstream.messages._periods import total_name
from metstream.messages.hours import AT, VALUES
from metstream.messages.rows import HourReportRow
from metstream.science.arrays import Floats
from metstream.science.days import DAY_S, HOUR_S, DayBoundary
from metstream.science.surface._totals import RainTotals, Total, most_rain_mm, sum_mm
from metstream.science.surface.checks import HOURLY_LIMITS

HOURS_A_DAY = 24
EVERY_HOUR = 2**HOURS_A_DAY - 1
# A chain of totals is followed through the reports of so many days before and after its own day.
CHAIN_DAYS = 3
_SUSPECT, _WRONG = 1, 2
_DRIFT_S = 300  # an hour's total that is stamped this near to the station's hour is taken for it
_FEWEST_TO_TELL = 12  # reports of parts of an hour, before they can show hours at another minute
# Each element that is read at an instant, with the hour's extremes that it bounds.
_EXTREMES = (
    ("wind_ms", "wind_max_ms", max),
    ("temperature_c", "tmax_c", max),
    ("temperature_c", "tmin_c", min),
)
_COARSEST_KIND = "synop"  # its rain is in whole millimetres


class Remark(NamedTuple):
    """A reported value that is rejected, with the cause, or that its source calls suspect."""

    time_s: int
    field: str
    value: float
    cause: str = ""


class DayTotals(Struct, omit_defaults=True, gc=False):
    """What a day's reports say beyond its 24 hours' values."""

    is_determined: bool = False
    is_from_afar: bool = False  # determined only with days beyond the two next to it
    rain_mm: float | None = None  # the day's if it is determined, and else a lower bound
    covered: int = 0  # a bit for each hour that `rain_mm` covers, the day's first the lowest
    has_trace: bool = False
    given_hours: int = 0  # whose rain is reported or summed, and so is not a difference
    dry: int = 0  # as `covered`, for the hours that lie within a total of 0
    hours_crc: int = 0  # of its hours' values, which also depend on the days about it
    has_reports: bool = False  # and not only plain hours
    has_totals: bool = False  # over other periods than an hour
    is_closed: bool = False  # a report of its last hour, or of the next day, has come
    reaches_out: bool = False  # its reports may bear on another day
    rejected: list[Remark] = []
    suspect: list[Remark] = []


def nearest_hour_s(time_s: int) -> int:
    """The whole hour that a report counts as. Half past counts as the next."""
    return (time_s + HOUR_S // 2) // HOUR_S * HOUR_S


def is_plain(report: HourReportRow) -> bool:
    extras = report.time_s % HOUR_S, report.report_kind, report.correction, report.source_flags
    return not any(extras) and report.totals_mm.keys() <= {60}


class DayReports:
    """The reports of one station day, with the kinds joined and the sources' flags heeded."""

    def __init__(self, day: int, reports: Iterable[HourReportRow], boundary: DayBoundary) -> None:
        self.end_s = boundary.end_s(day)
        self.start_s = self.end_s - DAY_S
        self._reports = sorted(reports, key=_precedence)
        self.values: dict[int, dict[str, float]] = defaultdict(dict)  # by time
        self.arrivals_ms = {report.time_s: report.arrival_ms for report in self._reports}
        self.totals: list[Total] = []
        self.traces: set[Total] = set()
        self.rejected: list[Remark] = []
        self.suspect: list[Remark] = []
        taken: dict[int, set[str | int]] = defaultdict(set)
        for report in self._reports:
            self._take(report, taken[report.time_s])

    def __bool__(self) -> bool:
        return bool(self._reports)

    @property
    def reaches_out(self) -> bool:
        return any(time_s % HOUR_S for time_s in self.values) or any(
            60 * total.start < self.start_s for total in self.totals
        )

    def has_values_at(self, time_s: int) -> bool:
        """False for a time with no report, or with one that was withdrawn."""
        own = (report for report in self._reports if report.time_s == time_s)
        return any(report.totals_mm or report.values.keys() - {"lat", "lon"} for report in own)

    def hour_ends_s(self, before: "DayReports") -> range:
        first_s = self.start_s + HOUR_S + _usual_offset_s(before, self)
        return range(first_s, first_s + DAY_S, HOUR_S)

    def summary(self) -> DayTotals:
        """What follows from these reports alone."""
        return DayTotals(
            has_reports=not all(map(is_plain, self._reports)),
            has_totals=any(report.totals_mm.keys() - {60} for report in self._reports),
            is_closed=nearest_hour_s(max(self.arrivals_ms, default=0)) == self.end_s,
            reaches_out=self.reaches_out,
            rejected=sorted(self.rejected),
        )

    def _take(self, report: HourReportRow, taken: set[str | int]) -> None:
        """Take what no report of that time with a higher precedence has given."""
        time_s, flags, values = report.time_s, report.source_flags, self.values[report.time_s]
        for name, value in report.values.items():
            if name not in taken and (not flags or self._heed(report, name, value)):
                values[name] = value
        for minutes, rain_mm in report.totals_mm.items():
            if minutes in taken or (flags and not self._heed(report, total_name(minutes), rain_mm)):
                continue
            if minutes == 60:  # its limits are checked with the hour's other values
                values["rain_mm"], values["rain_trace"] = rain_mm, minutes in report.traces
            if 0 <= rain_mm <= most_rain_mm(minutes):
                self.totals.append(Total(time_s // 60 - minutes, time_s // 60, rain_mm))
                if minutes in report.traces:
                    self.traces.add(self.totals[-1])
            elif minutes != 60:
                cause = f"outside 0 to {most_rain_mm(minutes)}"
                self.rejected.append(Remark(time_s, total_name(minutes), rain_mm, cause))
        taken.update(report.values, report.totals_mm)

    def _heed(self, report: HourReportRow, name: str, value: float) -> bool:
        """Note the source's flag. Gives whether the value may be used."""
        flag = report.source_flags.get(name)
        if flag == _WRONG:
            self.rejected.append(Remark(report.time_s, name, value, "its source flags it as wrong"))
        elif flag == _SUSPECT:
            self.suspect.append(Remark(report.time_s, name, value))
        return flag != _WRONG


def _precedence(report: HourReportRow) -> tuple[int, bool, int, bool, str]:
    """Our own JSON, then the higher correction, then by name. So a resend changes nothing."""
    kind = report.report_kind
    return report.time_s, kind != "", -report.correction, kind == _COARSEST_KIND, kind


def _usual_offset_s(*days: DayReports) -> int:
    """How long after the whole hour a station's hours end: 0, unless most end at another minute.

    The reports with rain decide, if there are any.
    """
    totals = [total for day in days for total in day.totals]
    times_s = {60 * total.end for total in totals} or {t for day in days for t in day.values}
    if len(times_s) < _FEWEST_TO_TELL and any(total.end - total.start < 60 for total in totals):
        return 0
    counts = Counter(time_s - nearest_hour_s(time_s) for time_s in times_s)
    usual = max(sorted(counts), key=lambda each: (counts[each], -abs(each)), default=0)
    return 0 if 2 * counts[0] >= counts[usual] else usual


def totals_of(days: Iterable[DayReports]) -> RainTotals:
    return RainTotals(total for day in days for total in day.totals)


def join_day(number: int, reports_of: Callable[[int], DayReports]) -> tuple[Floats, DayTotals]:
    """A day's VALUES by hours, and its totals. The days about it lend their totals."""
    before, day, after = about = [reports_of(number + by) for by in (-1, 0, 1)]
    totals, found, ends_s = totals_of(about), day.summary(), day.hour_ends_s(before)
    found.is_closed |= bool(after)

    # 1. The hours.
    values = np.full((len(VALUES), HOURS_A_DAY), np.nan)
    for slot, (end_s, own) in enumerate(zip(ends_s, _hours(before, day, ends_s), strict=True)):
        if chain := totals.between(end_s // 60 - 60, end_s // 60):
            found.given_hours += not chain.is_difference
            if "rain_mm" not in day.values.get(end_s, ()):
                own = (own or {}) | {"rain_mm": chain.rain_mm, "rain_trace": False}
        if own is not None:
            values[AT["arrival_ms"], slot] = day.arrivals_ms.get(end_s, 0)
            values[AT["rain_trace"], slot] = 0
            for name in own.keys() & AT.keys():
                values[AT[name], slot] = own[name] + 0.0  # a stored zero has no sign
    found.hours_crc = crc32(values[AT["lat"] :].tobytes())

    # 2. The day's rain, between the ends of the station's hours or else those of the day itself.
    start, end = ends_s[0] // 60 - 60, ends_s[-1] // 60
    periods = (start, end), (day.start_s // 60, day.end_s // 60)
    chain = totals.between(*periods[0]) or totals.between(*periods[1])
    if not chain and found.is_closed and any(each.reaches_out for each in about):
        about = [reports_of(number + by) for by in range(-CHAIN_DAYS, CHAIN_DAYS + 1)]
        far = totals_of(about)
        chain = far.between(*periods[0]) or far.between(*periods[1])
        found.is_from_afar = chain is not None
    if chain:
        found.is_determined, found.rain_mm, found.covered = True, chain.rain_mm, EVERY_HOUR
    elif parts := totals.known_parts(start, end):
        found.rain_mm, found.covered = sum_mm(parts), _hours_within(parts, start)
    dry = (total for total in (*day.totals, *after.totals) if not total.rain_mm)
    found.dry = _hours_within(dry, start)

    # 3. The marks of the totals behind it.
    pieces = chain.pieces if chain else ()
    used = {(60 * piece.end, total_name(piece.end - piece.start)) for piece in pieces}
    lent = (remark for each in about if each is not day for remark in each.suspect)
    found.suspect = sorted([*day.suspect, *(remark for remark in lent if remark[:2] in used)])
    traces = (trace for each in about for trace in each.traces)
    found.has_trace = any(t in pieces or start <= t.start < t.end <= end for t in traces)
    return values, found


def _hours(before: DayReports, day: DayReports, ends_s: range) -> Iterator[dict[str, float] | None]:
    """Each hour's values as reported, or None if it has no report.

    What the report at its end lacks comes from the nearest other, and its extremes take in every
    reading within it.
    """
    by_time = before.values | day.values
    others_s = sorted(time_s for time_s in by_time if (time_s - ends_s[0]) % HOUR_S)
    for end_s in ends_s:
        own, first = day.values.get(end_s), bisect_right(others_s, end_s - HOUR_S)
        if not (about_s := others_s[first : bisect_left(others_s, end_s + HOUR_S // 2)]):
            yield own
            continue
        found: dict[str, float] = {}
        for time_s in sorted(about_s, key=lambda time_s: -abs(time_s - end_s)):
            if abs(time_s - end_s) <= _DRIFT_S:
                found |= by_time[time_s]
            elif time_s >= end_s - HOUR_S // 2:
                found |= {n: v for n, v in by_time[time_s].items() if not n.startswith("rain_")}
        found |= own or {}
        within = [by_time[time_s] for time_s in about_s if time_s < end_s]
        for element, extreme, choose in _EXTREMES:
            lowest, highest = HOURLY_LIMITS[element]
            if read := [r[element] for r in within if lowest <= r.get(element, np.nan) <= highest]:
                found[extreme] = choose(found.get(extreme, read[0]), *read)
        yield found or own


def _hours_within(parts: Iterable[Total], day_start: int) -> int:
    """A bit for each hour of the day that these periods cover."""
    minutes = np.zeros(60 * HOURS_A_DAY, bool)
    for part in parts:
        minutes[max(part.start - day_start, 0) : max(part.end - day_start, 0)] = True
    return int(minutes.reshape(HOURS_A_DAY, 60).all(axis=1) @ (1 << np.arange(HOURS_A_DAY)))
