"""A SIMULATED typhoon that lands in Fujian, and the hourly gauges under it."""

from datetime import UTC, datetime, timedelta

import numpy as np

from metstream.formats.coast import china_coast
from metstream.messages.observations import BEST_TRACK, Fix, HourlyObservation
from metstream.messages.reference import Station
from metstream.science.geo import distance_km, unit_vectors

STORM = "SIM-2025-01"
_START = datetime(2025, 9, 16, 12, tzinfo=UTC)
_HOURS = 72

# Hours from the start, latitude, longitude, wind in m/s.
_COURSE = np.array(
    [(0, 23.6, 125.0, 45), (36, 25.6, 119.6, 42), (48, 26.4, 118.0, 24), (72, 28, 116, 13)]
)


def _centre(hour: int) -> tuple[float, float, float]:
    lat, lon, wind_ms = (float(np.interp(hour, _COURSE[:, 0], _COURSE[:, i])) for i in (1, 2, 3))
    return round(lat, 2), round(lon, 2), round(wind_ms)


def fixes() -> list[Fix]:
    return [
        Fix(
            storm=STORM,
            name="Simulated",
            time=_START + timedelta(hours=hour),
            lat=lat,
            lon=lon,
            wind_ms=wind_ms,
            source=BEST_TRACK,
        )
        for hour in range(0, _HOURS + 1, 6)
        for lat, lon, wind_ms in [_centre(hour)]
    ]


def stations() -> list[Station]:
    """A grid over the land. Its provinces are cut by straight lines."""
    grid = [(lat, lon) for lat in np.arange(23, 30, 0.6) for lon in np.arange(115, 121.5, 0.6)]
    on_land = [(lat, lon) for lat, lon in grid if china_coast().distance_km(lat, lon) == 0]
    return [
        Station(
            station=f"SIM-{number:03}",
            lat=round(lat, 1),
            lon=round(lon, 1),
            province=_province(lat, lon),
            name="Simulated",
        )
        for number, (lat, lon) in enumerate(on_land, 1)
    ]


def hours(network: list[Station], random: np.random.Generator) -> list[HourlyObservation]:
    points = unit_vectors(np.array([s.lat for s in network]), np.array([s.lon for s in network]))
    observations = []
    for hour in range(1, _HOURS + 1):
        lat, lon, strength_ms = _centre(hour)
        away_km = distance_km(points, unit_vectors(lat, lon))
        rain_mm = 22 * np.exp(-((away_km / 170) ** 2)) * random.gamma(4, 0.25, len(network))
        wind_ms = 0.8 * strength_ms * np.exp(-away_km / 160) + random.uniform(1, 4, len(network))
        time = _START + timedelta(hours=hour)
        observations += [
            HourlyObservation(
                station=s.station,
                time=time,
                rain_mm=rain,
                wind_max_ms=wind,
                temperature_c=round(28 - rain**0.5, 1),
                humidity_pct=round(min(78 + 5 * rain**0.5 + wind % 5, 100)),
            )
            for s, rain, wind in zip(network, rain_mm.round(1), wind_ms.round(1), strict=True)
        ]
    return observations


def _province(lat: float, lon: float) -> str:
    if lon > 119.8 and lat < 25.3:
        return "Taiwan"
    if lon < 117:
        return "Guangdong" if lat < 24.5 else "Jiangxi"
    return "Zhejiang" if lat > 27.5 else "Fujian"
