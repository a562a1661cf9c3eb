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

from metstream.messages.packs import NEVER_ISSUED, DayRow
from metstream.messages.reference import Station, is_open_on
from metstream.science.arrays import Floats, Ints
from metstream.science.days import day_date, day_number
from metstream.science.drought.events import Course, DayGrade, Episode, EventRule
from metstream.science.drought.weather import WEATHER_FIELDS

from .bitpack import Packed, Reader, write
from .compact import CompactTable
from .struct_table import StructTable

_NO_REPORT = (NEVER_ISSUED - 1, 0, 0)  # below every report's version
# A row's columns: 1 for a day that has come, its report's version, and its weather.
COLUMN = {name: 4 + n for n, name in enumerate(WEATHER_FIELDS)}
_COLUMNS = 4 + len(WEATHER_FIELDS)
_WEATHER_OF = attrgetter(*WEATHER_FIELDS)

# For each day: the marks below, its product's digest, its MCI (NaN where it has no grade), and its
# grade or one of GradeRow's codes.
SENT_DAY = struct.Struct("<B8sdB")
WAS_SENT, MAY_BE_DROUGHT, IS_FILLED = 1, 2, 4
NOT_COUNTED = 7  # in place of a grade, on a day on which the station is not open


class Stay(NamedTuple):
    """A station at one site."""

    first_day: int | None
    version: str | None
    lat: float | None
    elevation_m: float | None


class Life(NamedTuple):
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
    life: Life | None = None  # None in state of format 2

    @classmethod
    def of(cls, entry: Station | None) -> "Listing":
        if entry is None:
            return cls(life=Life())
        stays = tuple(
            Stay(
                day_number(s.moved) if s.moved else None,
                entry.on(s.moved or date.min).version,
                s.lat,
                s.elevation_m,
            )
            for s in (entry.sites if entry.former_sites else ())
        )
        life = Life(entry.opened, entry.closed, tuple(entry.breaks), stays)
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


class Checkpoint(NamedTuple):
    """The course of events before a day, which spares following it through the whole horizon."""

    day: int
    spell: Episode | None
    rule: EventRule
    last_clear: int | None = None
    unwatched_days: int | None = None


class Window(Struct, array_like=True, gc=False):
    first_day: int
    table: Packed = field(default_factory=lambda: Packed.empty(_COLUMNS))  # a row for every day
    first_sent: int = 0
    sent_days: bytes = b""  # a SENT_DAY for every day from `first_sent`
    sent_months: dict[int, str] = {}
    sent_events: dict[int, tuple[str, Episode]] = {}
    spell: Episode | None = None  # `course.spell`, in state of format 2
    province: str | None = None  # where the grades of `sent_days` are counted
    checkpoint: Checkpoint | None = None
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
        if first_day > self.first_day:
            self.table.rows = self.table.rows[(first_day - self.first_day) * self.table.row_bytes :]
            self.first_day = first_day
        if first_sent > self.first_sent:
            self.sent_days = self.sent_days[(first_sent - self.first_sent) * SENT_DAY.size :]
            self.first_sent = first_sent


def newest_versions(rows_by_owner: Sequence[Sequence[DayRow]]) -> tuple[Ints, Floats]:
    """Each row's owner, and columns of day, version and weather, in order of owner and day.

    For each day the greater version holds, and of equals the newer.
    """
    owners = np.repeat(np.arange(len(rows_by_owner)), [len(rows) for rows in rows_by_owner])
    listed = [
        (row.day, *(row.report_version or _NO_REPORT), *_WEATHER_OF(row))
        for row in chain.from_iterable(rows_by_owner)
    ]
    columns = np.array(listed, dtype=np.float64).reshape(-1, _COLUMNS).T
    order = np.lexsort([*columns[3::-1], owners])
    days = columns[0, order]
    order = order[(np.diff(days, append=np.inf) != 0) | (np.diff(owners, append=-1) != 0)]
    return owners[order], columns.take(order, axis=1)


def upsert(windows: Sequence[Window], rows_by_window: Sequence[Sequence[DayRow]]) -> None:
    _store(windows, *newest_versions(rows_by_window))


def _store(windows: Sequence[Window], owners: Ints, columns: Floats) -> None:
    rows = columns[0].astype(np.int64) - np.array([w.first_day for w in windows])[owners]
    if np.any(rows < 0):
        lacking = np.zeros(len(windows), np.int64)
        np.maximum.at(lacking, owners, -rows)
        rows += lacking[owners]
        for window, days in zip(windows, lacking.tolist(), strict=True):
            window.table.rows = bytes(days * window.table.row_bytes) + window.table.rows
            window.first_day -= days
    tables, new = [window.table for window in windows], columns[1:4]
    holds = np.ones(len(rows), np.bool_)
    if np.any(rows < np.array([table.count for table in tables])[owners]):
        issued, arrival, seq = Reader(tables).read(owners, rows, range(1, 4))
        issued = np.where(np.isnan(issued), NEVER_ISSUED, issued)
        later = (new[1] > arrival) | ((new[1] == arrival) & (new[2] >= seq))
        holds = np.isnan(arrival) | (new[0] > issued) | ((new[0] == issued) & later)
    # As NaN, a time that never was does not widen its column.
    new[:, new[0] < NEVER_ISSUED] = np.nan
    new[0, new[0] == NEVER_ISSUED] = np.nan
    columns[0] = 1
    write(tables, owners[holds], rows[holds], columns.compress(holds, axis=1))


def _from_first_layout(extra: Any, tables: list[Floats]) -> Window:
    rows, grades = tables
    window = Window(
        int(rows[0, 0]),
        sent_months=dict(extra["months"]),
        sent_events={event[0]: (digest, Episode(*event)) for digest, event in extra["events"]},
        spell=extra["spell"] and Episode(*extra["spell"]),
        province=extra["province"],
    )
    _store([window], np.zeros(len(rows), np.int64), np.ascontiguousarray(rows.T))
    for digest, (day, mci, grade) in zip(extra["digests"], grades.tolist(), strict=True):
        window.send_from(int(day), SENT_DAY.pack(WAS_SENT, bytes.fromhex(digest), mci, int(grade)))
    return window


WINDOWS = StructTable(
    "window", Window, CompactTable("", lambda _: (None, []), _from_first_layout)._load
)
# By station and day: the rain that was measured on days with too few hours.
PART_DAYS = StructTable("part-days", dict[int, float])
