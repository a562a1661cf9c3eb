"""Packs: many rows for one partition in one record, stored in columns.

Every row starts with its routing key, its place `seq` in the pack's origin, and its arrival.
In format 1 each column is a JSON list. Format 2 is for many hours, whose columns are coded series.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, NamedTuple, get_type_hints

import msgspec
import numpy as np
from pydantic import BaseModel, Field, ValidationError, create_model
from pydantic_core import from_json, to_json

from metstream.errors import InputError, MetstreamError
from metstream.science.arrays import Ints
from metstream.science.days import DAY_S

from .fields import describe
from .hours import ROW_BITS as ROW_BITS
from .hours import HourColumns, columns_of, rows_from
from .hours import HourRow as HourRow
from .observations import RadarVolume, SoundingObservation
from .partitions import partition_of
from .promotion import PromotionRow
from .reference import DroughtCalibration, HumidityCalibration, SoundingCalibration, Station
from .signals import ALERT_ROW_TYPES, AlertRow

PACK_FORMAT = 2
NEVER_ISSUED = -(2**52)
_LEAST_CODED_HOURS = 32  # fewer are as quick in plain columns
_MOST_CODED_HOURS = 2**24

Version = tuple[int, int, int]


def sequence_number(offset: int, row: int) -> int:
    """The place of a record's row among all the rows of its partition."""
    return (offset << ROW_BITS) + row


def place_of_row(seq: int) -> tuple[int, int]:
    """The offset and row that give this sequence number."""
    return divmod(seq, 1 << ROW_BITS)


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
    station: str
    seq: int
    arrival_ms: int
    issued_ms: int | None
    report: SoundingObservation


class StationRow(NamedTuple):
    station: str
    seq: int
    arrival_ms: int
    entry: Station


class CalibrationRow(NamedTuple):
    station: str
    seq: int
    arrival_ms: int
    entry: DroughtCalibration


class RangesRow(NamedTuple):
    station: str
    seq: int
    arrival_ms: int
    entry: SoundingCalibration


class LinesRow(NamedTuple):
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

Row = (
    HourRow
    | DayRow
    | PartDayRow
    | GaugeRow
    | FixRow
    | PartRow
    | StationRow
    | CalibrationRow
    | RangesRow
    | LinesRow
    | RainRow
    | WetRow
    | VolumeRow
    | ProfileRow
    | GradeRow
    | PromotionRow
    | AlertRow
)

ROW_TYPES: dict[str, type[Row]] = {
    "hours": HourRow,
    "days": DayRow,
    "part-days": PartDayRow,
    "gauges": GaugeRow,
    "fixes": FixRow,
    "parts": PartRow,
    "stations": StationRow,
    "calibrations": CalibrationRow,
    "ranges": RangesRow,
    "lines": LinesRow,
    "rain": RainRow,
    "wet": WetRow,
    "volumes": VolumeRow,
    "profiles": ProfileRow,
    "grades": GradeRow,
    "promotions": PromotionRow,
    **ALERT_ROW_TYPES,
}
FOR_EVERY_PARTITION = (ProfileRow,)
# The kinds that come in bulk hold no model, and so can take a quicker writer.
_PLAIN_KINDS = frozenset(
    {"days", "part-days", "gauges", "rain", "wet", "seen", "coverage", "grades"}
)
_plain_json = msgspec.json.Encoder(enc_hook=lambda other: msgspec.Raw(to_json(other))).encode
_KINDS = {row_type: kind for kind, row_type in ROW_TYPES.items()}


def version(row: HourRow | DayRow | FixRow | PartRow | VolumeRow) -> Version:
    """Of two versions of an observation the greater holds: later issue, then later arrival."""
    return (NEVER_ISSUED if row.issued_ms is None else row.issued_ms, row.arrival_ms, row.seq)


def count_outranked(rows: Iterable[Any], held: Any, content: Callable[[Any], object]) -> int:
    """Those of an observation's versions that came after the one that holds, and differ from it."""
    return sum(
        (row.arrival_ms, row.seq) > (held.arrival_ms, held.seq) and content(row) != content(held)
        for row in rows
    )


def replaces(new: Version | None, old: Version | None) -> bool:
    """Whether a checked day displaces a stored one, given the reports behind them.

    A day built from hours alone never displaces a reported one. Between equals the newer wins.
    """
    return (new or ()) >= (old or ())


