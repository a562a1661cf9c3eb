"""The hour that closes the day, through intake, surface and drought."""

import time
from collections import defaultdict
from functools import cache

import network
import numpy as np
from floor import floor_s
from rig import Rig, fresh_rig, listed, ratios, spread

from metstream.messages import topics
from metstream.messages.packs import Pack
from metstream.messages.rows import DayRow
from metstream.runtime.records import Incoming, Outgoing, partition_of
from metstream.runtime.settings import Settings
from metstream.runtime.state import Changes, State
from metstream_services.demo import dry_inland
from metstream_services.drought.calibration import calibrate
from metstream_services.intake.step import pack_input
from metstream_services.pipeline import rows_of, run_steps
from metstream_services.registry import NAMES, stage
from metstream_services.surface.state import block_key

_PRODUCTS = (
    "station.days",
    "drought.daily",
    "drought.monthly",
    "drought.events",
    "drought.provinces",
)
_OTHERS_WITHIN_S = 45


async def closing_hour(servers: Settings, stations: int, runs: int) -> None:
    """Each run sends another version of the hour, so that every product changes again."""
    ours, floors = [], []
    async with fresh_rig(servers) as rig:
        _seed(rig, stations)
        rig.start("intake", "surface", "drought")
        await rig.warm_up()
        # The copied state takes each station's own position, once, at a cost that is not daily.
        await rig.kafka.send(_last_hour(rig, stations, more_rain_mm=0))
        await rig.catch_up()
        cpu_before = rig.cpu_s()
        for run in range(runs):
            hours = _last_hour(rig, stations, more_rain_mm=run + 1)
            before, started = await rig.kafka.end_offsets(_PRODUCTS), time.perf_counter()
            await rig.kafka.send(hours)
            await rig.catch_up()
            ours.append(time.perf_counter() - started)
            products = await rig.read(_PRODUCTS, before)
            indices = [each.value for each in products if each.topic == "drought.daily"]
            assert len(indices) > 0.9 * stations, "drought products are missing"
            assert b'"mci":null' not in indices[-1], "the index was not computed"
            async with fresh_rig(servers, keeps_redis=True) as bare:
                floors.append(await floor_s(bare, hours, products))
        cpu_s = {name: (used - cpu_before[name]) / runs for name, used in rig.cpu_s().items()}
        print(f"The closing hour: {stations:,} records in, {len(products):,} products out")
        print(f"  metstream {spread(ours)} s, aiokafka alone {spread(floors)} s")
        print(f"  {ratios(ours, floors)} times the floor's time; target at most 3")
        print(f"  CPU seconds: {listed(cpu_s, '.1f')}")

        rig.start(*(name for name in NAMES if name not in rig.services))
        caught_up = await rig.catch_up(_OTHERS_WITHIN_S)
        note = "" if caught_up else f" (the others had not caught up in {_OTHERS_WITHIN_S} s)"
        print(f"  peak MB, target under 500: {listed(rig.peak_mb())}{note}")


def _last_hour(rig: Rig, stations: int, more_rain_mm: float) -> list[Outgoing]:
    topic, time_s = topics.OBS_HOURLY, network.hour_ends_s(1)[-1:]
    return [
        Outgoing(topic, partition_of(key.decode(), rig.kafka.partitions[topic]), key, value)
        for key, value in network.records(stations, time_s, False, more_rain_mm)
    ]


def _seed(rig: Rig, stations: int) -> None:
    """Copy the state of a few stations to all, since feeding each its history would take hours."""
    settings, count, models = rig.settings, rig.kafka.partitions[topics.PACKS_SURFACE], _models()
    with rig.progress.redis.pipeline(transaction=False) as pipeline:
        for number, name in enumerate(network.names(stations)):
            model, states = models[number % len(models)]
            for stage_name, fields in states.items():
                key = f"{{{settings.namespace}:{stage_name}:{partition_of(name, count)}}}:state"
                pipeline.hset(key, mapping={f.replace(model, name): v for f, v in fields.items()})
                pipeline.hset(key.replace(":state", ":meta"), "offset", 0)  # or it looks evicted
            if number % 500 == 0:
                pipeline.execute()
        pipeline.execute()


def _is_old(field: str) -> bool:
    """Surface's earlier days, which this hour does not read."""
    return field.startswith("days:") and not field.endswith(block_key("", network.LAST_DAY))


@cache
def _models() -> list[tuple[str, dict[str, Changes]]]:
    """Stations with a 30-year calibration, and all but the last hour of 240 days."""
    settings, entries = Settings(), dry_inland.STATIONS
    history = rows_of(dry_inland.reference_days(np.random.default_rng(1)))
    states: dict[str, State] = defaultdict(State)
    for name, entry in zip(network.names(len(entries)), entries, strict=True):
        past = [row for row in history if isinstance(row, DayRow) and row.station == entry.station]
        for reference in (entry, calibrate(past, entry, dry_inland.REFERENCE_YEARS, settings)):
            renamed = reference.model_copy(update={"station": name})
            run_steps("drought", rows_of([renamed]), settings, states["drought"])
    bulletins = network.records(len(entries), network.hour_ends_s(240)[:-1], bulletins=True)
    now_ms = time.time_ns() // 1_000_000
    records = [Incoming(topics.OBS_HOURLY, 0, n, now_ms, v) for n, (_, v) in enumerate(bulletins)]
    ((_, hours),) = pack_input(records, settings).packs
    forwards = stage("surface").step(states["surface"], hours, settings).forwards
    checked = Pack("", [row for row in forwards if isinstance(row, DayRow)])
    stage("drought").step(states["drought"], checked, settings)

    def fields_of(name: str, state: State) -> Changes:
        return {f: v for f, v in state.changes.items() if v and name in f and not _is_old(f)}

    return [
        (name, {stage_name: fields_of(name, state) for stage_name, state in states.items()})
        for name in network.names(len(entries))
    ]
