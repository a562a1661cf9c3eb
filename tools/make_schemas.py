"""Writes schemas/: the contracts, and examples made by running the demo's SIMULATED data."""

import json
import logging
import re
import sys
import tempfile
from collections import defaultdict
from datetime import timedelta
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from metstream.formats.soundings.temp.bulletin import read_temp
from metstream.formats.table.cells import parse_month
from metstream.messages import topics
from metstream.messages._topology import INTAKE, PIPELINE, StageSpec
from metstream.messages.contracts import asyncapi, json_schemas
from metstream.messages.deliveries import DELIVERIES, DeliveryEntry
from metstream.messages.drought import DroughtEvent
from metstream.messages.hours import HourColumns
from metstream.messages.observations import RainIntervals
from metstream.messages.packs import Pack
from metstream.messages.promotion import PromotionRow
from metstream.messages.reference import HumidityCalibration
from metstream.messages.rows import DayRow, GaugeRow, PartDayRow, Row, WetRow
from metstream.messages.signals import CoverageRow, SeenRow, TickRow, TrialRow, signal_of
from metstream.runtime.file_store import FileStore
from metstream.runtime.records import Emission, Incoming, product_record
from metstream.runtime.settings import Settings
from metstream.science.days import utc_time
from metstream.science.humidity.lines import EQUATION_13, TABLE_4
from metstream_services.demo import ascents, dry_inland, landfall, radar
from metstream_services.drought.calibration import calibrate
from metstream_services.intake.rows import to_row
from metstream_services.intake.step import pack_input
from metstream_services.pipeline import rows_of, run_steps
from metstream_services.soundings.calibration import calibrate as calibrate_ranges
from metstream_services.soundings.calibration import sound_elements
from metstream_services.soundings.products import checked_sounding

ARRIVAL_MS = 1_758_373_500_000  # 2025-09-20 13:05 UTC


