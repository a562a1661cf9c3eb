"""The typhoon step on state in memory, without Kafka or Redis.

The floor is the standard library writing the same rows as JSON.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from measure import apart, check, cpu_s, in_turns, peak_mb, ratio
from separation import DAY, TRACK, simulated_day

from metstream.messages.packs import Pack
from metstream.messages.reference import Station
from metstream.messages.rows import FixRow, GaugeRow, Row, StationRow
from metstream.runtime.settings import Settings
from metstream.runtime.state import Changes, State
from metstream.science.arrays import optional
from metstream_services.typhoon.step import step

SETTINGS = Settings()
PACK_ROWS = 1000
FIXES = [FixRow("S", 0, 0, None, *fix, None, None, None, None, False, False, None) for fix in TRACK]


def run(stored: Changes, rows: Sequence[Row]) -> tuple[int, Changes]:
    """How many products the rows give, and the state after them."""
    products, state = 0, State(lambda fields: [stored.get(field) for field in fields])
    for start in range(0, len(rows), PACK_ROWS):
        products += len(step(state, Pack("", rows[start : start + PACK_ROWS]), SETTINGS).emissions)
    return products, stored | state.changes


class Network:
    """Its list, and the first hour of a day, are in `stored`."""

    def __init__(self, stations: int) -> None:
        lat, lon, rain_mm, wind_ms = (optional(values, 4) for values in simulated_day(stations))
        places = [(f"S{n}", *place) for n, place in enumerate(zip(lat, lon, strict=True))]
        self.entries = [StationRow(s, 0, 0, Station(station=s, lat=y, lon=x)) for s, y, x in places]
        self.hour = [
            GaugeRow(station, 0, 0, DAY, None, None, None, None, so_far, False, None)
            for (station, *_), so_far in zip(
                places, zip(rain_mm, wind_ms, strict=True), strict=True
            )
        ]
        self.stored = run(run({}, self.entries)[1], self.hour)[1]

    def stormy_pack(self) -> Callable[[], object]:
        products, stored = run(self.stored, FIXES)
        check(products > len(self.hour) / 20, "the storm gives products")
        return partial(run, stored, [r._replace(so_far=(9.9, 9.9)) for r in self.hour[:PACK_ROWS]])


def figures(runs: int, quick: bool) -> Iterator[str]:
    yield f"The typhoon step: SIMULATED networks, in packs of {PACK_ROWS:,} rows"
    count = 24_000 if quick else 70_000
    large, small = Network(count), Network(count // 10)
    hours = [partial(run, each.stored, each.hour) for each in (large, small)]
    ours, tenth, floor = in_turns(runs, *hours, lambda: json.dumps(large.hour))
    each_us = 1e6 * np.median(ours) / count
    yield ratio(f"a stormless hour ({each_us:.1f} µs a station), against the floor", ours, floor)
    yield ratio(f"that hour of {count:,} stations against {count // 10:,}", ours, tenth, most=12)
    lists = in_turns(runs, *(partial(run, {}, each.entries) for each in (large, small)))
    yield ratio(f"a list of {count:,} stations against {count // 10:,}", *lists, most=12)
    stormy = in_turns(runs, *(Network(stations).stormy_pack() for stations in (24_000, 2400)))
    yield ratio("a pack on a storm day, at 24,000 stations against 2,400", *stormy)
    if not quick:
        spent_s, most_mb = apart("typhoon_step.py")
        yield f"  that pack at 70,000 stations, once: {spent_s:.2g} s, {most_mb:.0f} MB"


if __name__ == "__main__":
    print(json.dumps([cpu_s(Network(70_000).stormy_pack()), peak_mb()]))
