"""Turns one row in a network's own field names into our message, as its mapping says."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any, NamedTuple

from pydantic import ValidationError

from metstream.errors import InputError
from metstream.messages._periods import period_minutes
from metstream.messages.fields import describe

from .._surface.feeds import (
    DAY_MINUTES,
    Message,
    ReportValues,
    as_text,
    minutes_since_reset,
    number_of,
)
from ..table import cells
from ..table._hourly import hourly_conversion
from ..table.layouts import MISSING_WORDS
from ..table.positions import parse_position
from ..table.units import conversion, known_unit
from .mapping import EPOCH_UNITS_S, MODELS, NOT_MEASURED, TIME_PARTS, FieldMapping

ABSENT = object()
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST_EPOCH_S = 10**8  # 1973. Seconds that are taken for milliseconds fall before it
_SUSPECT, _WRONG = 1, 2


class Row(NamedTuple):
    """A row's content, and the row that stands for the object around it."""

    content: Any
    around: "Row | None" = None

    def get(self, path: str) -> Any:
        """What lies under a dotted path, or ABSENT. Each leading ^ goes one object outwards."""
        if path.startswith("^") and self.around:
            return self.around.get(path[1:])
        node = self.content
        if isinstance(node, dict) and path in node:
            return node[path]
        for name in path.split("."):
            if isinstance(node, list) and name.isdecimal() and int(name) < len(node):
                node = node[int(name)]
            elif isinstance(node, dict) and name in node:
                node = node[name]
            else:
                return None if node is None else ABSENT
        return node


