"""What the typhoon service keeps. Nothing in it expires: a best track can come years late."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, NamedTuple, cast

from msgspec import Struct

from metstream._legacy import typhoon as legacy
from metstream.messages.reference import Station, is_open_on
from metstream.messages.rows import FixRow
from metstream.messages.versions import Version, replaces
from metstream.runtime.state import Table
from metstream.science.typhoon.tracks import StormDay

from .journal import Journal


class Cell(Struct, array_like=True, gc=False):
    """One station on a day's map. The fields are those of a GaugeRow."""

    lat: float | None = None
    lon: float | None = None
    rain_mm: float | None = None
    wind_ms: float | None = None
    so_far: tuple[float | None, float | None] | None = (None, None)
    is_built: bool = False
    report_version: Version | None = None
    at_least: tuple[float | None, float | None] | None = None


class Listed(Struct, array_like=True, gc=False):
    """What counts of a station's entry."""

    version: str
    lat: float | None
    lon: float | None
    province: str | None
    opened: date | None
    closed: date | None
    breaks: list[tuple[date, date]] = []
    before_move: "tuple[date, Listed] | None" = None  # its last move, and the entry until then

    @classmethod
    def of(cls, entry: Station) -> "Listed":
        listed = cls(
            entry.version,
            entry.lat,
            entry.lon,
            entry.province,
            entry.opened,
            entry.closed,
            entry.breaks,
        )
        if entry.moved and entry.former_sites:
            listed.before_move = (entry.moved, cls.of(entry.on(entry.moved - timedelta(days=1))))
        return listed

    def as_entry(self, station: str) -> Station:
        """As much of it as an earlier release kept."""
        kept = ("lat", "lon", "province", "opened", "closed")
        return Station.model_construct(station=station, **{n: getattr(self, n) for n in kept})

    def on(self, day: date) -> "Listed":
        listed = self
        while listed.before_move and day < listed.before_move[0]:
            listed = listed.before_move[1]
        return listed

    def is_open(self, day: date) -> bool:
        return is_open_on(day, self.opened, self.closed, self.breaks)


class Front(NamedTuple):
    """The newest day with a map."""

    day: int
    stations: int = 0  # unused: the map itself says how many


class TrackEntry(NamedTuple):
    """Enough of a track to find its rivals, and to take it off its days."""

    first_s: int
    last_s: int
    standing: int
    days: list[int]
    replaced_by: str | None


class Label(NamedTuple):
    name: str | None
    number: str | None
    source: str | None
    wind_averaging_min: int | None
    operational: bool


class Passage(NamedTuple):
    """One storm on one day. `tip` runs on to its newest fix, and counts while the day is open."""

    label: Label
    course: StormDay
    tip: StormDay


class Hit(NamedTuple):
    """What storms brought to a station on a day, and the regions in which it counts."""

    rain_mm: float
    wind_ms: float
    storms: list[str]
    rain_storms: list[str]
    regions: list[str]
    sent: str
    filled: tuple[float, float] | None = None  # where a value is filled: the measured wind and rain

    @property
    def measured(self) -> "Maxima":
        return Maxima(*(self.filled or (self.wind_ms, self.rain_mm)))


@dataclass
class DayResult:
    hits: dict[str, Hit] = field(default_factory=dict)
    stations_by_region: dict[str, int] = field(default_factory=dict)
    labels: dict[str, Label] = field(default_factory=dict)
    provisional: bool = False
    sparse: bool = False


class Total(NamedTuple):
    """Σαw and Σβp, and whether any of their days has each of the three caveats."""

    wind_ms: float = 0
    rain_mm: float = 0
    provisional: bool = False
    operational: bool = False
    sparse: bool = False
    filled_wind_ms: float = 0  # the parts of the sums that come from filled values
    filled_rain_mm: float = 0


Peak = tuple[float, int, str]  # a value, its day and its station


class StormSums(NamedTuple):
    label: Label
    total: Total
    first_day: int
    last_day: int
    stations: list[str]
    peak_rain: Peak
    peak_wind: Peak


@dataclass
class Sums:
    """A period's totals."""

    stations: dict[str, Total] = field(default_factory=dict)
    regions: dict[str, Total] = field(default_factory=dict)
    storms: dict[str, StormSums] = field(default_factory=dict)
    stations_by_region: dict[str, int] = field(default_factory=dict)
    # A month's, for the regions with data, if its year has tracks: storm days with no data at all.
    blind_days_by_region: dict[str, int] = field(default_factory=dict)
    outage_days: int = 0  # those of them that lie between storm days with data


class Maxima(NamedTuple):
    wind_ms: float = 0
    rain_mm: float = 0


class Peaks(NamedTuple):
    """The largest values of a month in each region, and its last day with a storm."""

    by_region: dict[str, Maxima]
    last_day: int


class RegionSums(NamedTuple):
    total: Total | None  # None if no storm touched it
    stations: int
    blind_days: int | None = None  # as in Sums; None without data
    outage_days: int = 0


class _RosterTable(Table[frozenset[str]]):
    """Every pack asks for its month's roster, which seldom changes. So the last stay decoded."""

    def __init__(self) -> None:
        super().__init__("roster", frozenset[str])
        self._decoded = lru_cache(maxsize=2)(super().decode)

    def encode(self, value: frozenset[str]) -> bytes:
        return super().encode(cast(Any, sorted(value)))  # so that equal rosters are stored alike

    def decode(self, stored: bytes) -> frozenset[str]:
        return self._decoded(stored)


def _displaces(new: Cell, old: Cell) -> bool:
    """Beyond surface's horizon, hours must not displace a report, nor lone hours a built day."""
    if new.report_version == old.report_version:
        return new.is_built >= old.is_built
    return replaces(new.report_version, old.report_version)


NETWORK = Journal(
    "network", Listed, lambda new, old: True, lambda stored: legacy.network(stored, Listed)
)
TRACKS = Table("track", list[FixRow])  # by storm
TRACK_LIST = Table("tracks", dict[str, TrackEntry])
MAPS = Journal("map", Cell, _displaces)  # by day
ROSTERS = _RosterTable()  # by month: the stations that reported
FRONT = Table("front", Front)
PASSAGES = Table("passages", dict[str, Passage])  # by day
RESULTS = Table("result", DayResult)  # by day; there if it ever had a storm and a map
MONTH_SUMS = Table("sums", Sums)  # by month
PEAKS = Table("peaks", dict[str, Peaks])  # every month that has a result, or data and tracks
SERIES = Table("series", dict[str, dict[str, RegionSums]])  # by calendar month, and '' for years
SENT = Table("sent", dict[str, str])  # by 'station/PERIOD', 'region/PERIOD' or 'storm/YEAR'
