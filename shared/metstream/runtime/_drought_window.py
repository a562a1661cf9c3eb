"""A station's rolling drought state as it is stored: its recent days, and what was sent for them.

The drought service writes it, and `metstream.client.drought_state` reads it.
"""

import struct
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct, field

from metstream._legacy import drought as legacy
from metstream.messages.bitpack import Packed
from metstream.messages.columns import Schema
from metstream.messages.reference import Station, is_open_on
from metstream.messages.rows import DayRow
from metstream.messages.versions import NEVER_ISSUED, Versions
from metstream.science.arrays import Floats, Ints
from metstream.science.days import day_date, day_number
from metstream.science.drought.events import Course, DayGrade, Episode, EventRule
from metstream.science.drought.weather import WEATHER_FIELDS

from .state import Table

# A row for every day: 1 if the day has come, the version of its report if any, and its weather.
WINDOW_SCHEMA = Schema("has_come", *Versions._fields, *WEATHER_FIELDS)
_NO_REPORT = (None, None, None)
_WEATHER_OF = attrgetter(*WEATHER_FIELDS)

# For each day: the marks below, its product's digest, its MCI (NaN where it has no grade), and its
# grade or one of GradeRow's codes.
SENT_DAY = struct.Struct("<B8sdB")
WAS_SENT, MAY_BE_DROUGHT, IS_FILLED = 1, 2, 4
NOT_COUNTED = 7  # in place of a grade, on a day on which the station is not open


class Stay(NamedTuple):
    """The time that a station spent at one site."""

    first_day: int | None
    version: str | None
    lat: float | None
    elevation_m: float | None


class StationHistory(NamedTuple):
    """When a station was open, and where it stood."""

    opened: date | None = None
    closed: date | None = None
    breaks: tuple[tuple[date, date], ...] = ()
    stays: tuple[Stay, ...] = ()  # in order of time, and only if it has moved


class Listing(NamedTuple):
    """What the indices take from a station's entry."""

    version: str | None = None
    province: str | None = None
    lat: float | None = None
    elevation_m: float | None = None
    life: StationHistory | None = None  # None in state of format 2

    @classmethod
    def of(cls, entry: Station | None) -> "Listing":
        if entry is None:
            return cls(life=StationHistory())
        stays = tuple(
            Stay(
                day_number(s.moved) if s.moved else None,
                entry.on(s.moved or date.min).version,
                s.lat,
                s.elevation_m,
            )
            for s in (entry.sites if entry.former_sites else ())
        )
        life = StationHistory(entry.opened, entry.closed, tuple(entry.breaks), stays)
        return cls(entry.version, entry.province, entry.lat, entry.elevation_m, life)

    @property
    def stays(self) -> Sequence[Stay]:
        return (self.life and self.life.stays) or [
            Stay(None, self.version, self.lat, self.elevation_m)
        ]

    def stays_on(self, days: Ints) -> Ints:
        """Each day's index among `stays`."""
        moves = np.array([stay.first_day for stay in self.stays[1:]], np.int64)
        return np.searchsorted(moves, days, side="right")

    @property
    def is_always_open(self) -> bool:
        life = self.life
        return life is None or not (life.opened or life.closed or life.breaks)

    def is_open(self, day: int) -> bool:
        life = self.life
        return life is None or is_open_on(day_date(day), life.opened, life.closed, life.breaks)


class EventCheckpoint(NamedTuple):
    """How drought events stood before a day, so that a step need not follow the whole horizon."""

    day: int
    spell: Episode | None
    rule: EventRule
    last_clear: int | None = None
    unwatched_days: int | None = None


