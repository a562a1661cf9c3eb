"""The known table layouts, such as CMA's and GHCN's, and codes for missing and trace values."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, tzinfo

from metstream.messages.observations import (
    _REPORT_FIELDS,
    DailyObservation,
    Fix,
    HourlyObservation,
    MonthlyObservation,
    RainIntervals,
)
from metstream.messages.reference import Station

from ._reports import period_of
from .cells import BEIJING_TIME

CLOCK_COLUMNS = ("year", "month", "day", "hour")
OUR_COLUMNS = frozenset({*CLOCK_COLUMNS, "minute"}).union(
    *(
        model.model_fields
        for model in (
            Station,
            HourlyObservation,
            DailyObservation,
            MonthlyObservation,
            RainIntervals,
            Fix,
        )
    )
) - {"kind", "former_sites", "breaks", *_REPORT_FIELDS}

MISSING_WORDS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "///"})
MISSING_SIGNS = frozenset({"x", "...", "/", "//", "////", "/////", "—", "–", "缺测", "缺測"})
MISSING_NUMBERS = frozenset({-9999, -999, -999.9, 32744, 32766, 999998, 999999})
TRACE_WORDS = frozenset({"t", "trace", "微量"})
TRACE_NUMBERS = frozenset({32700, 999990})

CMA_FLAG_WRONG = "2"

_SYNONYMS = {
    "latitude": "lat",
    "longitude": "lon",
    "precip_mm": "rain_mm",
    "p_mm": "rain_mm",
    "station_id": "station",
}


@dataclass(frozen=True)
class Layout:
    """A provider's table: the headers that identify it, and its names, units and zone."""

    name: str
    marks: Collection[str] = ()  # headers that, all together, tell this layout
    headers: Mapping[str, str] = field(default_factory=dict)  # theirs to ours
    units: Mapping[str, str] = field(default_factory=dict)
    timezone: tzinfo | None = None
    cma_codes: bool = False
    packed_degrees: bool = False
    missing_words: Collection[str] = ()
    minute_headers: Sequence[str] = ()  # of the rain in each minute of the hour
    note: str | None = None

    def ours(self, header: str) -> str | None:
        """Our name for the column under this header, if it is one of ours."""
        name = self.headers.get(header) or _SYNONYMS.get(header, header)
        return name if name in OUR_COLUMNS or period_of(name) else None


OWN = Layout("table")
CMA_DAILY = Layout(
    "CMA daily table",
    marks={"site", "date", "prcp_20-20"},
    headers={
        "site": "station",
        "prcp_20-20": "rain_mm",
        "win_s_max": "wind_max_ms",
        "win_avg": "wind_mean_ms",
        "tair_avg": "tmean_c",
        "tair_max": "tmax_c",
        "tair_min": "tmin_c",
        "rh_avg": "humidity_pct",
        "ssd": "sunshine_h",
        "pa_avg": "pressure_hpa",
    },
    units={
        "rain_mm": "0.1mm",
        "wind_max_ms": "0.1m/s",
        "wind_mean_ms": "0.1m/s",
        "tmean_c": "0.1c",
        "tmax_c": "0.1c",
        "tmin_c": "0.1c",
        "sunshine_h": "0.1h",
        "pressure_hpa": "0.1hpa",
    },
    cma_codes=True,
)
CMA_NETWORK_DAILY = Layout(
    "CMA daily table",
    marks={"site", "date", "long", "lat", "prcp20_20"},
    headers={
        "site": "station",
        "long": "lon",
        "prcp20_20": "rain_mm",
        "winmax": "wind_max_ms",
        "winavg": "wind_mean_ms",
    },
    units=CMA_DAILY.units,
    cma_codes=True,
    packed_degrees=True,
)
CMA_STATIONS = Layout(
    "CMA station list",
    marks={"prov", "site", "lat", "lon", "alt"},
    headers={"site": "station", "prov": "province", "alt": "elevation_m"},
    packed_degrees=True,
)
CWA_HOURLY = Layout(
    "CWA hourly table",
    marks={"date", "station", "obstime", "precp", "ws"},
    headers={
        "obstime": "hour",
        "precp": "rain_mm",
        "precphour": "rain_duration_h",
        "ws": "wind_ms",
        "temperature": "temperature_c",
        "td_dew_point": "dewpoint_c",
        "rh": "humidity_pct",
        "stnpres": "pressure_hpa",
    },
    timezone=BEIJING_TIME,
    missing_words={"&", "v"},
)
MOENV_SITES = Layout(
    "MOENV site list",
    marks={"sitename", "twd97lon", "twd97lat"},
    headers={"sitename": "station", "siteengname": "name", "twd97lon": "lon", "twd97lat": "lat"},
)
GHCN_DAILY = Layout(
    "GHCN-Daily table",
    marks={"station", "date", "prcp", "prcp_attributes"},
    headers={"prcp": "rain_mm", "tavg": "tmean_c", "tmax": "tmax_c", "tmin": "tmin_c"},
    units={"rain_mm": "0.1mm", "tmean_c": "0.1c", "tmax_c": "0.1c", "tmin_c": "0.1c"},
)
FIVE_CITIES = Layout(
    "UCI five-cities table",
    marks={*CLOCK_COLUMNS, "precipitation", "iprec"},
    headers={
        "precipitation": "rain_mm",
        "temp": "temperature_c",
        "dewp": "dewpoint_c",
        "humi": "humidity_pct",
        "pres": "pressure_hpa",
    },
    timezone=BEIJING_TIME,
)


