"""What reports cost beside plain hours: surface's step on a live hour of SIMULATED stations."""

import statistics
import time
from collections.abc import Callable

from metstream.messages.observations import HourlyObservation
from metstream.messages.packs import Pack
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.days import HOUR_S, utc_time
from metstream_services.pipeline import rows_of
from metstream_services.registry import stage

STATIONS, PAST_HOURS, TIMED_HOURS = 300, 120, 24
WEATHER = {"temperature_c": 20.1, "humidity_pct": 50, "wind_ms": 2.2, "pressure_hpa": 1000.2}
Totals = Callable[[int], list[int]]  # the hours of the totals that end at an hour
CASES: dict[str, Totals | None] = {
    "plain hours": None,
    "reports of one hour's rain": lambda hour: [1],
    "reports of five totals": lambda hour: [1, 3, 6, 12, 24],
    "reports of a running total": lambda hour: [hour % 24 + 1],
}


def pack_of(hours: range, totals: Totals | None) -> Pack:
    messages = (
        HourlyObservation(
            station=f"SIM-{n}",
            time=utc_time(hour * HOUR_S),
            rain_totals_mm={str(each): each / 10 for each in (totals(hour) if totals else [1])},
            report_kind=totals and "simulated",
            **WEATHER,
        )
        for hour in hours
        for n in range(STATIONS)
    )
    return Pack("bench", rows_of(messages))


def seconds_by_hour(totals: Totals | None) -> list[float]:
    step, state, settings, found = stage("surface").step, State(), Settings(), []
    step(state, pack_of(range(PAST_HOURS), totals), settings)
    for hour in range(PAST_HOURS, PAST_HOURS + TIMED_HOURS):
        pack, started_s = pack_of(range(hour, hour + 1), totals), time.process_time()
        step(state, pack, settings)
        found.append(time.process_time() - started_s)
    return found


if __name__ == "__main__":
    medians_s = {name: statistics.median(seconds_by_hour(each)) for name, each in CASES.items()}
    for name, median_s in medians_s.items():
        ratio = median_s / medians_s["plain hours"]
        print(
            f"{name}: {ratio:.1f} times a plain hour, {1e6 * median_s / STATIONS:.0f} µs a station"
        )
