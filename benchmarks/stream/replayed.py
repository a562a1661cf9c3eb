"""`metstream replay` of hours in bulletins, as a whole process."""

import asyncio
import os
import subprocess
import sys
import time

import network
from floor import floor_s
from rig import Rig, fresh_rig, peak_mb, ratios, spread

from metstream.runtime.kafka import connect_kafka
from metstream.runtime.settings import Settings


async def replayed(servers: Settings, stations: int, days: int, runs: int) -> None:
    ours, floors, most_mb = [], [], 0.0
    async with fresh_rig(servers) as rig:
        await rig.load(network.records(stations, network.hour_ends_s(days), bulletins=True))
        for run in range(runs):
            into = f"{rig.settings.namespace}-replay{run}"
            started = time.perf_counter()
            most_mb = max(most_mb, await _replay(rig.settings, into))
            ours.append(time.perf_counter() - started)
            own = rig.settings.model_copy(update={"namespace": into})
            async with connect_kafka(own, create=False) as kafka:
                products = await Rig(kafka).read(["station.days"])
                await kafka.delete_topics()
            assert len(products) == stations * days, "days are missing"
            floors.append(await floor_s(rig, [], products))
    print(f"Replay: {stations:,} stations, {days} days of the year, {stations * days * 24:,} hours")
    print(f"  metstream {spread(ours)} s and {most_mb:.0f} MB, aiokafka alone {spread(floors)} s")
    print(f"  {ratios(ours, floors)} times the floor's time; target at most 5")


async def _replay(settings: Settings, into: str) -> float:
    """Its peak memory in MB."""
    names = ("home", "kafka", "redis", "namespace")
    env = os.environ | {f"METSTREAM_{name.upper()}": str(getattr(settings, name)) for name in names}
    command = ["-m", "metstream_services.cli", "replay", "--into", into, "--services", "surface"]
    log, most_mb = settings.home / "replay.log", 0.0
    with log.open("w") as errors:
        process = subprocess.Popen([sys.executable, *command], env=env, stderr=errors)
    while process.poll() is None:
        most_mb = max(most_mb, peak_mb(process.pid))
        await asyncio.sleep(0.05)
    if process.returncode:
        sys.exit(f"replay failed: {log.read_text()[-2000:]}")
    return most_mb