def _code(value: Any) -> float | str:
    """A value as codes are compared: -99, -99.0 and "-99" are one, and so are T and t."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value if value == value else "nan"
    text = "?" if isinstance(value, dict | list) else str(value)[:400].strip().lower()
    with suppress(ValueError):
        return cells.parse_number(text)
    return text


class RowReader:
    """Reads rows by one mapping. Each method raises ValueError that names their field."""

    def __init__(self, mapping: FieldMapping) -> None:
        self._mapping, self._fields = mapping, mapping.fields
        self._their_values = mapping.their_values
        self.zone = cells.parse_timezone(mapping.timezone) if mapping.timezone else None
        self._missing = {*MISSING_WORDS, *map(_code, mapping.missing)}
        self._trace = set(map(_code, mapping.trace))
        self._flags = dict.fromkeys(map(_code, mapping.suspect), _SUSPECT)
        self._flags |= dict.fromkeys(map(_code, mapping.wrong), _WRONG)
        self._totals = {period_minutes(key): theirs for key, theirs in mapping.totals.items()}
        self._measured = {o: theirs for o, theirs in self._fields.items() if o not in NOT_MEASURED}
        convert = hourly_conversion if mapping.makes == "hours" else conversion
        self._conversions = {
            ours: convert(ours, mapping.units.get(ours)) for ours in (*self._measured, "rain_mm")
        }

    def messages(self, row: Row) -> Iterator[Message]:
        if all(row.get(theirs) is ABSENT for theirs in self._their_values):
            # It would blank the values of an earlier version.
            raise ValueError(f"none of the fields {', '.join(self._their_values)} is there")
        fields = self._placed(row)
        if self._mapping.makes == "hours":
            fields |= self._hour(row)
        else:
            fields |= self._day(row) if self._mapping.makes == "days" else self._intervals(row)
        try:
            yield MODELS[self._mapping.makes].model_validate(fields)
        except ValidationError as error:
            ours = str(next(iter(error.errors()[0]["loc"]), ""))
            theirs = self._clock_names if ours in ("time", "date") else self._fields.get(ours)
            raise ValueError(f"{theirs}, as " * bool(theirs) + describe(error)) from None

    def time(self, row: Row) -> datetime:
        """The time as the row gives it, which may start its period."""
        given = {name: self._needed(row, name) for name in self._clock_fields}
        try:
            if given.keys() == {"time"}:
                time = self._instant(given["time"], self.zone)
            else:
                clock = _text(given.get("time", given.get("hour")))
                clock += f":{_text(given['minute']):0>2}" if "minute" in given else ""
                day = self._date(given)
                time = cells.time_on(day, clock, self.zone, f"{day} {clock}")
            time = time.astimezone(UTC)
            if self._mapping.round_times:
                time = (time + timedelta(seconds=30)).replace(second=0, microsecond=0)
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{self._clock_names}: {error}") from None
        return time

    def value(self, row: Row, ours: str, theirs: str) -> float | None:
        """A measurement in our unit, or None if it is missing. A trace is 0."""
        return self._converted(row.get(theirs), ours, theirs)

    @property
    def _clock_fields(self) -> list[str]:
        return [name for name in ("date", "time", *TIME_PARTS) if name in self._fields]

    @property
    def _clock_names(self) -> str:
        return ", ".join(self._fields[name] for name in self._clock_fields)

    def _needed(self, row: Row, ours: str) -> Any:
        value = row.get(self._fields[ours])
        if value is ABSENT or value is None or value == "":
            raise ValueError(f"{self._fields[ours]}: missing, and it gives the {ours}")
        if isinstance(value, dict | list | bool):
            raise ValueError(f"{self._fields[ours]}: {as_text(value)[:40]} is no {ours}")
        return value

    def _is_missing(self, value: Any) -> bool:
        return value is ABSENT or value is None or _code(value) in self._missing

    def _converted(self, value: Any, ours: str, theirs: str) -> float | None:
        if ours == "rain_mm" and self._is_trace(value):
            return 0.0
        if self._is_missing(value):
            return None
        factor, shift = self._conversions[ours]
        return round(number_of(value, theirs) * factor + shift, 6)

    def _is_trace(self, value: Any) -> bool:
        return bool(self._trace) and _code(value) in self._trace

    def _flag(self, row: Row, theirs: str) -> int | None:
        quality = self._mapping.quality.get(theirs)
        return self._flags.get(_code(row.get(quality))) if quality else None

    def _instant(self, value: Any, zone: tzinfo | None) -> datetime:
        form = self._mapping.time_format
        if form in EPOCH_UNITS_S and not (isinstance(value, str) and ":" in value):
            seconds = number_of(value, form) * EPOCH_UNITS_S[form]
            if not _FIRST_EPOCH_S <= abs(seconds) < 10**10:
                raise ValueError(f"{_text(value)} is no likely time in {form}")
            return _EPOCH + timedelta(seconds=round(seconds, 3))
        text = _text(value)
        if "%" in form:
            text = datetime.strptime(text, form).isoformat()  # noqa: DTZ007
        with suppress(ValueError):  # only this takes a fraction of a second
            if "." in text and (exact := datetime.fromisoformat(text)).microsecond:
                whole = self._in_zone(exact.replace(microsecond=0).isoformat(), zone)
                return whole.replace(microsecond=exact.microsecond)
        return self._in_zone(text, zone)

    def _in_zone(self, text: str, zone: tzinfo | None) -> datetime:
        try:
            return cells.parse_time(text, zone)
        except InputError:
            raise ValueError(f"{text!r} has no offset: give the mapping a timezone") from None

    def _date(self, given: dict[str, Any]) -> date:
        if "date" not in given:
            return cells.parse_date("-".join(_text(given[part]) for part in TIME_PARTS[:3]))
        form, text = self._mapping.time_format, _text(given["date"])
        if form in EPOCH_UNITS_S:
            return self._instant(given["date"], self.zone).astimezone(self.zone).date()
        if form == "iso":
            return cells.parse_date(text)
        return datetime.strptime(text, form).date()  # noqa: DTZ007

    def _end(self, row: Row) -> datetime:
        is_start = self._mapping.time_marks == "start"
        return self.time(row) + is_start * timedelta(minutes=self._mapping.minutes or 60)

    def _placed(self, row: Row) -> dict[str, Any]:
        """The station, its position and the version's time."""
        placed: dict[str, Any] = {
            "station": self._mapping.station or _text(self._needed(row, "station"))
        }
        given = {
            ours: value
            for ours in ("lat", "lon", "issued")
            if ours in self._fields and not self._is_missing(value := row.get(self._fields[ours]))
        }
        for ours, value in given.items():
            try:
                if ours == "issued":
                    placed[ours] = self._instant(value, self.zone)
                elif given.keys() >= {"lat", "lon"}:
                    units = self._mapping.units
                    form = known_unit(ours, units.get("lat") or units.get("lon") or "deg")
                    placed[ours] = parse_position(ours, _text(value), form, False)
            except (ValueError, OverflowError, InputError) as error:
                raise ValueError(f"{self._fields[ours]}: {error}") from None
        return placed

    def _hour(self, row: Row) -> dict[str, Any]:
        time, values, totals = self._end(row), ReportValues(), list(self._totals.items())
        for ours, theirs in self._measured.items():
            if ours == "rain_mm":
                totals.insert(0, (self._mapping.minutes or 60, theirs))
            else:
                values.set(ours, self.value(row, ours, theirs), self._flag(row, theirs))
        if (running := self._mapping.running_total) and self.zone:
            minutes = minutes_since_reset(time, self.zone, running.reset_hour)
            cell = row.get(running.field)
            is_wet = self._is_trace(cell) or self._converted(cell, "rain_mm", running.field)
            if not minutes and (running.closes_day or is_wet):
                # A change of the clocks makes the day longer or shorter.
                before = time - timedelta(minutes=1)
                minutes = 1 + minutes_since_reset(before, self.zone, running.reset_hour)
            totals += [(minutes, running.field)] if 0 < minutes < 2 * DAY_MINUTES else []
        for minutes, theirs in totals:
            total_mm, is_trace = self.value(row, "rain_mm", theirs), self._is_trace(row.get(theirs))
            values.set_total(minutes, total_mm, is_trace, self._flag(row, theirs))
        return {"time": time, "report_kind": self._mapping.name} | values.fields()

    def _day(self, row: Row) -> dict[str, Any]:
        """A day carries no flags, so a value that is marked wrong is left out."""
        given = {name: self._needed(row, name) for name in self._clock_fields}
        try:
            fields: dict[str, Any] = {"date": self._date(given)}
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{self._clock_names}: {error}") from None
        for ours, theirs in self._measured.items():
            value = self.value(row, ours, theirs)
            if value is not None and self._flag(row, theirs) != _WRONG:
                fields[ours] = value
                if ours == "rain_mm" and self._is_trace(row.get(theirs)):
                    fields["rain_trace"] = True
        return fields

    def _intervals(self, row: Row) -> dict[str, Any]:
        theirs, minutes = self._fields["rain_mm"], self._mapping.minutes or 1
        cell, is_wrong = row.get(theirs), self._flag(row, theirs) == _WRONG
        depths_mm = [
            None if is_wrong else self._converted(each, "rain_mm", theirs)
            for each in (cell if isinstance(cell, list) else [cell])
        ]
        time = self._end(row)
        if self._mapping.time_marks == "start":
            time += (len(depths_mm) - 1) * timedelta(minutes=minutes)
        rain_mm = depths_mm if isinstance(cell, list) else depths_mm[0]
        return {"time": time, "minutes": minutes, "rain_mm": rain_mm}


def _text(value: Any) -> str:
    """A value as text, with 54511.0 as 54511."""
    is_whole = isinstance(value, float) and value.is_integer()
    return cells.tidy(str(int(value) if is_whole else value)[:100])
