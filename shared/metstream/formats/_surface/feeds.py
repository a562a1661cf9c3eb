"""What the readers of feeds share: parsing JSON within limits, numbers, and a report's values."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

from pydantic_core import from_json, to_json

from metstream.errors import InputError
from metstream.messages._periods import period_key, total_name
from metstream.messages.fields import describe
from metstream.messages.observations import Observation
from metstream.messages.reference import Station

from .._input_file import InputFile
from ..limits import check_json, check_rows
from ..reading import Entry, Reading, Refused
from ..table.cells import parse_number, tidy
from ..text import HEAD_BYTES, MAX_UNPACKED_BYTES

DAY_MINUTES = 24 * 60
ROW_FAULTS = (ValueError, OverflowError, InputError)
Message = Observation | Station


def head_of(file: InputFile) -> str:
    return file.text[:HEAD_BYTES].lstrip()


def is_sent(file: InputFile) -> bool:
    """Whether it came in a record or a POST, and so has a record's limits, which files do not."""
    return file.most_bytes < MAX_UNPACKED_BYTES


def parsed_json(file: InputFile) -> Any:
    text = file.text.lstrip().encode(errors="replace")
    if is_sent(file):
        check_json(text, is_envelope=True)
    try:
        return from_json(text)
    except ValueError as error:
        raise InputError(f"not JSON, or cut short: {error}") from None


def as_text(row: Any) -> str:
    """A refused row, as its dead letter shows it."""
    return to_json(row, inf_nan_mode="strings").decode()


def number_of(value: Any, name: str) -> float:
    """A number, or one written as text. Raises ValueError with the field's name."""
    try:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError(f"{as_text(value)[:40]} is not a number")
        number = parse_number(tidy(value[:400])) if isinstance(value, str) else float(value)
        if not math.isfinite(number):
            raise ValueError(f"{number} is not a number")
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{name}: {str(error)[:120]}") from None
    return number


def add_rows(
    reading: Reading,
    file: InputFile,
    rows: Iterable[tuple[int, Any]],
    messages_of: Callable[[Any], Iterable[Message]],
    text_of: Callable[[Any], str] = as_text,
) -> None:
    """Add each numbered row to the reading, as its messages or as a refusal."""
    for count, (place, row) in enumerate(rows, 1):
        if is_sent(file):
            check_rows(count)
        try:
            reading.entries += [Entry(place, message) for message in messages_of(row)]
        except ROW_FAULTS as error:
            reading.refused.append(Refused(place, describe(error)[:400], text_of(row)))


def note_once(reading: Reading, note: str) -> None:
    if note not in reading.notes:
        reading.notes.append(note)


def minutes_since_reset(time: datetime, zone: tzinfo, reset_hour: int = 0) -> int:
    """The period of a running total that is reset each day. At the reset itself it is 0."""
    local = time.astimezone(zone)
    reset = local.replace(hour=reset_hour % 24, minute=0, second=0, microsecond=0, fold=0)
    if reset > local:
        reset -= timedelta(days=1)
    return (time.astimezone(UTC) - reset.astimezone(UTC)) // timedelta(minutes=1)


@dataclass
class ReportValues:
    """Collects the values of one hourly message. Of two totals for one period the first holds."""

    elements: dict[str, Any] = field(default_factory=dict)
    totals_mm: dict[int, float] = field(default_factory=dict)
    traces: list[int] = field(default_factory=list)
    flags: dict[str, int] = field(default_factory=dict)

    def set(self, name: str, value: float | None, flag: int | None = None) -> None:
        if value is not None:
            self.elements[name] = value
            self.flags |= {name: flag} if flag else {}

    def set_total(
        self, minutes: int, total_mm: float | None, trace: bool = False, flag: int | None = None
    ) -> None:
        if total_mm is not None and minutes not in self.totals_mm:
            self.totals_mm[minutes] = total_mm
            self.traces += [minutes] * trace
            self.flags |= {total_name(minutes): flag} if flag else {}

    def fields(self) -> dict[str, Any]:
        """The message's fields, without the empty ones."""
        others = {period_key(m): total for m, total in self.totals_mm.items() if m != 60}
        optional = {
            "rain_trace": 60 in self.traces,
            "rain_totals_mm": others,
            "rain_traces": [period_key(minutes) for minutes in self.traces if minutes != 60],
            "source_flags": self.flags,
        }
        hour = {"rain_mm": self.totals_mm[60]} if 60 in self.totals_mm else {}
        return self.elements | hour | {name: value for name, value in optional.items() if value}
