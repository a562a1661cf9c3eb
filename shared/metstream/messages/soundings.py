"""The sounding products of QX/T 123."""

import datetime as dt
from functools import partial
from operator import is_
from typing import Annotated

from pydantic import Field, GetPydanticSchema

from metstream.science.soundings.profile import Flag

from .observations import LevelKind
from .products import REASONS, STATION_VERSION, Output, Product, Reasons, StationTimeProduct

IfReported = Annotated[float | None, Field(exclude_if=partial(is_, None))]
# Written as the int that it is: asking each of an ascent's flags for its value is slow.
_AS_INT = GetPydanticSchema(lambda kind, schema: {**schema(kind), "serialization": {"type": "int"}})


class CheckedLevel(Output):
    """A level as reported, with a flag on every value."""

    kinds: list[LevelKind]
    pressure_hpa: float | None
    height_gpm: float | None
    temperature_c: float | None
    dewpoint_c: float | None
    wind_direction_deg: float | None
    wind_speed_ms: float | None
    humidity_pct: IfReported = None
    time_offset_s: IfReported = None
    lat_offset_deg: IfReported = None
    lon_offset_deg: IfReported = None
    flags: dict[str, Annotated[Flag, _AS_INT]]
    corrections: dict[str, float] = Field(description="An estimate for each value with flag 3")
    usable: dict[str, float | None] = Field(
        {}, description="The values fit for use: the estimate at flag 3, and null at flag 2"
    )


class SoundingFinding(Output):
    """One failed check, or what the synthesis made of several."""

    check: str
    clause: str = Field(description="Of QX/T 123-2011")
    flag: Flag = Field(description="This check's own verdict. The levels have the final ones")
    upheld: bool = Field(description="False if the synthesis cleared values that it doubted")
    levels: list[int] = Field(description="Positions in the ascent's levels, from 0")
    pressures_hpa: list[float | None] = Field(description="Of those levels")
    fields: list[str]
    value: float | None = Field(description="For the synthesis, the size of the error")
    threshold: float | None
    message: str


class FreezingLevel(Output):
    """The lowest 0 °C crossing."""

    pressure_hpa: float | None
    height_gpm: float | None
    derived: bool = Field(description="Interpolated, since the station reported none")


class CheckedSounding(StationTimeProduct):
    """An ascent checked by QX/T 123, revised as its parts arrive."""

    topic = "soundings.qc"

    launch_time: dt.datetime | None
    lat: float | None
    lon: float | None
    elevation_m: float | None
    parts: list[str] = Field(description="The parts, or the format, that the levels come from")
    unused_parts: list[str] = Field(description="Other forms in which this ascent came")
    levels: list[CheckedLevel] = Field(description="By falling pressure, then winds by height")
    findings: list[SoundingFinding]
    skipped: dict[str, str] = Field(description="The checks that lack history, and why")
    freezing_level: FreezingLevel | None
    reasons: Reasons = Field(description=REASONS)
    calibration_version: str | None
    station_version: str | None = Field(description=STATION_VERSION)


class CheckRate(Output):
    """How many ascents and values one check flagged in a month."""

    ascents: int = Field(description="Those in which it left a value flagged")
    values: int
    rate: float = Field(description="Of all reported values, from 0 to 1")


class SoundingMonth(Product):
    """How a station's ascents fared in one month, revised with each."""

    topic = "soundings.monthly"

    station: str
    month: str = Field(pattern=r"^\d{4}-\d{2}$")
    ascents: int
    parts_missing: dict[str, int] = Field(description="Among the ascents that came as TEMP")
    values: int = Field(description="All that were reported")
    flags: dict[str, int] = Field(description="Those values, by flag")
    flag_rate: float = Field(description="The share with flag 1, 2 or 3")
    checks: dict[str, CheckRate]

    @property
    def subject(self) -> str:
        return self.station

    @property
    def key(self) -> str:
        return f"{self.station}/{self.month}"
