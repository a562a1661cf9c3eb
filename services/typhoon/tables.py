"""What the typhoon service keeps. Nothing in it expires: a best track can come years late."""

from dataclasses import dataclass, field
from typing import NamedTuple

from metstream.messages.packs import FixRow, Version
from metstream.messages.reference import Station
from metstream.runtime.state import Table
from metstream.science.typhoon.tracks import StormDay


class Cell(NamedTuple):
    """One station on a day's map."""

    lat: float | None
    lon: float | None
    rain_mm: float | None
    wind_ms: float | None
    report_version: Version | None


class Passage(NamedTuple):
    """One storm on one day."""

    name: str | None
    course: StormDay


class Hit(NamedTuple):
    """What storms brought to a station on a day, and the regions in which it counts."""

    rain_mm: float
    wind_ms: float
    regions: list[str]
    sent: str


@dataclass
class DayResult:
    hits: dict[str, Hit] = field(default_factory=dict)
    stations_by_region: dict[str, int] = field(default_factory=dict)


@dataclass
class Sums:
    """Σαw and Σβp for each 'scope/name' over a period, and the regions' station counts."""

    weighted: dict[str, tuple[float, float]] = field(default_factory=dict)
    stations_by_region: dict[str, int] = field(default_factory=dict)


class Peaks(NamedTuple):
    """The largest values of a month, and its last day with a storm."""

    wind_ms: float
    rain_mm: float
    last_day: int


NETWORK = Table("network", dict[str, Station])
TRACKS = Table("track", list[FixRow])  # by storm
MAPS = Table("map", dict[str, Cell])  # by day
PASSAGES = Table("passages", dict[str, Passage])  # by day
RESULTS = Table("result", DayResult)  # by day; there if it ever had a storm and a map
MONTH_SUMS = Table("sums", Sums)  # by month
PEAKS = Table("peaks", dict[str, Peaks])  # every month that has a result
SENT_INDICES = Table("sent", dict[str, str])  # by period
