"""Hours to stored days, singly and in bulletins, beside Quix Streams and plain Faust."""

import asyncio
import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import network
from peer_days import RECIPES
from rig import Rig, fresh_rig, listed, ratios, spread

from metstream.messages.topics import OBS_HOURLY
from metstream.runtime.settings import Settings

BENCH_PYTHON = os.environ.get("BENCH_PYTHON", ".venv-bench/bin/python")
_FAUST_SHARE = 10  # it is so slow that it gets a tenth of the stations
_COMPARED = ("lat", "lon", *RECIPES)
# A peer's days go to the idle topic of another product.
_OUR_DAYS, _PEER_DAYS = "station.days", "typhoon.days"


async def beside_peers(servers: Settings, stations: int, days: int, runs: int) -> None:
    if not Path(BENCH_PYTHON).exists():
        sys.exit(f"{BENCH_PYTHON} is missing: set BENCH_PYTHON to a Python with quixstreams")
    rates: dict[str, list[float]] = defaultdict(list)
    hours, few = stations * days * 24, max(stations // _FAUST_SHARE, 1)
    for _ in range(runs):
        for form, flags in (("singly", []), ("in bulletins", ["--bulletins"])):
            async with fresh_rig(servers) as rig:
                rates[f"metstream {form}"] += [
                    hours / await _ours(rig, stations, days, bool(flags))
                ]
                rig.stop()
                ours = await _days(rig, _OUR_DAYS)
                assert len(ours) == stations * days, "days are missing"
                rates[f"Quix {form}"] += [await _peer(rig, BENCH_PYTHON, "quix", hours, *flags)]
                assert await _days(rig, _PEER_DAYS) == ours, "Quix's days differ from ours"
        async with fresh_rig(servers) as rig:
            await rig.load(network.records(few, network.hour_ends_s(days), bulletins=False))
            rate = await _peer(rig, sys.executable, "faust", few * days * 24, str(servers.redis))
            rates["Faust singly"].append(rate)
            theirs = await _days(rig, _PEER_DAYS)
            assert len(theirs) == few * days and theirs.items() <= ours.items(), "Faust's differ"

    print(f"Hours to stored days: {stations:,} stations, {days} days; the peers' days equal ours")
    for name, found in rates.items():
        print(f"  {name}: {spread(found, ',.0f')} hours a second")
    for ours_as, theirs_as, reach in (
        ("singly", "Quix singly", "at least 2"),
        ("singly", "Faust singly", "none"),
        ("in bulletins", "Quix singly", "at least 10"),
        ("in bulletins", "Quix in bulletins", "over 1"),
    ):
        ratio = ratios(rates[f"metstream {ours_as}"], rates[theirs_as])
        print(f"  {ours_as} / {theirs_as}: {ratio} times the speed; target {reach}")


async def tenfold(servers: Settings, stations: int, days: int, runs: int) -> None:
    """Each backlog is there all at once, so this shows the memory under one too."""
    sizes = {
        "base": (stations, days),
        "stations": (10 * stations, days),
        "days": (stations, 10 * days),
    }
    seconds, memory = defaultdict(list), {}
    for _ in range(runs):
        for name, size in sizes.items():
            async with fresh_rig(servers) as rig:
                seconds[name].append(await _ours(rig, *size, bulletins=True))
                memory[name] = rig.peak_mb()
    print(f"Ten times a backlog of {stations:,} stations and {days} days; target at most 12")
    print(f"  base: {spread(seconds['base'], '.2f')} s; peak MB: {listed(memory['base'])}")
    for name in ("stations", "days"):
        ratio = ratios(seconds[name], seconds["base"])
        print(f"  ten times the {name}: {ratio} times the time; peak MB: {listed(memory[name])}")


async def _ours(rig: Rig, stations: int, days: int, bulletins: bool) -> float:
    rig.start("intake", "surface")
    await rig.warm_up()
    started = await rig.load(network.records(stations, network.hour_ends_s(days), bulletins))
    await rig.catch_up()
    return time.perf_counter() - started


async def _peer(rig: Rig, python: str, name: str, hours: int, *more: str) -> float:
    """Hours a second."""
    settings, script = rig.settings, Path(__file__).with_name(f"peer_{name}.py")
    places = (settings.kafka, settings.prefixed(OBS_HOURLY), settings.prefixed(_PEER_DAYS))
    command = [python, script, *places, str(hours), settings.home / name, *more]
    done = await asyncio.to_thread(subprocess.run, command, capture_output=True, timeout=1800)
    if done.returncode:
        sys.exit(f"{name} failed: {done.stderr.decode()[-2000:]}")
    return hours / json.loads(done.stdout)["seconds"]


async def _days(rig: Rig, topic: str) -> dict[tuple[str, str], tuple[float, ...]]:
    days = (json.loads(record.value) for record in await rig.read([topic]))
    return {
        (day["station"], day["date"]): tuple(day[name] for name in _COMPARED)
        for day in days
        if day["station"].startswith("SIM")
    }
