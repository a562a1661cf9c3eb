"""What a network sends on the obs.* topics."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ._periods import period_key, period_minutes, total_name
from .fields import (
    PRINTABLE,
    Date,
    Identifier,
    Input,
    Latitude,
    Longitude,
    Name,
    StationId,
    Time,
    check_position,
)

MAX_LEVELS = 10_000
BEST_TRACK = "best-track"
IBTRACS = "ibtracs"
CMA_AVERAGING_MIN = 2
_MOST_TOTALS = 32
# The fields that a plain hour lacks. They make a message a report, which is stored as it came.
_REPORT_FIELDS = ("rain_totals_mm", "rain_traces", "report_kind", "correction", "source_flags")
_NOT_FLAGGED = frozenset({"station", "time", "issued", "lat", "lon", "rain_trace", *_REPORT_FIELDS})

LevelKind = Literal[
    "surface",
    "standard",
    "significant_temperature",
    "significant_wind",
    "tropopause",
    "max_wind",
    "zero",
    "height_wind",
]
# In order of preference. BUFR is sent twice: up to 100 hPa, and again when the ascent is whole.
Part = Literal[
    "whole", "bufr", "bufr-lower",
    "TTAA", "TTBB", "TTCC", "TTDD", "PPAA", "PPBB", "PPCC", "PPDD",
    "cma", "igra2", "wyoming",
]  # fmt: skip
Issued = Annotated[
    Time | None,
    Field(description="When this version was made. The later one wins, and any beats none"),
]


class _SurfaceObservation(Input):
    """The fields that hours and reported days share."""

    station: StationId
    issued: Issued = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    rain_mm: float | None = None
    rain_trace: bool = Field(False, description="Too little rain to measure; counts as 0 mm")
    wind_max_ms: float | None = Field(None, description="Largest 10-minute mean")
    humidity_pct: float | None = None
    dewpoint_c: float | None = None
    pressure_hpa: float | None = Field(None, description="At the station, not at sea level")

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        check_position(self.lat, self.lon)
        if self.rain_trace:
            if self.rain_mm:
                raise ValueError("rain_trace goes with a rain_mm of 0, or none")
            self.rain_mm = 0.0
        return self


class HourlyObservation(_SurfaceObservation):
    """One report of one station, for the hour or the longer periods that end at its time.

    A new version replaces the whole of the old one that has the same time and `report_kind`.
    """

    time: Time = Field(description="The end of the hour and of every total, with an offset")
    temperature_c: float | None = None
    wind_ms: float | None = None
    rain_duration_h: float | None = Field(None, description="The part of the hour with rain")
    sunshine_h: float | None = Field(None, description="In this hour, from 0 to 1")
    radiation_mj: float | None = Field(None, description="Solar, on a square metre in this hour")
    tmax_c: float | None = Field(None, description="The highest within this hour")
    tmin_c: float | None = Field(None, description="The lowest within this hour")
    rain_totals_mm: dict[str, float | None] = Field(
        default_factory=dict,
        max_length=_MOST_TOTALS,
        description='Totals that end at `time`, by their hours, as {"6": 1.2, "24": 30}',
    )
    rain_traces: list[str] = Field(
        default_factory=list,
        max_length=_MOST_TOTALS,
        description="The hours of those totals that are a trace, which counts as 0 mm",
    )
    report_kind: Name | None = Field(
        None, description="Such as 'synop'. Kinds complete one another, and replace only their own"
    )
    correction: int = Field(0, ge=0, le=255, description="1 for CCA, 2 for CCB; the higher wins")
    source_flags: dict[str, Literal[1, 2]] = Field(
        default_factory=dict,
        description="The source's verdicts, 1 suspect and 2 wrong, by field or 'rain_totals_mm.6'",
    )

    @field_validator("time")
    @classmethod
    def _on_the_minute(cls, time: datetime) -> datetime:
        if time.second or time.microsecond:
            raise ValueError("must be a whole minute")
        return time

    @model_validator(mode="after")
    def _tidy_totals(self) -> Self:
        """Write each period in its usual way, and move a total of one hour to `rain_mm`."""
        if not (self.rain_totals_mm or self.rain_traces):
            return self
        totals: dict[int, float] = {} if self.rain_mm is None else {60: self.rain_mm}
        for key, total_mm in [*self.rain_totals_mm.items(), *((k, 0.0) for k in self.rain_traces)]:
            minutes = period_minutes(key)
            if total_mm is not None and totals.setdefault(minutes, total_mm) != total_mm:
                raise ValueError(f"the rain over {period_key(minutes)} h is given as two amounts")
        traces = set(map(period_minutes, self.rain_traces))
        if 60 in totals:
            self.rain_mm = totals.pop(60)
        if 60 in traces:
            self.rain_trace = True
        self.rain_totals_mm = {period_key(minutes): totals[minutes] for minutes in sorted(totals)}
        self.rain_traces = [period_key(minutes) for minutes in sorted(traces - {60})]
        return self

    @model_validator(mode="after")
    def _check_flags(self) -> Self:
        if not self.source_flags:
            return self
        flags = {}
        for name, flag in self.source_flags.items():
            field, _, key = name.partition(".")
            if field == "rain_totals_mm":
                name = total_name(period_minutes(key))
            elif name not in type(self).model_fields or name in _NOT_FLAGGED:
                raise ValueError(f"source_flags: {name[:40]!r} is not a value of this message")
            flags[name] = flag
        self.source_flags = flags
        return self

    @property
    def is_plain(self) -> bool:
        """Whether it is just the values of one whole hour of UTC."""
        return not (self.time.minute or any(getattr(self, name) for name in _REPORT_FIELDS))


class DailyObservation(_SurfaceObservation):
    """One reported day at one station. Its values outrank those built from hours."""

    date: Date = Field(description="The day that ends at 20:00 Beijing time")
    wind_mean_ms: float | None = Field(None, description="At 10 m")
    tmean_c: float | None = None
    tmax_c: float | None = None
    tmin_c: float | None = None
    sunshine_h: float | None = None
    radiation_mj: float | None = Field(None, description="Solar, on a square metre in the day")


class _Placed(Input):
    """An observation that may give its station's position."""

    station: StationId
    issued: Issued = None
    lat: Latitude | None = None
    lon: Longitude | None = None

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        check_position(self.lat, self.lon)
        return self


