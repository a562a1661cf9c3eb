"""Hourly JSON straight into arrays, for records in which all is plainly well.

Whatever is in doubt is left to the models, which alone refuse and say why. They also judge each
distinct station and time here, so that both ways accept the same.
"""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import lru_cache
from operator import attrgetter
from typing import Any

import msgspec
import numpy as np
from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from metstream.errors import TooLargeError
from metstream.messages.fields import StationId, Time
from metstream.messages.hours import AT, MEASURED, ROW_BITS, VALUES, HourColumns, coded_names
from metstream.science.arrays import Floats, Ints
from metstream.science.days import DAY_S, HOUR_S

from .limits import MAX_RECORD_BYTES, MAX_ROWS, check_json, check_size

_SHORTEST_ROW_BYTES = 20
_LONGEST_TEXT = 80
_STATION = TypeAdapter[str](StationId)
_TIME = TypeAdapter[datetime](Time)
_Number = float | None


class _Hour(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    station: str | int
    time: str
    issued: str | None = None
    lat: _Number = np.nan
    lon: _Number = np.nan
    rain_mm: _Number = np.nan
    rain_trace: bool = False
    temperature_c: _Number = np.nan
    dewpoint_c: _Number = np.nan
    humidity_pct: _Number = np.nan
    wind_ms: _Number = np.nan
    wind_max_ms: _Number = np.nan
    pressure_hpa: _Number = np.nan
    rain_duration_h: _Number = np.nan


_decode = msgspec.json.Decoder(_Hour | list[_Hour]).decode


def read_hours(
    values: Sequence[bytes | None], offsets: Sequence[int], arrivals_ms: Sequence[int]
) -> tuple[HourColumns, list[int]]:
    """The hours of the sound records, and the indices of the others."""
    hours, counts = _parse(values)
    record = np.repeat(np.arange(len(values)), counts)
    row = np.arange(len(hours)) - (np.cumsum(counts) - counts)[record]
    seq = (np.array(offsets, np.int64)[record] << ROW_BITS) + row

    table = np.empty((len(VALUES), len(hours)))
    table[AT["arrival_ms"]] = np.array(arrivals_ms)[record]
    table[AT["issued_ms"]] = np.rint(1000 * (issued_s := _looked_up(hours, "issued", _issued_s)))
    for name in MEASURED:
        table[AT[name]] = np.fromiter(map(attrgetter(name), hours), np.float64, len(hours))
    time_s = _looked_up(hours, "time", _time_s)
    stations, codes = _stations(hours)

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


def _parse(values: Sequence[bytes | None]) -> tuple[list[_Hour], Ints]:
    hours: list[_Hour] = []
    counts = [0] * len(values)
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
    return hours, np.array(counts, np.int64)


def _stations(hours: list[_Hour]) -> tuple[list[str], Ints]:
    """Their ids, of which an unsound one is empty."""
    written, codes = coded_names([hour.station for hour in hours])
    ids, places = coded_names([_station(n) if len(str(n)) < _LONGEST_TEXT else "" for n in written])
    return ids, places[codes]


def _looked_up(hours: list[_Hour], name: str, read: Callable[[Any], float]) -> Floats:
    texts, codes = coded_names(list(map(attrgetter(name), hours)))
    found = [read(text) if len(text or "") < _LONGEST_TEXT else np.inf for text in texts]
    return np.array(found, np.float64)[codes]


@lru_cache(maxsize=2**17)
def _station(written: str | int) -> str:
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


def _issued_s(text: str | None) -> float:
    return np.nan if text is None else _time_s(text)