@dataclass(frozen=True)
class Pack:
    """Rows of one type, in the order of their origin: a topic and partition."""

    origin: str
    rows: Sequence[Row]
    # When intake read the records behind them, if that was well after their timestamps.
    read_ms: int = 0

    @property
    def kind(self) -> str:
        return "hours" if isinstance(self.rows, HourColumns) else _KINDS[type(self.rows[0])]

    def grouped(self, by: Callable[[Ints], Ints], partitions: int) -> dict[tuple[int, int], "Pack"]:
        """Cut by `by(observation times in s)` and by the partition of each key, keeping order."""
        if isinstance(hours := self.rows, HourColumns):
            places = by(hours.time_s).astype(np.int64) * partitions + hours.partitions(partitions)
            order = np.argsort(places, kind="stable")
            found, starts = np.unique(places[order], return_index=True)
            return {
                divmod(place, partitions): Pack(self.origin, hours.take(rows))
                for place, rows in zip(found.tolist(), np.split(order, starts[1:]), strict=False)
            }
        labels = by(np.array([_time_s(row) for row in self.rows], dtype=np.int64)).tolist()
        groups: dict[tuple[int, int], list[Row]] = defaultdict(list)
        for label, row in zip(labels, self.rows, strict=True):
            groups[label, partition_of(row[0], partitions)].append(row)
        return {place: Pack(self.origin, rows) for place, rows in groups.items()}

    @staticmethod
    def joined(packs: Sequence["Pack"]) -> "Pack":
        """Packs of one kind as one, with the origin of the first."""
        if any(isinstance(pack.rows, HourColumns) for pack in packs):
            parts = [HourColumns.of(pack.rows) for pack in packs if pack.rows]
            return Pack(packs[0].origin, HourColumns.joined(parts))
        return Pack(packs[0].origin, [row for pack in packs for row in pack.rows])

    def encode(self) -> bytes:
        header = {"format": 1, "kind": self.kind, "origin": self.origin}
        header |= {"read_ms": self.read_ms} if self.read_ms else {}
        if self.kind == "hours" and len(self.rows) >= _LEAST_CODED_HOURS:
            return to_json(header | {"format": 2} | HourColumns.of(self.rows).to_wire())
        columns = zip(ROW_TYPES[self.kind]._fields, columns_of(list(self.rows)), strict=True)
        return (_plain_json if self.kind in _PLAIN_KINDS else to_json)(header | dict(columns))


class CodedHoursPack(BaseModel):
    """Internal: many hours for one partition, as the series of `messages/series.py`."""

    format: Literal[2]
    kind: Literal["hours"]
    origin: str
    read_ms: int = 0
    count: int = Field(ge=1, le=_MOST_CODED_HOURS)
    stations: list[str]
    series: tuple[str, str, str] = Field(description="Their forms, bases and planes, in base64")


def _time_s(row: Any) -> int:
    if isinstance(row, PartRow):
        return int(row.report.time.timestamp())
    return int(getattr(row, "time_s", getattr(row, "day", 0) * DAY_S))


@cache
def pack_model(kind: str) -> type[BaseModel]:
    """The model of a pack on the wire: one list for each field of its rows."""
    optional = ROW_TYPES[kind]._field_defaults  # older packs lack these columns
    columns: dict[str, Any] = {
        name: (list[hint], [] if name in optional else ...)  # type: ignore[valid-type]
        for name, hint in get_type_hints(ROW_TYPES[kind]).items()
    }
    header: dict[str, Any] = {"format": Literal[1], "kind": Literal[kind], "origin": str}
    header["read_ms"] = (int, 0)
    return create_model(
        f"{kind.title().replace('-', '')}Pack",
        __doc__=f"Internal: {kind} for one partition, in columns of equal length.",
        **header,
        **columns,
    )


def decode_pack(value: bytes) -> Pack:
    try:
        raw = from_json(value)
        if raw["format"] == PACK_FORMAT and raw.get("kind") == "hours":
            coded = CodedHoursPack.model_validate(raw)
            hours = HourColumns.from_wire(coded.count, coded.stations, coded.series)
            return Pack(coded.origin, hours, coded.read_ms)
        if raw["format"] > 1:
            raise MetstreamError(
                f"a pack has format {raw['format']}, but this release reads only format 1, and "
                f"hours in format {PACK_FORMAT}: upgrade metstream"
            )
        row_type = ROW_TYPES[raw["kind"]]
        model = pack_model(raw["kind"]).model_validate(raw)
        count, defaults = len(raw["seq"]), row_type._field_defaults
        columns = [
            getattr(model, name) if name in raw else [defaults[name]] * count
            for name in row_type._fields
        ]
        if any(len(column) != count for column in columns):
            raise ValueError("its columns differ in length")
        return Pack(raw["origin"], rows_from(row_type, *columns), model.read_ms)  # type: ignore[attr-defined]
    except ValidationError as error:
        raise InputError(f"not a pack: {describe(error)}") from None
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"not a pack: {error!r}") from None
