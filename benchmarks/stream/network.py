"""A SIMULATED network: stations that report seven elements and their position every hour."""

import time
from collections.abc import Iterator

import msgspec
import numpy as np

from metstream.science.days import HOUR_S, DayBoundary, utc_time

BOUNDARY = DayBoundary()
LAST_DAY = BOUNDARY.day_of(int(time.time())) - 1  # the newest that has ended
BULLETIN_STATIONS = 100  # each bulletin is one centre's stations for one hour

Record = tuple[bytes, bytes]  # key and value
_Hour = msgspec.defstruct(
    "_Hour",
    [
        "station", "time", "lat", "lon", "rain_mm", "temperature_c", "dewpoint_c", "humidity_pct",
        "wind_ms", "wind_max_ms", "pressure_hpa",
    ],
    gc=False,
)  # fmt: skip


def names(stations: int) -> list[str]:
    return [f"SIM-{number:06}" for number in range(stations)]


def hour_ends_s(days: int) -> range:
    return range(BOUNDARY.end_s(LAST_DAY - days) + HOUR_S, BOUNDARY.end_s(LAST_DAY) + 1, HOUR_S)


def hour_of_network(stations: list[str], time_s: int, more_rain_mm: float = 0) -> list[object]:
    """A station's values do not depend on how many stations follow it."""
    count = len(stations)
    lat, lon = np.random.default_rng(0).uniform((20, 100), (45, 122), (count, 2)).round(4).T
    noise = np.random.default_rng(time_s).random((count, 8)).T
    warmth = 15 + 5 * np.sin(2 * np.pi * time_s / 86_400) + 3 * noise[0]
    rain_mm = (noise[1] < 0.1) * -2 * np.log(1 - noise[2]) + more_rain_mm
    wind_ms, humidity_pct = 6 * noise[3], (50 + 50 * noise[4]).round()
    weather = (rain_mm, warmth, warmth - 8 * noise[5], humidity_pct, wind_ms)
    values = np.round([*weather, wind_ms + 3 * noise[6], 995 + 9 * noise[7]], 1) + 0.0
    when = [utc_time(time_s).isoformat().replace("+00:00", "Z")] * count
    return list(map(_Hour, stations, when, lat.tolist(), lon.tolist(), *values.tolist()))


def records(
    stations: int, times_s: range, bulletins: bool, more_rain_mm: float = 0
) -> Iterator[Record]:
    """In order of time, keyed by station or by centre."""
    ids, encode = names(stations), msgspec.json.Encoder().encode
    for time_s in times_s:
        hours = hour_of_network(ids, time_s, more_rain_mm)
        if bulletins:
            for first in range(0, stations, BULLETIN_STATIONS):
                yield b"centre-%d" % first, encode(hours[first : first + BULLETIN_STATIONS])
        else:
            yield from zip(map(str.encode, ids), map(encode, hours), strict=True)
