"""Days as state format 1 stored them. A block takes the present form when it is next written."""

from collections.abc import Iterator

import numpy as np

from metstream.messages.hours import VALUES
from metstream.messages.packs import DayRow
from metstream.runtime.compact import unpack_tables
from metstream.science.arrays import Floats
from metstream.science.days import HOUR_S, DayBoundary

_TIME_COLUMN = 2  # the others are the first of VALUES


def first_form_days(
    stored: bytes, boundary: DayBoundary
) -> Iterator[tuple[int, Floats | None, DayRow | None, str | None]]:
    """Each day's number, hours by value and hour, report, and digest as sent."""
    (days, reports), (table,) = unpack_tables(stored)
    for (day, sent, count), report in zip(days, reports, strict=True):
        own, table = table[:count], table[count:]
        slots = ((own[:, _TIME_COLUMN].astype(np.int64) - boundary.end_s(day)) // HOUR_S - 1) % 24
        hours = np.full((len(VALUES), 24), np.nan)
        hours[: own.shape[1] - 1, slots] = np.delete(own, _TIME_COLUMN, axis=1).T
        yield day, hours if count else None, DayRow("", *report) if report else None, sent