class Window(Struct, array_like=True, gc=False):
    """One station's rolling state: 150 days and the horizon, and what was sent for them."""

    first_day: int
    table: Packed = field(default_factory=WINDOW_SCHEMA.empty)
    first_sent: int = 0
    sent_days: bytes = b""  # a SENT_DAY for every day from `first_sent`
    sent_months: dict[int, str] = {}
    sent_events: dict[int, tuple[str, Episode]] = {}
    spell: Episode | None = None  # `course.spell`, in state of format 2
    province: str | None = None  # where the grades of `sent_days` are counted
    checkpoint: EventCheckpoint | None = None
    listing: Listing | None = None  # a copy, to spare reading the entry
    course: Course | None = None  # as it stood before the first of `sent_days`

    @property
    def newest_day(self) -> int:
        return self.first_day + self.table.count - 1

    def sent_between(self, first: int, stop: int) -> Iterator[tuple[int, tuple[Any, ...]]]:
        """Each day with its SENT_DAY."""
        first, size = max(first, self.first_sent), SENT_DAY.size
        start, end = (first - self.first_sent) * size, max(stop - self.first_sent, 0) * size
        return enumerate(SENT_DAY.iter_unpack(self.sent_days[start:end]), first)

    def grades_between(self, first: int, stop: int) -> list[DayGrade]:
        """The sent days from `first` up to `stop`, as the event rule takes them."""
        return [
            DayGrade(
                day,
                mci if marks & WAS_SENT else np.nan,
                marks & MAY_BE_DROUGHT > 0,
                marks & IS_FILLED > 0,
            )
            for day, (marks, _, mci, _) in self.sent_between(first, stop)
        ]

    def send_from(self, first: int, records: bytes) -> None:
        """These SENT_DAYs take the place of all from that day on."""
        if not self.sent_days or first <= self.first_sent:
            self.first_sent, self.sent_days = first, records
        else:
            kept = (first - self.first_sent) * SENT_DAY.size
            self.sent_days = self.sent_days[:kept].ljust(kept, b"\0") + records

    def keep_from(self, first_day: int, first_sent: int) -> None:
        """Evict the days before `first_day`, and the SENT_DAYs before `first_sent`."""
        if first_day > self.first_day:
            self.table.rows = self.table.rows[(first_day - self.first_day) * self.table.row_bytes :]
            self.first_day = first_day
        if first_sent > self.first_sent:
            self.sent_days = self.sent_days[(first_sent - self.first_sent) * SENT_DAY.size :]
            self.first_sent = first_sent


def newest_days(rows_by_owner: Sequence[Sequence[DayRow]]) -> tuple[Ints, Ints, Floats]:
    """The version that holds of each day: its owner, its day and its WINDOW_SCHEMA's columns.

    They come in order of owner and day.
    """
    owners = np.repeat(np.arange(len(rows_by_owner)), [len(rows) for rows in rows_by_owner])
    listed = [
        (row.day, *(row.report_version or _NO_REPORT), *_WEATHER_OF(row))
        for row in chain.from_iterable(rows_by_owner)
    ]
    columns = np.array(listed, dtype=np.float64).reshape(-1, len(WINDOW_SCHEMA.names)).T
    days, versions = columns[0].astype(np.int64), Versions(*columns[1:4])
    columns[0] = 1
    versions.issued_ms[versions.issued_ms == NEVER_ISSUED] = np.nan  # which widens no column
    keys = (owners << 32) + days
    order = versions.order_within(keys)
    held = order[np.diff(keys[order], prepend=-(2**62)) != 0]
    return owners[held], days[held], columns.take(held, axis=1)


def upsert(windows: Sequence[Window], rows_by_window: Sequence[Sequence[DayRow]]) -> None:
    """Put each day into its station's window, unless that holds a version which outranks it."""
    owners, days, columns = newest_days(rows_by_window)
    rows = days - np.array([window.first_day for window in windows])[owners]
    if np.any(rows < 0):
        lacking = np.zeros(len(windows), np.int64)
        np.maximum.at(lacking, owners, -rows)
        rows += lacking[owners]
        for window, count in zip(windows, lacking.tolist(), strict=True):
            window.table.rows = bytes(count * window.table.row_bytes) + window.table.rows
            window.first_day -= count
    tables, holds = [window.table for window in windows], np.ones(len(rows), np.bool_)
    if np.any(rows < np.array([table.count for table in tables])[owners]):
        stored = WINDOW_SCHEMA.reader(tables).read(owners, rows, Versions._fields)
        holds = Versions(*columns[1:4]).replace(Versions(*stored))
    WINDOW_SCHEMA.write(tables, owners[holds], rows[holds], columns.compress(holds, axis=1))


WINDOWS = Table("window", Window, is_busy=True, legacy=lambda stored: legacy.window(stored, Window))
# By station and day: the rain that was measured on days with too few hours.
PART_DAYS = Table("part-days", dict[int, float], is_busy=True)
