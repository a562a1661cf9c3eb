"""Reads a table: makes its plan, and turns each row into a message or a refusal."""

import re
from collections import Counter
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

from pydantic import ValidationError

from metstream.errors import InputError
from metstream.messages.fields import describe
from metstream.messages.observations import HourlyObservation, MonthlyObservation, RainIntervals
from metstream.messages.reference import Station

from ..reading import Entry, Reading, ReadOptions, Refused, joined, naming
from ._minute import UsualMinutes
from ._reports import period_of
from .cells import tidy
from .grid import Grid, Row, batches, header_key, split_table
from .headers import known_counter
from .intervals import as_intervals, is_tip_log, tip_log
from .layouts import CMA_FLAG_WRONG, Layout, layout_of
from .plan import Plan, plan_table
from .units import own_unit
from .values import TRACE, Fault, clock_values, column_values

_PART_ROWS = 5000
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|count|合计|合計|总计|總計|小计|平均值?|共计?)"
    r"([ :(].*|\d.*)?",
    re.IGNORECASE,
)
_REMARK = re.compile(r"\w ?: |[^\0-\x7f]:|^\(|(\S+ ){3}")


def read_table(text: str, options: ReadOptions, file_name: str = "") -> Reading:
    """Read a table, or a tipping bucket's log, from its text."""
    is_log = is_tip_log(text, known_counter(options))
    return (read_tip_log if is_log else read_plain_table)(text, options, file_name)


def read_plain_table(text: str, options: ReadOptions, file_name: str) -> Reading:
    return read_grid(split_table(text, known_counter(options)), options, file_name)


def read_tip_log(text: str, options: ReadOptions, file_name: str) -> Reading:
    grid = tip_log(text, known_counter(options))
    assert grid is not None
    if "rain_mm" not in options.units:
        raise InputError(
            "line 1: a logger's file does not say its unit: add --unit rain_mm=mm or "
            "rain_mm=in, with --tips, --station and --timezone"
        )
    return read_grid(grid, options, file_name)


def read_grid(
    grid: Grid, options: ReadOptions, file_name: str = "", layout: Layout | None = None
) -> Reading:
    """Read a table that is split into cells. Without a `layout`, its headers tell it."""
    reading = joined(read_parts(grid, options, file_name, layout))
    if layout is None and not layout_of(grid.headers).timezone:
        as_intervals(reading, options)
    return reading


def read_parts(
    grid: Grid, options: ReadOptions, file_name: str = "", layout: Layout | None = None
) -> Iterator[Reading]:
    """Read a table some thousands of rows at a time. There is at least one part."""
    with naming(f"line {grid.header_line or 1}"):
        plan = plan_table(grid, layout or layout_of(grid.headers), options, file_name)
        reader = _RowReader(grid, plan)
    parts = batches(grid.rows, _PART_ROWS)
    first = reader.read(next(parts, []))
    first.notes[:0] = plan.notes + reader.usual_minutes.note()
    first.sources = plan.sources(grid.headers)
    first.zone = str(plan.zone) if plan.zone and plan.moment == "time" else None
    first.columns = [ours for ours, t in options.columns.items() if header_key(t) in grid.headers]
    yield first
    yield from map(reader.read, parts)


