"""Packs of format 2, which held many hours as series whose columns had no names."""

import base64
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from metstream.science.arrays import Floats

from .series import Coded, decode_series, encode_series

# The values of an hour in formats 1 and 2, of packs and of state.
HOUR_VALUES = (
    "arrival_ms", "issued_ms", "lat", "lon", "rain_mm", "rain_trace", "temperature_c",
    "dewpoint_c", "humidity_pct", "wind_ms", "wind_max_ms", "pressure_hpa", "rain_duration_h",
)  # fmt: skip
_COLUMNS = ("station", "offset", "row", "time_s", *HOUR_VALUES)


class CodedHoursPack(BaseModel):
    """Internal: many hours for one partition, as earlier releases packed them."""

    format: Literal[2]
    kind: Literal["hours"]
    origin: str
    read_ms: int = 0
    count: int = Field(ge=1, le=2**24)
    stations: list[str]
    series: tuple[str, str, str] = Field(description="Their forms, bases and planes, in base64")


def decode_hours(parts: Sequence[str], count: int, names: Sequence[str]) -> Floats:
    """The named columns. Those that the format lacked are NaN."""
    series = decode_series([Coded(*map(base64.b64decode, parts))], count)
    if len(series) != len(_COLUMNS):
        raise ValueError("columns are missing")
    columns, missing = dict(zip(_COLUMNS, series, strict=True)), np.full(count, np.nan)
    return np.array([columns.get(name, missing) for name in names])


def encode_hours(columns: Mapping[str, Floats]) -> list[str]:
    """For `HourColumns.to_wire` alone."""
    (coded,) = encode_series(np.array([columns[name] for name in _COLUMNS]), len(_COLUMNS))
    return [base64.b64encode(part).decode() for part in coded]
