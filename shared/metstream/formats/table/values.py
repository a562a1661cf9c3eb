"""Turns the cells of a planned table into values, each different cell once."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from metstream.errors import InputError
from metstream.messages.observations import HourlyObservation

from . import cells
from ._hourly import hourly_conversion
from ._reports import parse_flags, period_of
from .layouts import (
    MISSING_NUMBERS,
    MISSING_SIGNS,
    MISSING_WORDS,
    TRACE_NUMBERS,
    TRACE_WORDS,
    without_cma_code,
)
from .plan import Plan
from .positions import parse_position
from .survey import DATE_COLUMNS, ID_COLUMNS, TEXT_COLUMNS, TIME_COLUMNS, YES_NO_COLUMNS
from .units import conversion, known_unit

TRACE = object()
_MOST_KEPT = 20_000
_HAS_DATE = re.compile(r"\d{8}|\d+[-/.年]\d+[-/.月]\d")


@dataclass(frozen=True)
class Fault:
    """Stands for a value that could not be read. No field of a message accepts it."""

    name: str
    error: Exception


class Values(dict[Any, Any]):
    """Parses each different cell of a column once, and caches its value.

    The value is None for a missing one, TRACE for a trace, and a Fault for a bad cell.
    """

    def __init__(self, name: str, parse: Callable[[Any], Any]) -> None:
        self._name, self._parse = name, parse

    def __missing__(self, cell: Any) -> Any:
        if len(self) > _MOST_KEPT:
            self.clear()
        try:
            value = self._parse(cell)
        except (ValueError, OverflowError, InputError) as error:
            value = Fault(self._name, error.with_traceback(None))
        self[cell] = value
        return value


def column_values(name: str, plan: Plan) -> Values:
    """The values of the cells of one planned column."""
    parse = _parser(name, plan)
    missing = MISSING_WORDS.union(plan.layout.missing_words)
    if name not in TEXT_COLUMNS:
        missing |= MISSING_SIGNS

    def parse_cell(cell: str) -> Any:
        text = cells.tidy(cell)
        if not text or (name not in ID_COLUMNS and text.lower() in missing):
            return None
        return parse(text) if parse else cell.strip()

    return Values(name, parse_cell)


def clock_values(plan: Plan) -> Values:
    """The dates or times that the cells of the columns in `plan.clock` give together."""
    day_count = len(plan.clock.keys() - {"time", "hour", "minute"})
    # Only a column of dates can be in another order.
    order = plan.date_order if day_count == 1 else None
    moment, has_minute = plan.moment, "minute" in plan.clock

    @lru_cache(maxsize=4096)
    def day_text(day_cells: tuple[str, ...]) -> str:
        parts = [cells.without_midnight(_whole(cell)) for cell in day_cells]
        if day_count == 1 or (moment == "month" and len(parts[-1].rstrip("月")) > 2):
            return parts[-1]
        return "-".join(part.rstrip("年月日") for part in parts)

    def parse(row: tuple[str, ...]) -> Any:
        day = day_text(row[:day_count])
        if moment == "month":
            return cells.parse_month(day, plan.date_order)
        if moment == "date":
            return cells.parse_date(day, order)
        clock = _whole(row[day_count])
        if has_minute:
            clock = f"{clock}:{_whole(row[-1]) or '?':0>2}"
        if len(clock) > 7 and _HAS_DATE.match(clock):
            return cells.parse_time(clock, plan.zone, plan.date_order)
        return cells.time_on(cells.parse_date(day, order), clock, plan.zone, f"{day} {clock}")

    return Values(moment, parse)


def _whole(cell: str) -> str:
    return cells.tidy(cell).removesuffix(".0")


def _parser(name: str, plan: Plan) -> Callable[[str], Any] | None:
    if name == "month":
        return lambda text: cells.parse_month(text, plan.date_order)
    if name in DATE_COLUMNS:
        return lambda text: cells.parse_date(text, plan.date_order)
    if name in TIME_COLUMNS:
        return lambda text: cells.parse_time(text, plan.zone, plan.date_order)
    if name in ID_COLUMNS:
        return cells.parse_id
    if name == "source_flags":
        return parse_flags
    if name in ("lat", "lon"):
        return lambda text: parse_position(name, text, plan.units.get(name), plan.decimal_comma)
    return None if name in TEXT_COLUMNS | YES_NO_COLUMNS else _number_parser(name, plan)


def _number_parser(name: str, plan: Plan) -> Callable[[str], Any]:
    unit = plan.units.get(name)
    name = "rain_mm" if period_of(name) else name  # a total has the same units and codes
    convert = hourly_conversion if plan.model is HourlyObservation else conversion
    factor, shift = convert(name, unit)
    # No day has 3,000 mm, so in tenths 3xxxx is CMA's code in any layout. A month may have.
    coded = plan.layout.cma_codes or (
        known_unit(name, unit or "") == "0.1mm" and plan.moment != "month"
    )

    def parse(text: str) -> Any:
        if name == "rain_mm" and text.lower() in TRACE_WORDS:
            return TRACE
        number = cells.parse_number(text, plan.decimal_comma)
        if name == "minutes" and number.is_integer():
            return int(number)
        if number in MISSING_NUMBERS:
            return None
        if name == "rain_mm" and number in TRACE_NUMBERS:
            return TRACE
        if coded:
            number = without_cma_code(name, number)
        return number if (factor, shift) == (1, 0) else round(number * factor + shift, 6)

    return parse
