"""The rows that travel in packs, from intake to the stages and between stages.

Every row starts with the key that chooses its partition, its place `seq` among the rows of its
sender's partition, and the time at which its observation arrived.
"""

import re
from typing import Any, NamedTuple, Protocol, runtime_checkable

from ._periods import period_minutes
from .hours import MEASURED, ROW_BITS, HourRow
from .observations import HourlyObservation, RadarVolume, SoundingObservation
from .promotion import PromotionRow
from .reference import DroughtCalibration, HumidityCalibration, SoundingCalibration, Station
from .signals import ALERT_ROW_TYPES
from .versions import Version

_BESIDE_RAIN = tuple(name for name in MEASURED if name not in ("rain_mm", "rain_trace"))


@runtime_checkable
class Row(Protocol):
    """Any named tuple that starts with a key, `seq` and `arrival_ms`."""

    @property
    def seq(self) -> int: ...
    @property
    def arrival_ms(self) -> int: ...
    def __getitem__(self, index: int, /) -> Any: ...
    def _asdict(self) -> dict[str, Any]: ...


def sequence_number(offset: int, row: int) -> int:
    """The place of a record's row among all the rows of its partition."""
    return (offset << ROW_BITS) + row


def place_of_row(seq: int) -> tuple[int, int]:
    """The offset and row that give this sequence number."""
    return divmod(seq, 1 << ROW_BITS)


class HourReportRow(NamedTuple):
    """An hourly message that is more than a plain hour: it has totals, a kind or flags."""

    station: str
    seq: int
    arrival_ms: int
    issued_ms: int | None
    time_s: int
    report_kind: str  # empty for our own JSON
    correction: int
    values: dict[str, float]  # by the names of `HourRow`, without the rain
    totals_mm: dict[int, float]  # by their minutes, the hour's among them
    traces: list[int]  # the minutes of those totals that are a trace
    source_flags: dict[str, int]

    @classmethod
    def of(cls, hour: HourlyObservation, seq: int, arrival_ms: int) -> "HourReportRow":
        totals = {"1": hour.rain_mm} | hour.rain_totals_mm
        return cls(
            hour.station,
            seq,
            arrival_ms,
            None if hour.issued is None else round(hour.issued.timestamp() * 1000),
            int(hour.time.timestamp()),
            hour.report_kind or "",
            hour.correction,
            {n: value for n in _BESIDE_RAIN if (value := getattr(hour, n)) is not None},
            {period_minutes(key): mm for key, mm in totals.items() if mm is not None},
            [*map(period_minutes, hour.rain_traces), *[60] * hour.rain_trace],
            dict(hour.source_flags),
        )

    @classmethod
    def of_plain(cls, hour: HourRow) -> "HourReportRow":
        values = {n: value for n in _BESIDE_RAIN if (value := getattr(hour, n)) is not None}
        totals_mm = {} if hour.rain_mm is None else {60: hour.rain_mm}
        return cls(*hour[:5], "", 0, values, totals_mm, [60] * hour.rain_trace, {})


class DayRow(NamedTuple):
    """A reported day on its way to surface, or a checked day on its way from it."""

    station: str
    seq: int
    arrival_ms: int
    issued_ms: int | None
    day: int
    lat: float | None
    lon: float | None
    rain_mm: float | None
    rain_trace: bool
    wind_max_ms: float | None
    wind_mean_ms: float | None
    tmean_c: float | None
    tmax_c: float | None
    tmin_c: float | None
    humidity_pct: float | None
    sunshine_h: float | None
    dewpoint_c: float | None
    pressure_hpa: float | None
    radiation_mj: float | None
    report_version: Version | None = None


class GaugeRow(NamedTuple):
    """A station's day for typhoon, from its first hour on.

    `so_far` is the rain and wind of the hours at hand, and None once the day is whole. The day is
    built once it has a report or enough hours; until then `rain_mm` and `wind_ms` are None.
    `at_least` is as `so_far`, for a whole day that lacks one of its values.
    """

    station: str
    seq: int
    arrival_ms: int
    day: int
    lat: float | None
    lon: float | None
    rain_mm: float | None
    wind_ms: float | None
    so_far: tuple[float | None, float | None] | None
    is_built: bool
    report_version: Version | None
    at_least: tuple[float | None, float | None] | None = None