class RainIntervals(_Placed):
    """A gauge's rain over 1 to 30 minutes. A new version replaces each interval that it holds."""

    time: Time = Field(description="The end of the last interval, with an offset")
    minutes: Literal[1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30]
    rain_mm: float | Annotated[list[float | None], Field(min_length=1, max_length=1440)] | None = (
        Field(None, description="One interval, or several in a row. Dry is 0, and missing is null")
    )

    @model_validator(mode="after")
    def _on_the_clock(self) -> Self:
        if self.time.timestamp() % (60 * self.minutes):
            raise ValueError(f"time must end a whole {self.minutes} minutes of the hour")
        return self

    @property
    def depths_mm(self) -> list[float | None]:
        return self.rain_mm if isinstance(self.rain_mm, list) else [self.rain_mm]


class RadarVolume(_Placed):
    """A radar volume that lies in the store. Its site is in the message or the station list."""

    time: Time = Field(description="When the volume began")
    reference: str = Field(max_length=1000, pattern=PRINTABLE, description="Below the store's root")
    sha256: str = Field(pattern=r"^[0-9a-f]{64}$", description="Of the file as it lies there")
    elevation_m: float | None = Field(None, ge=-450, le=9000, description="Of the antenna")


class MonthlyObservation(Input):
    """One month at one station, for files only. Rain and PET are totals, the rest daily means."""

    station: StationId
    month: Date = Field(description="Its first day")
    lat: Latitude | None = None
    lon: Longitude | None = None
    rain_mm: float | None = Field(None, ge=0, le=10_000)
    pet_mm: float | None = Field(None, ge=0, le=1000)
    tmean_c: float | None = Field(None, ge=-90, le=60)
    tmax_c: float | None = Field(None, ge=-90, le=60)
    tmin_c: float | None = Field(None, ge=-90, le=60)
    dewpoint_c: float | None = Field(None, ge=-90, le=60)
    humidity_pct: float | None = Field(None, ge=0, le=100)
    wind_mean_ms: float | None = Field(None, ge=0, le=120)
    sunshine_h: float | None = Field(None, ge=0, le=24)
    pressure_hpa: float | None = Field(None, ge=300, le=1100)
    radiation_mj: float | None = Field(None, ge=0, le=50)


class Fix(Input):
    """One analysed position of a tropical cyclone. Forecast points are not fixes."""

    storm: Identifier = Field(description="Unique over all years")
    time: Time
    lat: Latitude
    lon: Longitude
    wind_ms: float | None = Field(None, ge=0, le=150, description="The maximum mean wind")
    wind_averaging_min: int | None = Field(None, ge=1, le=60, description="CMA's is 2")
    pressure_hpa: float | None = Field(None, ge=800, le=1100)
    name: Name | None = None
    number: Identifier | None = Field(None, description="The Chinese number, such as 1909")
    source: Name | None = Field(
        None, description=f"Fixes from '{BEST_TRACK}' replace every other track of the storm"
    )
    extratropical: bool = False
    sub_centre: bool = False
    issued: Issued = None


class ReportedLevel(Input):
    """One level of an ascent."""

    kinds: list[LevelKind] = Field(default=[], max_length=8)
    pressure_hpa: float | None = None
    height_gpm: float | None = None
    temperature_c: float | None = None
    dewpoint_c: float | None = None
    wind_direction_deg: float | None = Field(None, description="360 is north, 0 is calm")
    wind_speed_ms: float | None = None
    humidity_pct: float | None = None
    time_offset_s: float | None = Field(None, description="Since the launch")
    lat_offset_deg: float | None = Field(None, description="From the station")
    lon_offset_deg: float | None = None
    after_gap: bool = Field(False, description="Data are missing between this level and the last")


class ShipGroups(Input):
    """A position as TEMP SHIP codes it, unchecked and without signs."""

    lat_deg: float = Field(ge=0)
    quadrant: int
    lon_deg: float = Field(ge=0)
    marsden_square: int | None


class SoundingObservation(Input):
    """A decoded ascent, or one part of it. Parts are joined by station and time."""

    station: StationId
    time: Time = Field(description="The nominal time, such as 00 or 12 UTC")
    levels: list[ReportedLevel] = Field(min_length=1, max_length=MAX_LEVELS)
    part: Part = Field("whole", description="A part of TEMP or PILOT, or a whole ascent's format")
    correction: int = Field(0, ge=0, le=255, description="1 for CCA, 2 for CCB; the higher wins")
    issued: Issued = None
    launch_time: Time | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    elevation_m: float | None = None
    ship: bool = False
    ship_groups: ShipGroups | None = None


Observation = (
    HourlyObservation | DailyObservation | RainIntervals | Fix | SoundingObservation | RadarVolume
)