class _RowReader:
    """Turns batches of rows into messages, by column: several times quicker than by cell."""

    def __init__(self, grid: Grid, plan: Plan) -> None:
        self._grid, self._plan = grid, plan
        self._values = {name: column_values(name, plan) for name in plan.places}
        self._clock = clock_values(plan)
        self._totals = {name: period for name in plan.places if (period := period_of(name))}
        self._measured = [
            name
            for name in plan.places
            if own_unit(name) and name not in ("lat", "lon", *self._totals)
        ]
        self.usual_minutes = UsualMinutes()
        self._flags = {
            name: grid.headers.index(flag)
            for name, place in plan.places.items()
            for flag in (f"qc.{grid.headers[place]}", f"qc_{grid.headers[place]}")
            if plan.layout.cma_codes and flag in grid.headers
        }
        minutes = plan.layout.minute_headers
        has_minutes = plan.model is HourlyObservation and set(minutes) <= set(grid.headers)
        self._minutes = [grid.headers.index(header) for header in minutes if has_minutes]

    def read(self, batch: list[Row]) -> Reading:
        reading = Reading(self._plan.layout.name)
        rows = self._fitted(batch, reading)
        columns = self._columns([row for _, row in rows])
        missing = Counter({name: columns[name].count(None) for name in self._measured})
        validate = self._plan.model.__pydantic_validator__.validate_python
        names, entries = list(columns), reading.entries
        for (line, row), values in zip(rows, zip(*columns.values(), strict=True), strict=True):
            fields = {n: value for n, value in zip(names, values, strict=True) if value is not None}
            try:
                entries.append(Entry(line, validate(fields)))
            except ValidationError as error:
                missing.subtract(name for name in self._measured if name not in fields)
                self._refuse(line, row, _cause(line, fields, error), reading)
        reading.missing = +missing
        if self._plan.model is HourlyObservation:
            self._refuse_strays(rows, reading)
        if self._minutes:
            self._add_minutes(dict(rows), reading)
        if self._plan.model is MonthlyObservation:
            months: list[Any] = [entry.message for entry in entries]
            reading.months, reading.entries = months, []
        reading.refused.sort()
        return reading

    def _fitted(self, batch: list[Row], reading: Reading) -> list[Row]:
        """The rows of data, each as wide as the header."""
        width, blanks = len(self._grid.headers), self._grid.delimiter == " "
        is_list, rows = self._plan.model is Station, []
        for line, row in batch:
            if line == self._plan.units_line or (is_list and self._skips(line, row, reading)):
                continue
            if len(row) != width:
                if any(map(str.strip, row[width:])) or (blanks and len(row) < width):
                    cause = f"{len(row)} cells, but the header has {width}"
                    self._refuse(line, row, cause, reading)
                    continue
                row = row + [""] * (width - len(row))
            rows.append((line, row))
        return rows

    def _columns(self, rows: list[list[str]]) -> dict[str, list[Any]]:
        plan = self._plan
        columns = {name: [value] * len(rows) for name, value in plan.given.items()}
        for name, place in plan.places.items():
            columns[name] = list(map(self._values[name].__getitem__, map(itemgetter(place), rows)))
        if plan.clock:
            parts = zip(*(map(itemgetter(at), rows) for at in plan.clock.values()), strict=True)
            columns[plan.moment] = list(map(self._clock.__getitem__, parts))
        for name, place in self._flags.items():
            for index in [i for i, row in enumerate(rows) if row[place].strip() == CMA_FLAG_WRONG]:
                columns[name][index] = None
        for index in [i for i, value in enumerate(columns.get("rain_mm", ())) if value is TRACE]:
            columns["rain_mm"][index] = 0.0
            if "rain_trace" in plan.model.model_fields:
                if "rain_trace" not in columns:
                    columns["rain_trace"] = [None] * len(rows)
                columns["rain_trace"][index] = True
        if self._totals:
            self._gather_totals(columns)
        return columns

    def _gather_totals(self, columns: dict[str, list[Any]]) -> None:
        """Put the message's two fields in place of the columns such as rain_6h_mm."""
        totals: list[Any] = []
        traces: list[Any] = []
        for values in zip(*map(columns.pop, self._totals), strict=True):
            own = dict(zip(self._totals.values(), values, strict=True))
            fault = next((value for value in values if isinstance(value, Fault)), None)
            totals.append(fault or {p: v for p, v in own.items() if v not in (None, TRACE)} or None)
            traces.append([period for period, value in own.items() if value is TRACE] or None)
        columns["rain_totals_mm"], columns["rain_traces"] = totals, traces

    def _refuse_strays(self, rows: list[Row], reading: Reading) -> None:
        if strays := self.usual_minutes.strays(reading.entries):
            for line, row in rows:
                if line in strays:
                    self._refuse(line, row, strays[line], reading)
            for line, hour, _ in reading.entries:
                if line in strays:
                    reading.missing -= Counter(set(self._measured) - hour.model_fields_set)
            reading.entries = [entry for entry in reading.entries if entry.line not in strays]

    def _add_minutes(self, rows: dict[int, list[str]], reading: Reading) -> None:
        for line, hour, _ in list(reading.entries):
            depths = [self._values["rain_mm"][rows[line][place]] for place in self._minutes]
            fields = hour.model_dump(include={"station", "time", "lat", "lon"}, exclude_none=True)
            fields |= {"minutes": 1, "rain_mm": [0.0 if d is TRACE else d for d in depths]}
            try:
                reading.entries.append(Entry(line, RainIntervals.model_validate(fields)))
            except ValidationError as error:
                named = dict(zip(self._plan.layout.minute_headers, depths, strict=True))
                self._refuse(line, rows[line], f"minutes: {_cause(line, named, error)}", reading)

    def _refuse(self, line: int, row: list[str], cause: str, reading: Reading) -> None:
        if not self._skips(line, row, reading):
            reading.refused.append(Refused(line, cause, self._grid.delimiter.join(row)))

    def _skips(self, line: int, row: list[str], reading: Reading) -> bool:
        """Whether a row holds totals or a remark, which is then noted and left out."""
        first, *others = [text for text in map(tidy, row) if text] or [""]
        if not _SUMMARY.fullmatch(first) and (others or not _REMARK.search(first)):
            return False
        reading.notes.append(f"line {line}: {first[:40]!r} is not a row of data, and is left out")
        return True


def _cause(line: int, fields: dict[str, Any], error: ValidationError) -> str:
    fault = next((value for value in fields.values() if isinstance(value, Fault)), None)
    if fault and isinstance(fault.error, InputError):
        raise InputError(f"line {line}: {fault.error}")
    return f"{fault.name}: {fault.error}" if fault else describe(error)
