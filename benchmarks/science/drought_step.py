"""The drought service's two steps on state in memory, without Kafka or Redis.

The floor is the standard library writing the same products as JSON.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from measure import check, in_turns, ratio

from metstream.messages.packs import Pack
from metstream.messages.rows import CalibrationRow, DayRow, StationRow
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome
from metstream.runtime.state import Changes, State
from metstream.science.days import day_of_year
from metstream_services.demo.dry_inland import STATIONS
from metstream_services.drought.calibration import calibrate
from metstream_services.drought.provinces import step as provinces
from metstream_services.drought.step import step

SETTINGS = Settings()
FIRST_DAY, TODAY = 7305, 18_820  # 1990-01-01 and 2021-07-12
CLIMATES = 8
PACK_ROWS = 5000


def simulated_days(seed: int, first: int, stop: int) -> list[DayRow]:
    random, days = np.random.default_rng(seed), np.arange(first, stop)
    summer, wet = (
        np.cos(2 * np.pi * (day_of_year(days) - 200) / 365),
        random.random(len(days)) < 0.35,
    )
    tmean_c = 16 + 12 * summer + random.normal(0, 2, len(days))
    columns = {
        "rain_mm": wet * random.gamma(0.7, 12 + 7 * summer),
        "tmean_c": tmean_c,
        "tmax_c": tmean_c + random.uniform(2, 6, len(days)),
        "tmin_c": tmean_c - random.uniform(2, 6, len(days)),
        "humidity_pct": random.uniform(55, 75, len(days)) + 20 * wet,
        "wind_mean_ms": random.uniform(1, 3, len(days)),
        "sunshine_h": np.where(wet, 1, 7 + 2 * summer),
    }
    empty = DayRow(f"C{seed}", *[None] * (len(DayRow._fields) - 1))
    rows = np.column_stack(list(columns.values())).round(1).tolist()
    return [
        empty._replace(
            seq=0, arrival_ms=day * 86_400_000, day=day, **dict(zip(columns, row, strict=True))
        )
        for day, row in zip(days.tolist(), rows, strict=True)
    ]


def run(
    stored: Changes, rows: Sequence[DayRow | StationRow | CalibrationRow]
) -> tuple[Outcome, Changes]:
    """Both stages, a pack at a time. `stored` stays as it is."""
    outcome, state = Outcome(), State(lambda fields: [stored.get(field) for field in fields])
    for start in range(0, len(rows), PACK_ROWS):
        own = step(state, Pack("", rows[start : start + PACK_ROWS]), SETTINGS)
        own.extend(provinces.step(state, Pack("", own.forwards), SETTINGS))
        outcome.extend(own)
    return outcome, state.changes


@dataclass
class Network:
    """Copies of a few stations, each with a calibration, 31 years of months and a full window."""

    stored: Changes
    days: list[list[DayRow]]

    @classmethod
    def simulated(cls, stations: int) -> "Network":
        days, stored = [simulated_days(n, FIRST_DAY, TODAY + 60) for n in range(CLIMATES)], {}
        for number, own in enumerate(days):
            entry = STATIONS[number % len(STATIONS)].model_copy(update={"station": own[0].station})
            fit = calibrate(own, entry, (1991, 2020), SETTINGS)
            described = [
                StationRow(fit.station, 0, 0, entry),
                CalibrationRow(fit.station, 0, 0, fit),
            ]
            _, changes = run({}, [*described, *own[: TODAY - FIRST_DAY]])
            for field, value in changes.items():
                copies = range(number, stations, CLIMATES) if field.endswith(fit.station) else ()
                stored |= {field.replace(fit.station, f"S{copy}"): value for copy in copies}
        return cls(stored, days)

    def rows(self, stations: int, first: int, days: int) -> list[DayRow]:
        """Day after day, as a stream or a replay brings them."""
        return [
            self.days[n % CLIMATES][day - FIRST_DAY]._replace(station=f"S{n}")
            for day in range(first, first + days)
            for n in range(stations)
        ]

    def work(self, stations: int, days: int = 1) -> Callable[[], tuple[Outcome, Changes]]:
        return partial(run, self.stored, self.rows(stations, TODAY, days))


def against_floor(name: str, runs: int, work: Callable[[], tuple[Outcome, Changes]]) -> str:
    emissions = work()[0].emissions
    products = [json.loads(emission.body) for emission in emissions]
    days = [product for product in products if "mci" in product]
    check(all(day["mci"] is not None for day in days[-100:]), "the days have an MCI")
    ours, floor = in_turns(runs, work, lambda: [json.dumps(product) for product in products])
    each_us = 1e6 * np.median(ours) / len(days)
    return ratio(f"{name} ({each_us:.0f} µs a station day), against the floor", ours, floor)


def figures(runs: int, quick: bool) -> Iterator[str]:
    yield "The drought and provinces steps: SIMULATED stations with a calibration and a full window"
    large, replayed = (24_000, 500) if quick else (70_000, 2400)
    network = Network.simulated(large)
    yield against_floor("a day of 5,000 stations", runs, network.work(5000))
    times = in_turns(runs, network.work(large), network.work(large // 10))
    yield ratio(f"a day of {large:,} stations against {large // 10:,}", *times, most=12)

    by_station = sorted(network.rows(replayed, TODAY, 35), key=lambda row: row.station)
    replay = partial(run, network.stored, by_station)
    yield against_floor(f"35 days of {replayed:,} stations, with a month's end", runs, replay)
    _, up_to_the_30th = run(network.stored, network.rows(replayed, TODAY, 19))
    closing = partial(run, network.stored | up_to_the_30th, network.rows(replayed, TODAY + 19, 1))
    yield against_floor(f"the day that closes a month for {replayed:,}", runs, closing)

    described = {f: v for f, v in network.stored.items() if f in ("station:S0", "calibration:S0")}
    history = [row._replace(station="S0") for row in simulated_days(0, TODAY - 25_570, TODAY)]
    long, short = (partial(run, described, history[-days:]) for days in (25_570, 2557))
    yield against_floor("70 years of one station", runs, long)
    yield ratio("70 years against 7", *in_turns(runs, long, short), most=12)