BEIJING_SITES = Layout(
    "UCI Beijing multi-site table",
    marks={*CLOCK_COLUMNS, "rain", "wspm", "dewp", "station"},
    headers={
        "rain": "rain_mm",
        "temp": "temperature_c",
        "dewp": "dewpoint_c",
        "pres": "pressure_hpa",
        "wspm": "wind_ms",
    },
    timezone=BEIJING_TIME,
)
CMA_HOURLY = Layout(
    "CMA hourly export",
    marks={"station_id_c", "year", "mon", "day", "hour"},
    headers={
        "station_id_c": "station",
        "mon": "month",
        "pre_1h": "rain_mm",
        "tem": "temperature_c",
        "dpt": "dewpoint_c",
        "rhu": "humidity_pct",
        "prs": "pressure_hpa",
        "win_s_avg_2mi": "wind_ms",
        "win_s_max": "wind_max_ms",
    },
    timezone=UTC,
)
CMA_SNAPSHOT = Layout(
    "CMA rain snapshot",
    marks={"station_id_c", "lat", "lon", "alti", "pre"},
    headers={
        "station_id_c": "station",
        "station_name": "name",
        "alti": "elevation_m",
        "pre": "rain_mm",
    },
)
CMA_MOVES = Layout(
    "CMA station history",
    marks={"site", "movetimes", "lat", "lon", "alt", "date_begin"},
    headers={
        "site": "station",
        "alt": "elevation_m",
        "date_begin": "opened",
        "period_date_begin": "moved",
    },
    units={"elevation_m": "10m"},
    packed_degrees=True,
    note="a station has a row for each of its sites, and each holds from its date",
)
ZHEJIANG = Layout(
    "Zhejiang station dump",
    marks={"iiiii", "ttime", "rr"},
    headers={
        "iiiii": "station",
        "ttime": "time",
        "rr": "rain_mm",
        "t": "temperature_c",
        "td": "dewpoint_c",
        "u": "humidity_pct",
        "p": "pressure_hpa",
        "ff2": "wind_ms",
        "ffx": "wind_max_ms",
    },
    units={
        "rain_mm": "0.1mm",
        "temperature_c": "0.1c",
        "dewpoint_c": "0.1c",
        "pressure_hpa": "0.1hpa",
        "wind_ms": "0.1m/s",
        "wind_max_ms": "0.1m/s",
    },
    timezone=BEIJING_TIME,
    minute_headers=[f"r{minute:02}" for minute in range(1, 61)],
)
_LAYOUTS = (
    CMA_DAILY, CMA_NETWORK_DAILY, CMA_STATIONS, CMA_MOVES, CMA_HOURLY, CMA_SNAPSHOT, ZHEJIANG,
    CWA_HOURLY, MOENV_SITES, GHCN_DAILY, FIVE_CITIES, BEIJING_SITES, OWN,
)  # fmt: skip


def layout_of(headers: Collection[str]) -> Layout:
    """The first layout whose marks are all among the headers; else OWN, which has none."""
    present = set(headers)
    return next(layout for layout in _LAYOUTS if present.issuperset(layout.marks))


def without_cma_code(column: str, tenths: float) -> float:
    """The amount inside a coded value: snow, sleet or dew for rain, off the scale for wind."""
    if column == "rain_mm" and 30_000 <= tenths < 33_000:
        return tenths % 1000
    if column.startswith("wind") and 1000 <= tenths < 2000:
        return tenths - 1000
    return tenths


def unpacked_degrees(packed: float) -> float:
    """Decimal degrees from DDMM or DDMMSS. A value up to 180 is in degrees already."""
    if abs(packed) <= 180:
        return packed
    figures = abs(packed) * (1 if abs(packed) > 18_000 else 100)
    minutes, seconds = figures // 100 % 100, figures % 100
    if minutes >= 60 or seconds >= 60 or packed % 1:
        raise ValueError(f"{packed:g} is not degrees and minutes run together")
    return round(math.copysign(figures // 10_000 + minutes / 60 + seconds / 3600, packed), 5)
