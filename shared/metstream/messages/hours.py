"""Hours, the one kind of row that comes in millions: singly, and as arrays."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar, overload

import numpy as np

from metstream.science.arrays import Floats, Ints

from .partitions import key_hash
from .series import Coded, decode_series, encode_series

RowT = TypeVar("RowT", bound=tuple[Any, ...])

ROW_BITS = 20


class HourRow(NamedTuple):
    station: str
    seq: int
    arrival_ms: int
    issued_ms: int | None
    time_s: int
    lat: float | None
    lon: float | None
    rain_mm: float | None
    rain_trace: bool
    temperature_c: float | None
    dewpoint_c: float | None
    humidity_pct: float | None
    wind_ms: float | None
    wind_max_ms: float | None
    pressure_hpa: float | None
    rain_duration_h: float | None = None


MEASURED = HourRow._fields[HourRow._fields.index("lat") :]
# The rows of `HourColumns.values`. Times in milliseconds are exact as floats.
VALUES = ("arrival_ms", "issued_ms", *MEASURED)
AT = {name: index for index, name in enumerate(VALUES)}


def rows_from(row_type: type[RowT], *columns: Iterable[Any]) -> list[RowT]:
    """Named tuples from one column for each field, in half the time of their constructor."""
    return list(map(tuple.__new__, repeat(row_type), zip(*columns, strict=False)))


def columns_of(rows: Sequence[tuple[Any, ...]]) -> list[list[Any]]:
    """As `zip(*rows)`, whose iterator for each row would keep the cycle collector busy."""
    return [list(map(itemgetter(field), rows)) for field in range(len(rows[0]))]


def or_none(values: Floats) -> list[Any]:
    """As a list, with None for NaN."""
    gaps = np.isnan(values)
    listed: list[Any] = (np.where(gaps, np.array(None), values) if gaps.any() else values).tolist()
    return listed


@dataclass(frozen=True, eq=False)
class HourColumns(Sequence[HourRow]):
    """A row's station is `stations[code]`. A missing value is NaN."""

    stations: Sequence[str]
    codes: Ints
    seq: Ints
    time_s: Ints
    values: Floats

    @classmethod
    def of(cls, rows: Sequence[Any]) -> "HourColumns":
        if isinstance(rows, HourColumns):
            return rows
        columns = dict(zip(HourRow._fields, columns_of(rows), strict=True))
        seq, time_s = (np.array(columns[name], np.int64) for name in ("seq", "time_s"))
        values = np.array([columns[name] for name in VALUES], np.float64)
        return cls(*coded_names(columns["station"]), seq, time_s, values)

    @classmethod
    def joined(cls, parts: Sequence["HourColumns"]) -> "HourColumns":
        stations, codes = coded_names([name for part in parts for name in part.stations])
        starts = np.cumsum([0, *(len(part.stations) for part in parts)])
        return cls(
            stations,
            np.concatenate([codes[at + p.codes] for at, p in zip(starts, parts, strict=False)]),
            np.concatenate([part.seq for part in parts]),
            np.concatenate([part.time_s for part in parts]),
            np.concatenate([part.values for part in parts], axis=1),
        )

    @property
    def arrival_ms(self) -> Ints:
        return np.array(self.values[AT["arrival_ms"]], np.int64)

    def partitions(self, count: int) -> Ints:
        hashes = np.fromiter(map(key_hash, self.stations), np.int64, len(self.stations))
        places: Ints = (hashes % count)[self.codes]
        return places

    def take(self, rows: Ints) -> "HourColumns":
        """These rows, with only their own stations listed."""
        codes = self.codes[rows]
        is_used = np.zeros(len(self.stations), bool)
        is_used[codes] = True
        stations = [self.stations[code] for code in np.flatnonzero(is_used).tolist()]
        codes = (np.cumsum(is_used) - 1)[codes]
        values = self.values.take(rows, axis=1)
        return HourColumns(stations, codes, self.seq[rows], self.time_s[rows], values)

    def to_wire(self) -> dict[str, Any]:
        places = [self.codes, self.seq >> ROW_BITS, self.seq % 2**ROW_BITS, self.time_s]
        series = np.vstack([*places, self.values])
        (coded,) = encode_series(series, len(series))
        parts = [base64.b64encode(part).decode() for part in coded]
        return {"count": len(self), "stations": self.stations, "series": parts}

    @classmethod
    def from_wire(cls, count: int, stations: list[str], parts: Sequence[str]) -> "HourColumns":
        series = decode_series([Coded(*map(base64.b64decode, parts))], count)
        if len(series) != 4 + len(VALUES) or not np.isfinite(series[:5]).all():
            raise ValueError("columns are missing")
        codes, offsets, rows, time_s = series[:4].astype(np.int64)
        if codes.min() < 0 or codes.max() >= len(stations) or len(set(stations)) < len(stations):
            raise ValueError("its rows and its list of stations do not match")
        return cls(stations, codes, (offsets << ROW_BITS) + rows, time_s, series[4:])

    def __len__(self) -> int:
        return len(self.seq)

    def __iter__(self) -> Iterator[HourRow]:
        issued = [None if ms is None else int(ms) for ms in or_none(self.values[AT["issued_ms"]])]
        measured = {name: or_none(self.values[AT[name]]) for name in MEASURED}
        measured["rain_trace"] = (self.values[AT["rain_trace"]] == 1).tolist()
        stations = [self.stations[code] for code in self.codes.tolist()]
        head = (stations, self.seq.tolist(), self.arrival_ms.tolist(), issued, self.time_s.tolist())
        return iter(rows_from(HourRow, *head, *measured.values()))

    @overload
    def __getitem__(self, index: int) -> HourRow: ...
    @overload
    def __getitem__(self, index: slice) -> "HourColumns": ...
    def __getitem__(self, index: int | slice) -> "HourRow | HourColumns":
        if isinstance(index, slice):
            return self.take(np.arange(*index.indices(len(self))))
        return next(iter(self.take(np.array([index]))))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


def coded_names(names: Sequence[Any]) -> tuple[list[Any], Ints]:
    """The distinct names in order of first appearance, and the place of each name among them."""
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    return list(places), np.fromiter(map(places.__getitem__, names), np.int64, len(names))
