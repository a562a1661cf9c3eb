"""Drought's state as earlier releases stored it. Each function is given the class to build."""

import struct
from typing import Any

import numpy as np

from metstream.messages.bitpack import Packed
from metstream.messages.columns import Schema
from metstream.messages.versions import NEVER_ISSUED
from metstream.science.arrays import Floats
from metstream.science.drought.climate import Climate
from metstream.science.drought.events import Episode
from metstream.science.drought.spi import Gamma

from .state import is_deflated, read_value, unpack_tables

# The columns that these tables had, when they carried no names.
_WINDOW = Schema(
    "has_come", "issued_ms", "arrival_ms", "seq", "lat", "rain_mm", "tmean_c", "tmax_c",
    "tmin_c", "humidity_pct", "wind_mean_ms", "sunshine_h", "dewpoint_c", "pressure_hpa",
    "radiation_mj",
)  # fmt: skip
_FIT_DAYS = Schema(
    *(f"{total}.{part}" for total in ("wap", "rain90", "rain150") for part in Gamma._fields),
    *("mean_rain_mm", "mean_pet_mm", "mean_temperature_c"),
)
_FIT_MONTHS = Schema("rain_mm", "pet_mm", "temperature_c")
_MONTH_SUMS = Schema(
    "month", "lat", "rain_mm", "rain_gaps", "pet_mm", "pet_gaps", "degree_days", "temperature_gaps"
)
_SENT_DAY = struct.Struct("<B8sdB")


def window(stored: bytes, window_type: Any) -> Any:
    if not is_deflated(stored):
        found = read_value(stored, window_type)
        found.table.names = _WINDOW.empty().names
        return found
    extra, (rows, grades) = unpack_tables(stored)
    days = rows[:, 0].astype(np.int64)
    rows[rows[:, 1] < NEVER_ISSUED, 1:4] = np.nan  # a day with no report
    rows[rows[:, 1] == NEVER_ISSUED, 1] = np.nan
    rows[:, 0] = 1
    every_day = np.full((days[-1] - days[0] + 1, rows.shape[1]), np.nan)
    every_day[days - days[0]] = rows
    found = window_type(
        int(days[0]),
        _packed(_WINDOW, every_day),
        sent_months=dict(extra["months"]),
        sent_events={event[0]: (digest, Episode(*event)) for digest, event in extra["events"]},
        spell=extra["spell"] and Episode(*extra["spell"]),
        province=extra["province"],
    )
    for digest, (day, mci, grade) in zip(extra["digests"], grades.tolist(), strict=True):
        found.send_from(int(day), _SENT_DAY.pack(1, bytes.fromhex(digest), mci, int(grade)))
    return found


def fit(stored: bytes, fit_type: Any) -> Any:
    if not is_deflated(stored):
        found = read_value(stored, fit_type)
        found.days.names, found.months.names = _FIT_DAYS.empty().names, _FIT_MONTHS.empty().names
        return found
    head, (days, months) = unpack_tables(stored)
    own = np.ascontiguousarray(days.T)
    heat_index = Climate(Gamma(*own[0:3]), Gamma(*own[3:6]), Gamma(*own[6:9]), *own[9:]).heat_index
    return fit_type(
        *head, float(heat_index), _packed(_FIT_DAYS, days), _packed(_FIT_MONTHS, months)
    )


def month_sums(stored: bytes) -> Packed:
    return _packed(_MONTH_SUMS, unpack_tables(stored)[1][0])


def grades(stored: bytes, grades_type: Any) -> Any:
    """A station's grades in the stage `provinces`."""
    if not is_deflated(stored):
        return read_value(stored, grades_type)
    found = grades_type()
    for day, grade in read_value(stored, dict[int, int]).items():
        found.swap(day, grade)
    return found


def _packed(schema: Schema, rows: Floats) -> Packed:
    return schema.pack(rows.T[:, None])[0]
