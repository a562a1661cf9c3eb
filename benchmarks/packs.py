"""What packs save: the same SIMULATED hours through surface's step, singly and packed."""

import statistics
import time

from metstream.messages.observations import HourlyObservation
from metstream.messages.packs import Pack
from metstream.runtime.batch import run_batch
from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.days import HOUR_S, utc_time
from metstream_services.pipeline import rows_of
from metstream_services.registry import stage

SERVICE = stage("surface")
STATIONS, HOURS, RUNS = 100, 48, 5
ROWS = rows_of(
    HourlyObservation(station=f"SIM-{n}", time=utc_time(hour * HOUR_S), rain_mm=hour % 7 / 10)
    for hour in range(13, 13 + HOURS)
    for n in range(STATIONS)
)


def seconds(rows_per_pack: int) -> float:
    records = [
        Incoming(SERVICE.topic, 0, at, 0, Pack("bench", ROWS[at : at + rows_per_pack]).encode())
        for at in range(0, len(ROWS), rows_per_pack)
    ]
    started = time.perf_counter()
    result = run_batch(SERVICE, State(), records, Settings.model_construct())
    elapsed = time.perf_counter() - started
    assert len(result.emissions) == STATIONS * HOURS // 24
    return elapsed


if __name__ == "__main__":
    for label, size in (("one hour of the network", STATIONS), ("two days of it", len(ROWS))):
        ratios = [seconds(1) / seconds(size) for _ in range(RUNS)]
        print(
            f"A pack with {label}: {statistics.median(ratios):.1f} times the speed of single rows "
            f"({min(ratios):.1f} to {max(ratios):.1f} in {RUNS} runs)"
        )
