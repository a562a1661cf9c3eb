"""What ten times the rows cost `ingest` before it publishes, on SIMULATED hours."""

import resource
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

STATIONS, HOURS = 100, 600


def write_hours(path: Path, hours: int) -> None:
    """Station by station, so that all of it has to be sorted."""
    start = datetime(2020, 1, 1, tzinfo=UTC)
    times = [(start + timedelta(hours=hour)).isoformat() for hour in range(hours)]
    with path.open("w") as file:
        file.write("station,time,rain_mm,temperature_c,humidity_pct\n")
        for station in range(STATIONS):
            file.writelines(
                f"SIM-{station},{end},{n % 7 / 10},{(n + station) % 300 / 10},{40 + n % 60}\n"
                for n, end in enumerate(times)
            )


def measure(path: Path) -> None:
    """Read, check and sort a file. Prints its rows, the CPU seconds and the peak memory."""
    from metstream.formats.reading import ReadOptions
    from metstream.runtime.settings import Settings
    from metstream_services.cli.console import say
    from metstream_services.live.spool import Spool
    from metstream_services.offline.loading import load

    settings = Settings.model_construct()
    started = time.process_time()
    spool = Spool(settings.day_boundary)
    load([path], None, None, ReadOptions(), settings, say, sink=spool.add)
    rows = sum(map(len, spool.batches()))
    print(rows, time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def cost(hours: int) -> tuple[float, float]:
    """In a process of its own, so that the peak is its own."""
    with tempfile.TemporaryDirectory() as folder:
        write_hours(path := Path(folder) / "hours.csv", hours)
        command = [sys.executable, __file__, str(path)]
        printed = subprocess.run(command, capture_output=True, check=True).stdout
    rows, seconds, peak = map(float, printed.split())
    assert rows == STATIONS * hours
    return seconds, peak


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(Path(sys.argv[1]))
    else:
        (small_s, small_peak), (large_s, large_peak) = cost(HOURS), cost(10 * HOURS)
        print(
            f"{10 * STATIONS * HOURS:,} rows against {STATIONS * HOURS:,}: "
            f"{large_s / small_s:.1f} times the CPU time, "
            f"{large_peak / small_peak:.2f} times the peak memory"
        )
