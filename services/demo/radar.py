"""A SIMULATED radar under a band of rain, as a CINRAD SA file, and a 1-minute gauge beside it."""

from datetime import UTC, date, datetime, timedelta

import numpy as np

from metstream.formats.radar import cinrad_sa
from metstream.formats.radar.recognise import read_radar
from metstream.formats.reading import Entry, ReadOptions
from metstream.messages.observations import RainIntervals
from metstream.messages.reference import Station
from metstream.science.days import DAY_S
from metstream.science.humidity.beams import beam_height_m

# They open after the storm, or its index would count them as gauges that are to be filled in.
_SITE = Station(
    station="SIM-RADAR", lon=119.3, lat=26.0, name="Simulated", opened=date(2025, 9, 20)
)
RADAR = _SITE.model_copy(update={"elevation_m": 100.0})
SONDE = _SITE.model_copy(update={"station": "98991", "lat": 26.1, "elevation_m": 20.0})
GAUGE = Station(station="SIM-MINUTES", lat=26.0, lon=119.2, province="Fujian", name="Simulated")
TIME = datetime(2025, 9, 20, 0, 30, tzinfo=UTC)
ELEVATIONS_DEG = (0.5, 1.5, 2.4, 3.4, 4.3, 6.0, 9.9, 14.6, 19.5)
_RAYS, _GATES = 360, 200
_POINTER = 100


def volume_bytes(time: datetime = TIME) -> bytes:
    records = np.zeros((len(ELEVATIONS_DEG), _RAYS, cinrad_sa.RECORD_BYTES), dtype=np.uint8)
    rays = records.view(cinrad_sa.RAY)[..., 0]
    day, second = divmod(int(time.timestamp()), DAY_S)
    shared = {"kind": 1, "day": day + 1, "clock_ms": second * 1000, "status": 1}
    for name, value in (shared | {"gate_m": 1000, "gates": _GATES, "pointer": _POINTER}).items():
        rays[name] = value
    azimuth_deg, range_m = (
        np.arange(_RAYS) + 0.5,
        np.arange(0, _GATES * 1000, 1000, dtype=np.float64),
    )
    rays["azimuth"] = azimuth_deg / cinrad_sa.DEGREES_A_UNIT
    rays["status"][-1, -1] = cinrad_sa.CLOSES_VOLUME
    east_km = np.outer(np.sin(np.radians(azimuth_deg)), range_m / 1000)
    first = cinrad_sa.POINTERS_FROM + _POINTER
    for cut, elevation_deg in enumerate(ELEVATIONS_DEG):
        rays["cut"][cut], rays["elevation"][cut] = cut + 1, elevation_deg / cinrad_sa.DEGREES_A_UNIT
        dbz = 45 - abs(east_km - 20) / 2 - beam_height_m(range_m, elevation_deg) / 300
        records[cut, :, first : first + _GATES] = np.where(dbz > 0, np.rint(2 * dbz + 66), 0)
    return records.tobytes()


def volume() -> Entry:
    data = volume_bytes()
    return read_radar(data, data, ReadOptions(station=RADAR.station), "").entries[0]


def minutes(random: np.random.Generator, days: int = 90) -> list[RainIntervals]:
    """Showers of an hour, each with its own strength."""
    strength_mm = (random.random((days, 24, 1)) < 0.06) * random.gamma(0.7, 0.12, (days, 24, 1))
    rain_mm = np.round(strength_mm * random.gamma(1.5, 1 / 1.5, (days, 24, 60)), 1)
    end = TIME.replace(minute=0)
    return [
        RainIntervals(
            station=GAUGE.station,
            lat=GAUGE.lat,
            lon=GAUGE.lon,
            time=end - timedelta(days=back),
            minutes=1,
            rain_mm=day,
        )
        for back, day in zip(
            range(days - 1, -1, -1), rain_mm.reshape(days, -1).tolist(), strict=True
        )
    ]
