"""SIMULATED inland stations: thirty years of days, then a summer whose rain fails."""

from datetime import UTC, date, datetime, timedelta

import numpy as np

from metstream.messages.observations import DailyObservation
from metstream.messages.reference import Station
from metstream.science.days import day_date, day_number, day_of_year

REFERENCE_YEARS = (1991, 2020)
LAST_DAY = date(2025, 9, 20)
MISTYPED_DAY = LAST_DAY - timedelta(days=5)
MISTYPED_MM, TRUE_MM = 85.0, 0.8
_DRY_FROM = date(2025, 7, 1)

# Each station with the share of its usual rain that the dry summer leaves it.
_SITES = (
    ("SIM-HUBEI", "Hubei", 30.9, 111.9, 0.15),
    ("SIM-HUNAN", "Hunan", 28.6, 110.9, 0.45),
    ("SIM-SHAANXI", "Shaanxi", 33.4, 108.2, 0.9),
    ("SIM-SICHUAN", "Sichuan", 30.4, 104.6, 1.3),
)
STATIONS = [
    Station(station=name, province=province, lat=lat, lon=lon, elevation_m=200, name="Simulated")
    for name, province, lat, lon, _ in _SITES
]
MISTYPED_STATION = STATIONS[0].station


def reference_days(random: np.random.Generator) -> list[DailyObservation]:
    first, last = date(REFERENCE_YEARS[0] - 1, 8, 1), date(REFERENCE_YEARS[1], 12, 31)
    return [day for name, *_ in _SITES for day in _days(name, first, last, 1, random)]


def this_year(random: np.random.Generator) -> list[DailyObservation]:
    first = date(LAST_DAY.year, 1, 1)
    days = [
        day for name, *_, share in _SITES for day in _days(name, first, LAST_DAY, share, random)
    ]
    mistaken(days).rain_mm = MISTYPED_MM
    return days


def correction(days: list[DailyObservation]) -> DailyObservation:
    issued = datetime(LAST_DAY.year, LAST_DAY.month, LAST_DAY.day, 14, tzinfo=UTC)
    return mistaken(days).model_copy(update={"rain_mm": TRUE_MM, "issued": issued})


def mistaken(days: list[DailyObservation]) -> DailyObservation:
    return next(d for d in days if (d.station, d.date) == (MISTYPED_STATION, MISTYPED_DAY))


def _days(
    station: str, first: date, last: date, summer_share: float, random: np.random.Generator
) -> list[DailyObservation]:
    days = np.arange(day_number(first), day_number(last) + 1)
    summer = np.cos(2 * np.pi * (day_of_year(days) - 200) / 365)
    wet = random.random(len(days)) < 0.35
    rain_mm = wet * random.gamma(0.7, 12 + 7 * summer)
    rain_mm *= np.where(days >= day_number(_DRY_FROM), summer_share, 1)
    tmean_c = 16 + 12 * summer + random.normal(0, 2, len(days))
    columns = {
        "rain_mm": rain_mm,
        "tmax_c": tmean_c + np.where(wet, 2, 5),
        "tmin_c": tmean_c - np.where(wet, 2, 5),
        "humidity_pct": np.where(wet, 85.0, 65.0),
        "wind_mean_ms": random.uniform(1, 3, len(days)),
        "sunshine_h": np.where(wet, 1, 7 + 2 * summer),
    }
    rows = np.round(np.column_stack(list(columns.values())), 1).tolist()
    return [
        DailyObservation(
            station=station, date=day_date(day), **dict(zip(columns, row, strict=True))
        )
        for day, row in zip(days.tolist(), rows, strict=True)
    ]
