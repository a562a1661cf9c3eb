"""Timing, and the lines that report it."""

import gc
import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

HERE = Path(__file__).resolve().parent
REAL_DATA = HERE.parents[2] / "shared" / "data"


class CannotRunError(Exception):
    pass


def check(holds: object, claim: str) -> None:
    if not holds:
        raise SystemExit(f"wrong result: it is not true that {claim}")


def cpu_s(work: Callable[[], object]) -> float:
    gc.collect()
    gc.freeze()  # or the collector would search the benchmark's own data on the work's time
    start = time.process_time()
    work()
    spent_s = time.process_time() - start
    gc.unfreeze()
    return spent_s


def in_turns(runs: int, *works: Callable[[], object]) -> list[list[float]]:
    """Each work's times. They take turns, so that a busy spell falls on all alike."""
    rounds = [[cpu_s(work) for work in works] for _ in range(runs)]
    return [list(times) for times in zip(*rounds, strict=True)]


def apart(script: str, *arguments: object, python: str = sys.executable) -> Any:
    """Run a script of this folder, whose last line is its answer in JSON."""
    command = [python, str(HERE / script), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise CannotRunError(f"{script}: {(done.stderr.splitlines() or ['it was killed'])[-1]}")
    return json.loads(done.stdout.splitlines()[-1])


def peak_mb() -> float:
    """Of this process. On Linux getrusage would count its parent's too."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def ratio(
    name: str,
    above: Sequence[float],
    below: Sequence[float],
    *,
    least: float | None = None,
    most: float | None = None,
    unit: str = "s",
) -> str:
    ratios = [a / b for a, b in zip(above, below, strict=True)]
    middle = median(ratios)
    line = f"  {name}: {middle:.3g}× ({min(ratios):.3g} to {max(ratios):.3g}); "
    line += f"{median(above):.3g} and {median(below):.3g} {unit}"
    if least is not None:
        line += f"; at least {least:g}× is {'met' if middle >= least else 'MISSED'}"
    if most is not None:
        line += f"; at most {most:g}× is {'met' if middle <= most else 'MISSED'}"
    return line
