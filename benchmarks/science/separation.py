"""One storm day's separation, against one NumPy matrix of the stations' distances."""

import json
import sys
from collections.abc import Iterator

import numpy as np
from measure import apart, check, cpu_s, in_turns, peak_mb, ratio

from metstream import typhoon
from metstream.science.arrays import Floats
from metstream.science.geo import neighbours_within, unit_vectors

DAY = 18_118  # 2019-08-10
TRACK = [
    typhoon.Position(DAY * 86_400 + (step - 2) * 21_600, 27 + 0.8 * step, 122.5 - 0.6 * step, 40)
    for step in range(5)
]


def simulated_day(stations: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Latitude, longitude, rain and wind. As in China, five stations in six are in the east."""
    random = np.random.default_rng(0)
    east = random.random(stations) < 5 / 6
    lat = np.where(east, random.uniform(22, 42, stations), random.uniform(28, 48, stations))
    lon = np.where(east, random.uniform(103, 122, stations), random.uniform(78, 103, stations))
    storm = np.exp(-((lat - 28.5) ** 2 + (lon - 121) ** 2) / 18)
    showers = np.sin(lat * 0.9) * np.cos(lon * 0.6) + random.normal(0, 0.4, stations) > 0.4
    rain_mm = random.gamma(2, 90, stations) * storm + showers * random.gamma(0.7, 12, stations)
    wind_ms = random.gamma(4, 1.2, stations) + 22 * storm
    for values in (rain_mm, wind_ms):
        values[random.random(stations) < 0.03] = np.nan
    return lat.round(4), lon.round(4), rain_mm.round(1), wind_ms.round(1)


def separate(lat: Floats, lon: Floats, rain_mm: Floats, wind_ms: Floats) -> int:
    """How many stations have the storm's rain."""
    values = {"lat": lat, "lon": lon, "rain_mm": rain_mm[None], "wind_ms": wind_ms[None]}
    ids = [f"S{number}" for number in range(len(lat))]
    found = typhoon.separate([np.datetime64(DAY, "D")], ids, **values, tracks={"S": TRACK})
    return int(np.sum(found.rain_mm > 0))


def distance_matrix_km(lat: Floats, lon: Floats) -> Floats:
    """By one product of unit vectors, which is several times as fast as the haversine."""
    points = unit_vectors(lat, lon)
    return 6371 * np.arccos(np.clip(points @ points.T, -1, 1))


def figures(runs: int, quick: bool) -> Iterator[str]:
    yield "Typhoon separation: one storm day on SIMULATED networks"
    day, large = simulated_day(2420), simulated_day(24_200)
    check(separate(*day) > 100, "the storm has rain")
    counts = neighbours_within(unit_vectors(*day[:2]), 200).count(np.ones(2420, np.bool_))
    their_counts = np.sum(distance_matrix_km(*day[:2]) < 200, axis=1) - 1
    check(np.array_equal(counts, their_counts), "the matrix gives our neighbours")
    ours, matrix, tenfold = in_turns(
        runs, lambda: separate(*day), lambda: distance_matrix_km(*day[:2]), lambda: separate(*large)
    )
    yield ratio("2,420 stations against their distance matrix", ours, matrix, most=1)
    yield ratio("24,200 stations, with 100 times the pairs, against 2,420", tenfold, ours)
    spent_s, most_mb = apart("separation.py", 70_000)
    verdict = "met" if most_mb <= 2000 else "MISSED"
    yield f"  70,000 stations, once: {spent_s:.2g} s, {most_mb:.0f} MB; at most 2 GB is {verdict}"


if __name__ == "__main__":
    separate(*simulated_day(100))
    network = simulated_day(int(sys.argv[1]))
    print(json.dumps([cpu_s(lambda: separate(*network)), peak_mb()]))
