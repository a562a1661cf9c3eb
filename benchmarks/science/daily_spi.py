"""Fit and daily SPI-90, 30 years and 200 stations, against climate_indices and xclim."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import CannotRunError, apart, check, cpu_s, in_turns, ratio

from metstream import drought
from metstream.science.arrays import Floats

STATIONS = 200
PEERS = {"climate_indices": 3, "xclim": 30}


def simulated_rain(years: int, stations: int) -> tuple[np.ndarray, Floats]:
    """Without 29 February, which each of the three treats in its own way."""
    dates = np.arange("1991-01-01", f"{1991 + years}-01-01", dtype="datetime64[D]")
    dates = dates[~np.char.endswith(dates.astype(str), "02-29")]
    random, shape = np.random.default_rng(0), (len(dates), stations)
    summer = np.cos(2 * np.pi * (np.arange(len(dates)) - 200) / 365)[:, None]
    wet = random.random(shape) < random.uniform(0.2, 0.45, stations)
    return dates, np.round(wet * random.gamma(0.7, 12 + 7 * summer, shape), 1)


def figures(runs: int, quick: bool) -> Iterator[str]:
    yield f"SPI-90, fit and daily values: 30 years, {STATIONS} SIMULATED stations"
    dates, rain_mm = simulated_rain(30, STATIONS)
    ours = drought.daily_spi(dates, rain_mm, 90)
    many, few = in_turns(
        runs, *(lambda n=n: drought.daily_spi(dates, rain_mm[:, :n], 90) for n in (STATIONS, 20))
    )
    yield ratio("200 stations against 20", many, few, most=12)
    spans = [simulated_rain(years, 10) for years in (300, 30)]
    long, short = in_turns(runs, *(lambda s=s: drought.daily_spi(*s, 90) for s in spans))
    yield ratio("300 years against 30", long, short, most=12)

    python = os.environ.get("BENCH_PYTHON", ".venv-bench/bin/python")
    if not shutil.which(python):
        raise CannotRunError(f"{python} is missing: set BENCH_PYTHON, or run `make bench`")
    with TemporaryDirectory() as name:
        folder = Path(name)
        np.save(folder / "rain.npy", rain_mm)
        for peer, least in PEERS.items():
            theirs_s = apart("peer_spi.py", peer, folder, runs, python=python)
            ours_s = [cpu_s(lambda: drought.daily_spi(dates, rain_mm, 90)) for _ in range(runs)]
            theirs = np.clip(np.load(folder / "spi.npy"), -3.09, 3.09)
            # On nine calendar days we fill the first year's window and they drop it.
            alike = ~np.isin(np.arange(len(dates)) % 365, range(80, 89))
            off = np.abs(theirs - ours)[89:][alike[89:]].max()
            check(off < 1e-5, f"{peer} gives our values (it is {off:.2g} off)")
            yield ratio(f"{peer} against ours (within {off:.0e})", theirs_s, ours_s, least=least)
