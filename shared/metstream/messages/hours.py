"""Hourly observations as they travel to surface: one as a `HourRow`, many as `HourColumns`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import numpy as np

from metstream._legacy import packs as legacy
from metstream.science.arrays import Floats, Ints

from .bitpack import Packed
from .columns import Schema, coded_names, columns_of, or_none, rows_from
from .partitions import key_hash
from .versions import Versions

ROW_BITS = 20  # of `seq`, for a row's place in its record; the rest is the record's offset


class HourRow(NamedTuple):
    """One station's hour. From `lat` on, these are the fields of `HourlyObservation`."""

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
    sunshine_h: float | None = None
    radiation_mj: float | None = None
    tmax_c: float | None = None
    tmin_c: float | None = None


MEASURED = HourRow._fields[HourRow._fields.index("lat") :]
# The rows of `HourColumns.values`. Times in milliseconds are exact as floats.
VALUES = ("arrival_ms", "issued_ms", *MEASURED)
HOUR_SCHEMA = Schema(*VALUES)
AT = HOUR_SCHEMA.index
# In a pack, `seq` is cut in two, as each half then takes few bits.
_PLACES = ("station", "offset", "row", "time_s")
_PACK_SCHEMA = Schema(*_PLACES, *VALUES)


@dataclass(frozen=True, eq=False)
class HourColumns(Sequence[HourRow]):
    """Many hours as arrays, since they come in millions. It reads as a sequence of `HourRow`.

    A row's station is `stations[code]`. `values` has a row for each of VALUES, with NaN for None.
    """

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

    @property
    def versions(self) -> Versions:
        return Versions(self.values[AT["issued_ms"]], self.values[AT["arrival_ms"]], self.seq)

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

    def packed(self) -> Packed:
        """All but the list of stations, as one table."""
        return _PACK_SCHEMA.pack(self._table()[:, None])[0]

    @classmethod
    def from_packed(cls, stations: list[str], table: Packed) -> "HourColumns":
        return cls._from_table(stations, _PACK_SCHEMA.unpack([table])[:, 0])

    def to_wire(self) -> dict[str, Any]:
        """The members of a pack of format 2. Kept for programs; metstream no longer writes it."""
        series = legacy.encode_hours(dict(zip(_PACK_SCHEMA.names, self._table(), strict=True)))
        return {"count": len(self), "stations": self.stations, "series": series}

    @classmethod
    def from_wire(cls, count: int, stations: list[str], parts: Sequence[str]) -> "HourColumns":
        """From the members of a pack of format 2."""
        return cls._from_table(stations, legacy.decode_hours(parts, count, _PACK_SCHEMA.names))

    def _table(self) -> Floats:
        return np.vstack([self.codes, *np.divmod(self.seq, 2**ROW_BITS), self.time_s, self.values])

    @classmethod
    def _from_table(cls, stations: list[str], table: Floats) -> "HourColumns":
        places, values = table[: len(_PLACES)], table[len(_PLACES) :]
        if not (np.isfinite(places).all() and np.isfinite(values[AT["arrival_ms"]]).all()):
            raise ValueError("columns are missing")
        codes, offsets, rows, time_s = places.astype(np.int64)
        if codes.min() < 0 or codes.max() >= len(stations) or len(set(stations)) < len(stations):
            raise ValueError("its rows and its list of stations do not match")
        return cls(stations, codes, (offsets << ROW_BITS) + rows, time_s, values)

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
