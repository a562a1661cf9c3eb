"""Surface's state as earlier releases stored it."""

from collections.abc import Iterator

import msgspec
import numpy as np

from metstream.messages.bitpack import Packed
from metstream.messages.columns import Schema
from metstream.messages.rows import DayRow
from metstream.science.days import HOUR_S, DayBoundary

from .packs import HOUR_VALUES
from .series import Coded, decode_series
from .state import is_deflated, read_value, unpack_tables

_HOURS = Schema(*HOUR_VALUES)
_TIME_COLUMN = 2  # in the deflated form, among the first of HOUR_VALUES

# A day's number, hours, report, and digest as sent.
OlderDay = tuple[int, Packed | None, DayRow | None, str | None]


def retention(stored: bytes) -> tuple[list[int], list[int]]:
    """A station's recent days, and its late ones."""
    if is_deflated(stored):
        by_name = read_value(stored, dict[str, list[int]])
        return by_name["recent"], by_name["parked"]
    return read_value(stored, tuple[list[int], list[int]])


def days(stored: bytes, boundary: DayBoundary) -> Iterator[OlderDay]:
    """The days of one block."""
    if is_deflated(stored):
        yield from _deflated_days(stored, boundary)
        return
    block = read_value(stored, dict[int, tuple[Coded | None, bytes | None, str | None]])
    coded = [hours for hours, _, _ in block.values() if hours]
    series = decode_series(coded, 24) if coded else np.empty(0)
    tables = iter(_HOURS.pack(series.reshape(-1, len(HOUR_VALUES), 24).swapaxes(0, 1)))
    for day, (hours, report, sent) in block.items():
        row = DayRow("", *msgspec.json.decode(report)) if report else None
        yield day, next(tables) if hours else None, row, sent


def _deflated_days(stored: bytes, boundary: DayBoundary) -> Iterator[OlderDay]:
    (heads, reports), (table,) = unpack_tables(stored)
    for (day, sent, count), report in zip(heads, reports, strict=True):
        own, table = table[:count], table[count:]
        slots = ((own[:, _TIME_COLUMN].astype(np.int64) - boundary.end_s(day)) // HOUR_S - 1) % 24
        values = np.full((len(HOUR_VALUES), 24), np.nan)
        values[: own.shape[1] - 1, slots] = np.delete(own, _TIME_COLUMN, axis=1).T
        hours = _HOURS.pack(values[:, None])[0] if count else None
        yield day, hours, DayRow("", *report) if report else None, sent
