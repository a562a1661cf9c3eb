"""A station's rolling state: its recent days, and what has been sent for them."""

import struct
from collections.abc import Iterator, Sequence
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct, field

from metstream.messages.packs import NEVER_ISSUED, DayRow
from metstream.runtime.bitpack import Packed, Reader, write
from metstream.runtime.compact import CompactTable
from metstream.runtime.settings import Settings
from metstream.runtime.struct_table import StructTable
from metstream.science.arrays import Bools, Floats, Ints, runs
from metstream.science.drought.events import Event, EventRule
from metstream.science.drought.weather import (
    WEATHER_FIELDS,
    Site,
    Weather,
    daily_pet_mm,
    mean_temperature_c,
    weather_series,
)

_NO_REPORT = (NEVER_ISSUED - 1, 0, 0)  # below every report's version
# A row's columns: 1 for a day that has come, its report's version, and its weather.
_COLUMN = {name: 4 + n for n, name in enumerate(WEATHER_FIELDS)}
_COLUMNS = 4 + len(WEATHER_FIELDS)
_WEATHER_OF = attrgetter(*WEATHER_FIELDS)
_PET_FIELDS = [name for name in WEATHER_FIELDS if name != "rain_mm"]

# What was sent for a day: whether anything, its digest, its MCI (NaN where it has no grade), and
# its grade or one of GradeRow's codes.
SENT_DAY = struct.Struct("<?8sdB")


class Listing(NamedTuple):
    """What the indices take from a station's entry."""

    version: str | None = None
    province: str | None = None
    lat: float | None = None
    elevation_m: float | None = None


class Checkpoint(NamedTuple):
    """The spell as it stood before a day, which spares following it through the whole horizon."""

    day: int
    spell: Event | None
    rule: EventRule


class Window(Struct, array_like=True, gc=False):
    first_day: int
    table: Packed = field(default_factory=lambda: Packed.empty(_COLUMNS))  # a row for every day
    first_sent: int = 0
    sent_days: bytes = b""  # a SENT_DAY for every day from `first_sent`
    sent_months: dict[int, str] = {}
    sent_events: dict[int, tuple[str, Event]] = {}
    spell: Event | None = None  # as it stood before the first of `sent_days`
    province: str | None = None  # where the grades of `sent_days` are counted
    checkpoint: Checkpoint | None = None
    listing: Listing | None = None  # a copy, to spare reading the entry

    @property
    def newest_day(self) -> int:
        return self.first_day + self.table.count - 1

    def sent_between(self, first: int, stop: int) -> Iterator[tuple[int, tuple[Any, ...]]]:
        """Each day with its SENT_DAY."""
        first, size = max(first, self.first_sent), SENT_DAY.size
        start, end = (first - self.first_sent) * size, max(stop - self.first_sent, 0) * size
        return enumerate(SENT_DAY.iter_unpack(self.sent_days[start:end]), first)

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


def _newest(rows_by_owner: Sequence[Sequence[DayRow]]) -> tuple[Ints, Floats]:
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


class DayRecord:
    """One station's days, however many."""

    def __init__(self, rows: Sequence[DayRow]) -> None:
        _, columns = _newest([rows])
        self.days: Ints = columns[0].astype(np.int64)
        self._columns = {name: columns[at] for name, at in _COLUMN.items()}

    def weather(self, span: range, site: Site) -> Weather:
        return weather_series(span, self.days, self._columns, site)


def upsert(windows: Sequence[Window], rows_by_window: Sequence[Sequence[DayRow]]) -> None:
    _store(windows, *_newest(rows_by_window))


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


class WindowWeather:
    """Reads runs of days from many windows."""

    def __init__(self, windows: Sequence[Window], settings: Settings) -> None:
        self._reader = Reader([window.table for window in windows])
        self._first_days = np.array([window.first_day for window in windows])
        places = [(window.listing or Listing())[2:] for window in windows]
        self.lat, self._elevation_m = np.array(places, dtype=np.float64).T
        self._settings = settings

    def read(
        self, stations: Ints, firsts: Ints, lengths: Ints, rain_only_days: int = 0
    ) -> tuple[Weather, Bools]:
        """The runs end to end, and which days have come. Each starts with days of rain alone."""
        run, days = runs(firsts, lengths)
        owners = stations[run]
        rows = days - self._first_days[owners]
        (rain_mm,) = self._reader.read(owners, rows, [_COLUMN["rain_mm"]])
        _, at = runs(lengths.cumsum() - lengths + rain_only_days, lengths - rain_only_days)
        own, columns = owners[at], [0, *(_COLUMN[name] for name in _PET_FIELDS)]
        has_come, *values = self._reader.read(own, rows[at], columns)
        series = dict(zip(_PET_FIELDS, values, strict=True))
        series["lat"] = np.where(np.isnan(self.lat[own]), series["lat"], self.lat[own])

        temperature_c, pet_mm, lat = np.full((3, len(days)), np.nan)
        temperature_c[at], lat[at] = mean_temperature_c(series), series["lat"]
        known = np.flatnonzero(np.isfinite(series["tmax_c"] + series["wind_mean_ms"]))
        if len(known):
            options = (self._settings.drought_wind_height_m, self._settings.drought_angstrom)
            site = Site(None, self._elevation_m[own[known]], *options)
            inputs = {name: values[known] for name, values in series.items()}
            pet_mm[at[known]] = daily_pet_mm(inputs, days[at[known]], site)
        present = np.zeros(len(days), np.bool_)
        present[at] = has_come == 1
        return Weather(days, rain_mm, temperature_c, pet_mm, lat, owners), present


def _from_first_layout(extra: Any, tables: list[Floats]) -> Window:
    rows, grades = tables
    window = Window(
        int(rows[0, 0]),
        sent_months=dict(extra["months"]),
        sent_events={event[0]: (digest, Event(*event)) for digest, event in extra["events"]},
        spell=extra["spell"] and Event(*extra["spell"]),
        province=extra["province"],
    )
    _store([window], np.zeros(len(rows), np.int64), np.ascontiguousarray(rows.T))
    for digest, (day, mci, grade) in zip(extra["digests"], grades.tolist(), strict=True):
        window.send_from(int(day), SENT_DAY.pack(True, bytes.fromhex(digest), mci, int(grade)))
    return window


WINDOWS = StructTable(
    "window", Window, CompactTable("", lambda _: (None, []), _from_first_layout)._load
)
