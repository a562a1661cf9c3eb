"""All that typhoon stores. It has no retention, since a best track can come years late."""

from datetime import date, timedelta
from functools import lru_cache
from typing import Any, NamedTuple, cast

from msgspec import Struct, field

from metstream._legacy import typhoon as legacy
from metstream.messages.reference import Station, is_open_on
from metstream.messages.rows import FixRow
from metstream.messages.versions import Version, replaces
from metstream.runtime.state import Table
from metstream.science.typhoon.tracks import StormDay

from .compacted_log import CompactedLog


class GaugeDay(Struct, array_like=True, gc=False):
    """A station's rain and wind on one day. The fields are those of a GaugeRow."""

    lat: float | None = None
    lon: float | None = None
    rain_mm: float | None = None
    wind_ms: float | None = None
    so_far: tuple[float | None, float | None] | None = (None, None)
    is_built: bool = False
    report_version: Version | None = None
    at_least: tuple[float | None, float | None] | None = None

    @property
    def lower_bounds(self) -> tuple[float | None, float | None]:
        """The rain and wind that were measured in part of the day. No filled value may be less."""
        return self.so_far or self.at_least or (None, None)


class ListedStation(Struct, array_like=True, gc=False):
    """The part of a station's entry that the separation needs, small enough to read them all."""

    version: str
    lat: float | None
    lon: float | None
    province: str | None
    opened: date | None
    closed: date | None
    breaks: list[tuple[date, date]] = []
    # The date of its last move, and the entry until then.
    before_move: "tuple[date, ListedStation] | None" = None

    @classmethod
    def of(cls, entry: Station) -> "ListedStation":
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

    def on(self, day: date) -> "ListedStation":
        """The entry as it was on a day, before any later move."""
        listed = self
        while listed.before_move and day < listed.before_move[0]:
            listed = listed.before_move[1]
        return listed

    def is_open(self, day: date) -> bool:
        return is_open_on(day, self.opened, self.closed, self.breaks)


class NewestDay(Struct, array_like=True):
    """The newest day that any station has reported: the network's event time."""

    day: int


class TrackEntry(NamedTuple):
    """A track's line in the list of tracks: its span, its days, and the track that replaces it."""

    first_s: int
    last_s: int
    precedence: int  # among the tracks of one storm: the higher replaces the lower
    days: list[int]
    replaced_by: str | None


class StormLabel(NamedTuple):
    """A storm's name and number, and where its track comes from."""

    name: str | None
    number: str | None
    source: str | None
    wind_averaging_min: int | None
    operational: bool


class Passage(NamedTuple):
    """A storm's course on one day. `tip` runs on to its newest fix, and counts on an open day."""

    label: StormLabel
    course: StormDay
    tip: StormDay


class StormImpact(NamedTuple):
    """What storms brought to a station on a day, and the regions in which it counts."""

    rain_mm: float
    wind_ms: float
    storms: list[str]
    rain_storms: list[str]
    regions: list[str]
    sent: str  # the digest of its product
    filled: tuple[float, float] | None = None  # where a value is filled: the measured wind and rain

    @property
    def measured(self) -> "Maxima":
        return Maxima(*(self.filled or (self.wind_ms, self.rain_mm)))


class DayResult(Struct):
    """The result of a day's separation, from which months are summed without separating again."""

    impacts: dict[str, StormImpact] = field(default_factory=dict, name="hits")
    stations_by_region: dict[str, int] = field(default_factory=dict)
    labels: dict[str, StormLabel] = field(default_factory=dict)
    provisional: bool = False
    sparse: bool = False


class WeightedSums(NamedTuple):
    """The standard's weighted sums Σαw and Σβp, and whether any of their days has each caveat."""

    wind_ms: float = 0
    rain_mm: float = 0
    provisional: bool = False
    operational: bool = False
    sparse: bool = False
    filled_wind_ms: float = 0  # the parts of the sums that come from filled values
    filled_rain_mm: float = 0


Peak = tuple[float, int, str]  # a value, its day and its station


class StormSums(NamedTuple):
    """What one storm brought in a period."""

    label: StormLabel
    total: WeightedSums
    first_day: int
    last_day: int
    stations: list[str]
    peak_rain: Peak
    peak_wind: Peak


class PeriodSums(Struct):
    """The sums of a day, month or year, for each station, region and storm."""

    stations: dict[str, WeightedSums] = field(default_factory=dict)
    regions: dict[str, WeightedSums] = field(default_factory=dict)
    storms: dict[str, StormSums] = field(default_factory=dict)
    stations_by_region: dict[str, int] = field(default_factory=dict)
    # A month's, for the regions with data, if its year has tracks: storm days with no data at all.
    no_data_days_by_region: dict[str, int] = field(
        default_factory=dict, name="blind_days_by_region"
    )
    outage_days: int = 0  # those of them that lie between storm days with data


class Maxima(NamedTuple):
    """The largest daily wind and rain."""

    wind_ms: float = 0
    rain_mm: float = 0


class MonthMaxima(NamedTuple):
    """The largest values of a month in each region, and its last day with a storm."""

    by_region: dict[str, Maxima]
    last_day: int


class RegionSums(NamedTuple):
    """One region's sums in one period."""

    total: WeightedSums | None  # None if no storm touched it
    stations: int
    no_data_days: int | None = None  # as in PeriodSums; None without data
    outage_days: int = 0


class _StationSetTable(Table[frozenset[str]]):
    """A table of sets of stations that caches the last decoded, since every pack reads one."""

    def __init__(self) -> None:
        super().__init__("roster", frozenset[str])
        self._decoded = lru_cache(maxsize=2)(super().decode)

    def encode(self, value: frozenset[str]) -> bytes:
        return super().encode(cast(Any, sorted(value)))  # so that equal sets are stored alike

    def decode(self, stored: bytes) -> frozenset[str]:
        return self._decoded(stored)


def _replaces_day(new: GaugeDay, old: GaugeDay) -> bool:
    """Whether a station day replaces the stored one: by version, and then a built day wins.

    Beyond surface's horizon, hours must not replace a report, nor lone hours a built day.
    """
    if new.report_version == old.report_version:
        return new.is_built >= old.is_built
    return replaces(new.report_version, old.report_version)


# What has arrived.
STATION_LIST = CompactedLog(
    "network",
    ListedStation,
    lambda new, old: True,
    lambda stored: legacy.station_list(stored, ListedStation),
)
GAUGE_DAYS = CompactedLog("map", GaugeDay, _replaces_day)  # by day
REPORTING = _StationSetTable()  # by month: the stations that reported
NEWEST_DAY = Table("front", NewestDay)
TRACKS = Table("track", list[FixRow])  # by storm
TRACK_LIST = Table("tracks", dict[str, TrackEntry])
PASSAGES = Table("passages", dict[str, Passage])  # by day, then by storm

# What has been worked out from it.
RESULTS = Table("result", DayResult)  # by day, if it ever had a storm and a station's data
MONTH_SUMS = Table("sums", PeriodSums)  # by month
MONTH_MAXIMA = Table(
    "peaks", dict[str, MonthMaxima]
)  # every month that has a result, or data and tracks
# By calendar month ('' for whole years), then by period and region. Ranks come from it.
REGION_SERIES = Table("series", dict[str, dict[str, RegionSums]])
# Digests of products, by 'station/PERIOD', 'region/PERIOD' or 'storm/YEAR', and then by name.
SENT = Table("sent", dict[str, str])