def examples() -> dict[str, bytes]:
    settings, random = Settings.model_construct(), np.random.default_rng(1)
    station = dry_inland.STATIONS[0]
    history = [d for d in dry_inland.reference_days(random) if d.station == station.station]
    rows = [row for row in rows_of(history) if isinstance(row, DayRow)]
    fit = calibrate(rows, station, dry_inland.REFERENCE_YEARS, settings)
    days = [day for day in dry_inland.this_year(random) if day.station == station.station]
    dry_inland.mistaken(days).rain_mm = dry_inland.TRUE_MM
    coast, fixes = landfall.stations(), landfall.fixes()
    hours = landfall.hours(coast, random)
    text = "\n".join(ascents.bulletins())
    reports = read_temp(text, parse_month(ascents.MONTH), utc_time(ARRIVAL_MS // 1000)).entries
    parts = [entry.message for entry in reports if entry.message.station == "98992"]

    inputs = {
        ("obs.hourly", "hours"): hours[len(hours) // 2 + 40],
        ("obs.daily", "days"): days[-1],
        ("obs.soundings", "parts"): parts[-1],
        ("obs.tracks", "fixes"): fixes[6],
        ("reference.station", "stations"): station,
        ("reference.drought-calibration", "calibrations"): fit,
    }
    ascent = sound_elements(checked_sounding(rows_of(parts), None, None, None))
    fortnight = {
        parts[0].time - timedelta(days=back): {n: v + back % 3 for n, v in list(ascent.items())[:4]}
        for back in range(14)
    }
    few = settings.model_copy(update={"soundings_min_ascents": 10})
    inputs["reference.sounding-calibration", "ranges"] = calibrate_ranges("98992", fortnight, few)
    lines = HumidityCalibration(
        station=coast[0].station,
        kind="humidity-calibration",
        hours=1613,
        overall=EQUATION_13,
        bands=list(TABLE_4),
    )
    hour = RainIntervals(
        station=radar.GAUGE.station, time=radar.TIME, minutes=10, rain_mm=[0, 1.2, 4.5]
    )
    inputs["reference.humidity-calibration", "lines"] = lines
    inputs["obs.minutes", "rain"], inputs["obs.radar", "volumes"] = hour, radar.volume().message
    found = {}
    for (name, kind), message in inputs.items():
        found[name] = message.model_dump_json(exclude_defaults=True).encode()
        origin = f"{topics.REFERENCE if name.startswith('reference') else name}/0"
        found[f"pack.{kind}"] = Pack(origin, [to_row(message, 0, ARRIVAL_MS)]).encode()

    inland = run_steps("surface", rows_of(days), settings)
    checked = [row for row in inland.forwards if isinstance(row, DayRow)]
    drought = run_steps("drought", [*rows_of([station, fit]), *checked], settings)
    found["pack.grades"] = Pack(f"{topics.PACKS_DROUGHT}/0", drought.forwards[-1:]).encode()
    forwards = run_steps("surface", rows_of(hours), settings).forwards
    coastal = [row for row in forwards if isinstance(row, GaugeRow)]
    found["pack.gauges"] = Pack(f"{topics.PACKS_SURFACE}/0", coastal[-1:]).encode()
    many = Pack(f"{topics.OBS_HOURLY}/0", HourColumns.of(rows_of(hours[:32])))
    found["pack.hour-table"] = many.encode()
    older = {"format": 2, "kind": "hours", "origin": many.origin, **many.rows.to_wire()}
    found["pack.coded-hours"] = json.dumps(older).encode()
    wet = [row for row in forwards if isinstance(row, WetRow)][-5:]
    found["pack.wet"] = Pack(f"{topics.PACKS_SURFACE}/0", wet[-1:]).encode()
    sound = [entry.message for entry in reports if entry.message.station == radar.SONDE.station]
    profiles = run_steps("soundings", rows_of([radar.SONDE, *sound]), settings).forwards
    found["pack.profiles"] = Pack(f"{topics.PACKS_SOUNDINGS}/0", profiles).encode()
    found["pack.promotions"] = Pack(
        "promotion/0", [PromotionRow("", 0, ARRIVAL_MS, "begin")]
    ).encode()
    minutes = [row._replace(arrival_ms=ARRIVAL_MS) for row in rows_of(radar.minutes(random))]
    event = next(e for e in reversed(drought.emissions) if e.topic == DroughtEvent.topic)
    signal = signal_of(*event._replace(arrival_ms=ARRIVAL_MS)[:6])
    tick = TickRow("", 0, ARRIVAL_MS)
    seen = SeenRow(station.station, 0, ARRIVAL_MS, ARRIVAL_MS // 3_600_000 * 3600, True)
    part_day = PartDayRow(station.station, 0, ARRIVAL_MS, checked[-1].day, 12.5)
    covered = next(row for row in forwards if isinstance(row, CoverageRow))
    totals = {"rain_totals_mm": {"6": 12.5, "24": 30.0}, "report_kind": "synop"}
    report = to_row(hours[-1].model_copy(update=totals), 0, ARRIVAL_MS)
    for row in (report, signal, tick, seen, part_day, covered, TrialRow("", 0, ARRIVAL_MS)):
        pack = Pack("example/0", [row])
        found[f"pack.{pack.kind}"] = pack.encode()
    delivery = DeliveryEntry(webhook="duty-desk", event="subscribed", time_ms=ARRIVAL_MS)
    found[DELIVERIES] = delivery.model_dump_json().encode()
    mistake = b'{"station": "SIM-HUBEI", "date": "2025-09-31", "rain_mm": 3.2}'
    emissions = [
        *inland.emissions,
        *drought.emissions,
        *run_steps("provinces", drought.forwards, settings).emissions,
        *run_steps("soundings", rows_of(parts), settings).emissions,
        *run_steps("typhoon", [*rows_of([*coast, *fixes]), *coastal], settings).emissions[::-1],
        *run_steps("rainrate", minutes, settings).emissions[:3],
        *run_steps("humidity", wet, settings).emissions,
        *run_steps("alerts", [*rows_of([station]), signal], settings).emissions,
        *run_steps("silence", [tick], settings).emissions,
        volume_example(profiles, settings),
        *pack_input([Incoming(topics.OBS_DAILY, 0, 17, ARRIVAL_MS, mistake)], settings).letters,
    ]
    observed = [*coast, station, *days, *hours, *fixes, *parts]
    sent = {
        INTAKE: [*rows_of([*observed, fit, lines]), *minutes],
        "surface": [*inland.forwards, *forwards],
        "drought": drought.forwards,
        "soundings": profiles,
    }
    shown = {emission.topic for emission in emissions}
    for stage in PIPELINE:  # one that has no example above runs on what its feeders have sent
        if any(product.topic not in shown for product in stage.emits):
            taken = taken_rows(stage, sent)
            outcome = run_steps(stage.name, taken, settings)
            sent[stage.name], emissions = outcome.forwards, [*outcome.emissions, *emissions]
            for row in reversed(taken):
                pack = Pack("example/0", [row])
                found.setdefault(f"pack.{pack.kind}", pack.encode())
    for topic, emission in {emission.topic: emission for emission in emissions}.items():
        arrived = emission._replace(arrival_ms=ARRIVAL_MS)
        found[topic] = product_record(arrived, ARRIVAL_MS, "", defaultdict(lambda: 1)).value
    return found


def taken_rows(stage: StageSpec, sent: dict[str, list[Row]]) -> list[Row]:
    return [
        row
        for sender, row_types in stage.takes.items()
        for row in sent.get(sender, ())
        if isinstance(row, row_types)
    ]


def volume_example(profiles: list[Row], settings: Settings) -> Emission:
    """With a blank checksum, as a NetCDF file's bytes depend on the library that wrote it."""
    _, message, data = radar.volume()
    with tempfile.TemporaryDirectory() as folder:
        own = settings.model_copy(update={"store": folder, "humidity_grid_km": 10})
        FileStore(own).write(message.reference, data)
        rows = [*rows_of([radar.RADAR, message]), *profiles]
        (emission,) = run_steps("volumes", rows, own).emissions
    return emission._replace(body=re.sub(rb'(?<="sha256":")\w+', b"0" * 64, emission.body))


def pretty(document: Any) -> str:
    """Indented, but with each list of numbers on one line."""
    text = json.dumps(document, indent=2, ensure_ascii=False)
    return re.sub(r"\[[-+\d\s.,enul]+\]", lambda m: json.dumps(json.loads(m[0])), text) + "\n"


def files() -> dict[str, str]:
    document = asyncapi(version("metstream"))
    return {
        **{f"{name}.schema.json": pretty(schema) for name, schema in json_schemas().items()},
        **{f"{name}.example.json": pretty(json.loads(body)) for name, body in examples().items()},
        "obs.soundings.example.txt": "\n".join([*ascents.bulletins()[1].split("\n")[:3], ""]),
        "asyncapi.yaml": yaml.safe_dump(document, sort_keys=False, allow_unicode=True),
    }


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "schemas"
    folder.mkdir(exist_ok=True)
    for file_name, content in (made := files()).items():
        (folder / file_name).write_text(content, encoding="utf-8")
    for name in json_schemas():
        if f"{name}.example.json" not in made:
            print(f"{name} has no example, as the demo's data do not bring one about")
