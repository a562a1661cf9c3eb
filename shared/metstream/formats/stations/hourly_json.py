"""Parses the JSON records of `obs.hourly` straight into arrays, where all in them is plainly well.

Whatever is in doubt is left to the models, which alone refuse and say why. They also judge each
distinct station and time here, so that both ways accept the same.
"""

import struct
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from itertools import starmap
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import astuple
from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from metstream.errors import TooLargeError
from metstream.messages.columns import coded_names
from metstream.messages.fields import StationId, Time
from metstream.messages.hours import AT, MEASURED, ROW_BITS, VALUES, HourColumns
from metstream.science.arrays import Floats, Ints
from metstream.science.days import DAY_S, HOUR_S

from ..limits import MAX_RECORD_BYTES, MAX_ROWS, check_json, check_size

_SHORTEST_ROW_BYTES = 20
_LONGEST_TEXT = 80
_HOURS_AT_ONCE = 500  # their objects stay in the processor's cache
_NUMBERS = 3 + len(MEASURED)  # after the station's place, the time and the time of issue
_STATION = TypeAdapter[str](StationId)
_TIME = TypeAdapter[datetime](Time)
_Number = float | None


_Hour: Any = msgspec.defstruct(
    "_Hour",
    [
        ("station", str | int),
        ("time", str),
        ("issued", str | None, None),
        *((n, bool, False) if n == "rain_trace" else (n, _Number, np.nan) for n in MEASURED),
    ],
    forbid_unknown_fields=True,
    gc=False,
)


class _Stations(dict[str | int, int]):
    def __missing__(self, written: str | int) -> int:
        return self.setdefault(written, len(self))


class _Times(dict[str | None, float]):
    def __missing__(self, text: str) -> float:
        return self.setdefault(text, _time_s(text) if _is_short(text) else np.inf)


_decode = msgspec.json.Decoder(_Hour | list[_Hour]).decode
_pack = struct.Struct(f"{_NUMBERS}d").pack


def read_hours(
    values: Sequence[bytes | None], offsets: Sequence[int], arrivals_ms: Sequence[int]
) -> tuple[HourColumns, list[int]]:
    """The hours of the sound records, and the indices of the others."""
    numbers, counts, written = _parse(values)
    record = np.repeat(np.arange(len(values)), counts)
    row = np.arange(len(record)) - (np.cumsum(counts) - counts)[record]
    seq = (np.array(offsets, np.int64)[record] << ROW_BITS) + row

    stations, places = coded_names([_station(n) if _is_short(n) else "" for n in written])
    codes, time_s, issued_s = places[numbers[0].astype(np.int64)], numbers[1].copy(), numbers[2]
    table = np.empty((len(VALUES), len(record)))
    table[AT["arrival_ms"]] = np.array(arrivals_ms)[record]
    table[AT["issued_ms"]] = np.rint(1000 * issued_s)
    table[AT["lat"] :] = numbers[3:]

    lat, lon, rain_mm, trace = (table[AT[n]] for n in ("lat", "lon", "rain_mm", "rain_trace"))
    is_bad = np.fmax(time_s, issued_s) > table[AT["arrival_ms"]] / 1000 + DAY_S
    is_bad |= (np.isnan(lat) != np.isnan(lon)) | (abs(lat) > 90) | (lon < -180) | (lon > 360)
    is_bad |= ((trace == 1) & (abs(rain_mm) > 0)) | np.isinf(table).any(axis=0)
    time_s[is_bad] = 0
    is_bad |= time_s % HOUR_S != 0
    if "" in stations:
        is_bad |= codes == stations.index("")
    rain_mm[trace == 1] = 0

    in_doubt = counts == 0
    in_doubt[record[is_bad]] = True
    columns = HourColumns(stations, codes, seq, time_s.astype(np.int64), table)
    if is_bad.any():
        columns = columns.take(np.flatnonzero(~in_doubt[record]))
    return columns, np.flatnonzero(in_doubt).tolist()


def _parse(values: Sequence[bytes | None]) -> tuple[Floats, Ints, list[str | int]]:
    """The numbers in columns, each record's count of rows, and the stations as written."""
    stations, times_s = _Stations(), _Times({None: np.nan})
    hours: list[Any] = []
    counts, pieces = [0] * len(values), []
    for index, value in enumerate(values):
        try:
            if value and len(value) > MAX_ROWS * _SHORTEST_ROW_BYTES:
                check_size(len(value), MAX_RECORD_BYTES, "a record")
                check_json(value.lstrip())
            parsed = _decode(value or b"")
        except (msgspec.DecodeError, ValueError, TooLargeError):
            continue
        if isinstance(parsed, list):
            hours += parsed
            counts[index] = len(parsed)
        else:
            hours.append(parsed)
            counts[index] = 1
        if len(hours) >= _HOURS_AT_ONCE:
            pieces.append(_as_bytes(hours, stations, times_s))
            hours = []
    pieces.append(_as_bytes(hours, stations, times_s))
    numbers = np.frombuffer(b"".join(pieces)).reshape(-1, _NUMBERS).T
    return numbers, np.array(counts, np.int64), list(stations)


def _as_bytes(hours: list[Any], stations: _Stations, times_s: _Times) -> bytes:
    """The hours as rows of floats. Their texts are replaced by numbers, in place."""
    for hour in hours:
        hour.station = stations[hour.station]
        hour.time, hour.issued = times_s[hour.time], times_s[hour.issued]
    try:
        return b"".join(starmap(_pack, map(astuple, hours)))
    except struct.error:  # a null
        return np.array(list(map(astuple, hours)), np.float64).tobytes()


def _is_short(written: str | int) -> bool:
    """Or it would weigh on the caches."""
    return isinstance(written, int) or len(written) < _LONGEST_TEXT


@lru_cache(maxsize=2**17)
def _station(written: str | int) -> str:
    """Empty for what is no station's id."""
    try:
        return _STATION.validate_json(to_json(written), strict=True)
    except ValidationError:
        return ""


@lru_cache(maxsize=2**14)
def _time_s(text: str) -> float:
    """Infinite for what is no time, which is then in doubt as if it lay in the future."""
    try:
        time = _TIME.validate_json(to_json(text), strict=True)
    except (ValidationError, OverflowError):
        return np.inf
    return time.timestamp()
