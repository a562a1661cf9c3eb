"""Reads a table of stations, hours, days, months or fixes."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from metstream.errors import InputError
from metstream.messages.fields import describe
from metstream.messages.observations import Fix, MonthlyObservation, RainIntervals
from metstream.messages.reference import Station

from . import cells
from .columns import map_columns, model_of
from .grid import Grid, header_key, split_table
from .intervals import as_intervals, tip_log
from .layouts import (
    CLOCK_COLUMNS,
    CMA_FLAG_WRONG,
    FIVE_CITIES,
    MISSING_NUMBERS,
    MISSING_WORDS,
    TRACE_NUMBERS,
    TRACE_WORDS,
    layout_of,
    unpacked_degrees,
    without_cma_code,
)
from .reading import Entry, Reading, ReadOptions, Refused
from .units import conversion

_ID_COLUMNS = {"station", "storm"}
_TEXT_COLUMNS = _ID_COLUMNS | {"name", "province", "source", "number"}
_YES_NO_COLUMNS = {"rain_trace", "extratropical", "sub_centre"}
_DATE_COLUMNS = {"date", "month", "opened", "closed"}
_TIME_COLUMNS = {"time", "issued"}
_TRACE = object()


def read_table(text: str, options: ReadOptions, file_name: str = "") -> Reading:
    chosen = {header_key(theirs) for theirs in options.columns.values()}

    def known_count(headers: list[str]) -> int:
        layout = layout_of(headers)
        return sum(header in chosen or layout.ours(header) is not None for header in set(headers))

    grid = tip_log(text) or split_table(text, known_count)
    if not grid.header_line and "rain_mm" not in options.units:
        raise InputError(
            "line 1: a logger's file does not say its unit: add --unit rain_mm=mm or "
            "rain_mm=in, with --tips, --station and --timezone"
        )
    try:
        reader = _RowReader(grid, options, file_name)
    except InputError as error:
        raise InputError(f"line {grid.header_line or 1}: {error}") from None
    reading = Reading(reader.layout.name, notes=reader.notes)
    reading.columns = [ours for ours, t in options.columns.items() if header_key(t) in grid.headers]
    for line, row in grid.rows:
        try:
            message = reader.read(row)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        except ValueError as error:
            reading.refused.append(Refused(line, describe(error), grid.delimiter.join(row)))
        else:
            if isinstance(message, MonthlyObservation):
                reading.months.append(message)
            else:
                reading.entries.append(Entry(line, message))
    as_intervals(reading, options)
    return reading


def _given_minutes(options: ReadOptions) -> dict[str, int]:
    minutes = options.minutes or (1 if options.tips else 60)
    return {} if minutes == 60 else {"minutes": minutes}


class _RowReader:
    def __init__(self, grid: Grid, options: ReadOptions, file_name: str) -> None:
        self.layout = layout_of(grid.headers)
        self.notes: list[str] = []
        self._grid = grid
        self._units = {**self.layout.units, **options.units}
        self._zone = options.timezone or self.layout.timezone
        self._given = _given_minutes(options)
        places = map_columns(grid.headers, self.layout, options.columns)
        if "date" in places and cells.are_months(self._column(places, {"date"})):
            places["month"] = places.pop("date")
        self._model = model_of({*places, *self._given})
        self._moment = next((n for n in ("time", "month") if n in self._model.model_fields), "date")
        # Columns that only together give the date or time.
        self._clock = {} if self._model is Station else self._clock_places(places)
        self._places = {
            name: place
            for name, place in places.items()
            if name in self._model.model_fields and name not in self._clock
        }
        self._station = self._default_station(options, file_name)
        self._flags = {
            name: grid.headers.index(flag)
            for name, place in self._places.items()
            for flag in (f"qc.{grid.headers[place]}", f"qc_{grid.headers[place]}")
            if self.layout.cma_codes and flag in grid.headers
        }
        dated = _DATE_COLUMNS | _TIME_COLUMNS
        self._order = self._units.get("date") or cells.infer_date_order(self._column(places, dated))
        numeric = set(self._places) - dated - _TEXT_COLUMNS
        self._decimal_comma = cells.shows_decimal_comma(self._column(places, numeric))
        self._parsers = {name: cache(self._parser(name)) for name in {*self._places, self._moment}}
        self._note_assumptions(options)

    def read(self, row: list[str]) -> Any:
        width = len(self._grid.headers)
        if any(map(str.strip, row[width:])) or (self._grid.delimiter == " " and len(row) < width):
            raise ValueError(f"{len(row)} cells, but the header has {width}")
        row = row + [""] * (width - len(row))
        texts = {name: row[place] for name, place in self._places.items()}
        if self._clock:
            texts[self._moment] = self._joined_clock(row)
        fields: dict[str, Any] = {"station": self._station} if self._station else {}
        if self._model is RainIntervals:
            fields |= self._given
        for name, text in texts.items():
            try:
                value = self._parsers[name](text)
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
            if value is not None and not (name in self._flags and self._is_wrong(name, row)):
                fields[name] = value
        if fields.get("rain_mm") is _TRACE and self._model is RainIntervals:
            fields["rain_mm"] = 0.0
        elif fields.get("rain_mm") is _TRACE:
            return self._model.model_validate({**fields, "rain_mm": 0.0, "rain_trace": True})
        return self._model.model_validate(fields)

    def _is_wrong(self, name: str, row: list[str]) -> bool:
        return row[self._flags[name]].strip() == CMA_FLAG_WRONG

    def _column(self, places: dict[str, int], names: set[str]) -> set[str]:
        wanted = [place for name, place in places.items() if name in names]
        return {row[p] for _, row in self._grid.rows for p in wanted if p < len(row)}

    def _clock_places(self, places: dict[str, int]) -> dict[str, int]:
        if self._moment == "month":
            return {name: places[name] for name in ("year", "month") if name in places}
        day_parts = ["date"] if "date" in places else list(CLOCK_COLUMNS[:3])
        if not set(day_parts) <= set(places) or (self._moment == "date" and "date" in places):
            return {}
        hour_part = [name for name in ("time", "hour") if name in places][:1]
        return {name: places[name] for name in day_parts + hour_part}

    def _joined_clock(self, row: list[str]) -> str:
        parts = {name: cells.tidy(row[at]).removesuffix(".0") for name, at in self._clock.items()}
        hour = parts.pop("time", None) or parts.pop("hour", "")
        if self._moment == "month" and len(parts["month"]) > 2:
            return parts["month"]
        return hour if len(hour) > len("00:00:00+00:00") else f"{'-'.join(parts.values())} {hour}"

    def _default_station(self, options: ReadOptions, file_name: str) -> str | None:
        if self._model is Fix or "station" in self._places:
            return None
        if options.station:
            return options.station
        if self.layout is FIVE_CITIES and (city := re.match(r"([A-Za-z]+)PM\d", file_name)):
            self.notes.append(f"the station is {city[1]}, by the file's name (--station)")
            return city[1]
        raise InputError("no column names the station: add --station ID or --column station=THEIRS")

    def _note_assumptions(self, options: ReadOptions) -> None:
        if self.layout.timezone and not options.timezone:
            self.notes.append(f"times are taken as {self._zone} (--timezone)")
        used = {*self._places.values(), *self._clock.values()}
        unused = [name for at, name in enumerate(self._grid.headers) if name and at not in used]
        if unused and not self.layout.marks:
            self.notes.append(f"columns not used: {', '.join(unused)}")

    def _parser(self, name: str) -> Callable[[str], Any]:
        numeric = name not in _TEXT_COLUMNS | _YES_NO_COLUMNS | _DATE_COLUMNS | _TIME_COLUMNS
        factor, shift = conversion(name, self._units.get(name)) if numeric else (1, 0)

        missing_words = MISSING_WORDS.union(self.layout.missing_words)

        def parse(cell: str) -> Any:
            text = cells.tidy(cell)
            if not text or (name not in _ID_COLUMNS and text.lower() in missing_words):
                return None
            if name == "month":
                return cells.parse_month(text, self._order)
            if name in _DATE_COLUMNS:
                return cells.parse_date(text, self._order)
            if name in _TIME_COLUMNS:
                return cells.parse_time(text, self._zone, self._order)
            if name in _ID_COLUMNS:
                return cells.parse_id(text)
            if not numeric:
                return cell.strip()
            if name == "rain_mm" and text.lower() in TRACE_WORDS:
                return _TRACE
            number = cells.parse_number(text, self._decimal_comma)
            if name == "minutes" and number.is_integer():
                return int(number)
            if number in MISSING_NUMBERS:
                return None
            if name == "rain_mm" and number in TRACE_NUMBERS:
                return _TRACE
            if self.layout.packed_degrees and name in ("lat", "lon"):
                return unpacked_degrees(number)
            if self.layout.cma_codes:
                number = without_cma_code(name, number)
            return number if (factor, shift) == (1, 0) else round(number * factor + shift, 6)

        return parse
