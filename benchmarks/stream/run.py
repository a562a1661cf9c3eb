"""The stream's speed, on a Kafka and Valkey of its own. docs/speed.md gives the method."""

import argparse
import asyncio
import platform
import signal
import sys
import tempfile
import time
from pathlib import Path

import psutil
from closing_hour import closing_hour
from quiet import quiet
from replayed import replayed
from throughput import beside_peers, tenfold

from metstream.runtime.local.stack import running_stack
from metstream.runtime.settings import Settings

NAMES = ("hours", "closing", "replay", "quiet", "tenfold")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the stations")
    parser.add_argument("--runs", type=int, help="of each; 5, or 3 with --quick")
    parser.add_argument("--only", choices=NAMES, action="append", help="may be repeated")
    parser.add_argument("--quick", action="store_true", help="fewer days: about ten minutes")
    flags = parser.parse_args()
    runs, quick = flags.runs or (3 if flags.quick else 5), flags.quick
    national, regional = (max(round(count * flags.scale), 10) for count in (2400, 70_000))
    jobs = {
        "hours": lambda servers: beside_peers(servers, national, 5 if quick else 10, runs),
        "closing": lambda servers: closing_hour(servers, regional, runs),
        "replay": lambda servers: replayed(servers, national, 73 if quick else 365, runs),
        "quiet": lambda servers: quiet(servers, 100 if quick else 500),
        "tenfold": lambda servers: tenfold(
            servers, national, 2 if quick else 5, 1 if quick else runs
        ),
    }
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped
    sys.stdout.reconfigure(line_buffering=True)
    print(
        f"SIMULATED data; median (least to greatest) of {runs} runs; {psutil.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB, Python {platform.python_version()}, "
        f"load {psutil.getloadavg()[0]:.1f} at the start"
    )
    with (
        tempfile.TemporaryDirectory(prefix="metstream-bench-") as home,
        running_stack(Settings(home=Path(home), broker="apache"), (), print, port=0) as stack,
    ):
        for name in flags.only or NAMES:
            started = time.monotonic()
            asyncio.run(jobs[name](stack.settings))
            print(f"  [{name} took {time.monotonic() - started:.0f} s]")


if __name__ == "__main__":
    main()