class PartDayRow(NamedTuple):
    """The rain that was measured on a day with too few hours. No estimate may be less."""

    station: str
    seq: int
    arrival_ms: int
    day: int
    rain_mm: float


class FixRow(NamedTuple):
    """One position of a storm's track."""

    storm: str
    seq: int
    arrival_ms: int
    issued_ms: int | None
    time_s: int
    lat: float
    lon: float
    wind_ms: float | None
    pressure_hpa: float | None
    name: str | None
    number: str | None
    source: str | None
    extratropical: bool
    sub_centre: bool
    wind_averaging_min: int | None


class PartRow(NamedTuple):
    """One part of an ascent, such as TTAA, or a whole one."""

    station: str
    seq: int
    arrival_ms: int
    issued_ms: int | None
    report: SoundingObservation


class StationRow(NamedTuple):
    """An entry of the station list."""

    station: str
    seq: int
    arrival_ms: int
    entry: Station


class CalibrationRow(NamedTuple):
    """A station's fitted climatology for the drought indices."""

    station: str
    seq: int
    arrival_ms: int
    entry: DroughtCalibration


class RangesRow(NamedTuple):
    """A station's climatic ranges for the sounding checks."""

    station: str
    seq: int
    arrival_ms: int
    entry: SoundingCalibration


class LinesRow(NamedTuple):
    """A station's fitted lines from reflectivity to humidity."""

    station: str
    seq: int
    arrival_ms: int
    entry: HumidityCalibration


class RainRow(NamedTuple):
    """Intervals in a row, up to `time_s`: short ones as reported, or hours that surface checked."""

    station: str
    seq: int
    arrival_ms: int
    issued_ms: int | None
    time_s: int
    minutes: int
    lat: float | None
    lon: float | None
    rain_mm: list[float | None]


class WetRow(NamedTuple):
    """A checked hour that has rain, or had it before a correction."""

    station: str
    seq: int
    arrival_ms: int
    time_s: int
    rain_mm: float | None
    rain_duration_h: float | None
    temperature_c: float | None
    dewpoint_c: float | None
    humidity_pct: float | None


class VolumeRow(NamedTuple):
    """A reference to a radar volume in the file store."""

    station: str
    seq: int
    arrival_ms: int
    issued_ms: int | None
    time_s: int
    message: RadarVolume


class ProfileRow(NamedTuple):
    """The usable levels of a checked ascent. It goes to every partition, for any radar."""

    station: str
    seq: int
    arrival_ms: int
    time_s: int
    lat: float | None
    lon: float | None
    height_m: list[float]
    temperature_c: list[float]
    dewpoint_c: list[float | None]


class GradeRow(NamedTuple):
    """A station's drought on a day: grade 1 to 5, a code below, or None once it has left."""

    province: str
    seq: int
    arrival_ms: int
    station: str
    day: int
    grade: int | None


GRADE_UNKNOWN = 0
GRADE_NOT_ASSESSED = 6

# The `kind` that released packs carry. It is stored, so it stays when a class is renamed.
RELEASED_KINDS: dict[type[Row], str] = {
    HourRow: "hours",
    DayRow: "days",
    PartDayRow: "part-days",
    GaugeRow: "gauges",
    FixRow: "fixes",
    PartRow: "parts",
    StationRow: "stations",
    CalibrationRow: "calibrations",
    RangesRow: "ranges",
    LinesRow: "lines",
    RainRow: "rain",
    WetRow: "wet",
    VolumeRow: "volumes",
    ProfileRow: "profiles",
    GradeRow: "grades",
    PromotionRow: "promotions",
    **{row_type: kind for kind, row_type in ALERT_ROW_TYPES.items()},
}
REFERENCE_ROWS = (StationRow, CalibrationRow, RangesRow, LinesRow)
FOR_EVERY_PARTITION = (ProfileRow,)


def kind_of(row_type: type[Row]) -> str:
    """The `kind` that its packs carry. A new one follows from the name: FrostDayRow, frost-day."""
    words = re.findall(r"[A-Z][^A-Z]*", row_type.__name__.removesuffix("Row"))
    return RELEASED_KINDS.get(row_type) or "-".join(words).lower()
