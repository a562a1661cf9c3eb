"""Calibrations and the size of the state, on a real Kafka and Valkey."""

import asyncio
import json
from datetime import datetime

import numpy as np
import pytest
from aiokafka import AIOKafkaProducer
from redis import Redis

from metstream_services.registry import NAMES
from support.simulated import (
    as_json,
    dates,
    day_of_hours,
    hubei_history,
    hubei_reference,
    hubei_year,
    network_files,
    write_csv,
)
from support.stack import json_lines


@pytest.mark.slow
def test_calibrations_are_listed_exported_lent_and_rolled_back(stream, tmp_path):
    files = network_files(tmp_path)
    young = {"station": "YOUNG", "lat": 31.0, "lon": 111.9, "province": "Hubei"}
    days = hubei_year() + [day | {"station": "YOUNG"} for day in hubei_year()]
    stream.serve(*NAMES)

    def calibrate(years):
        flags = ("--stations", files["stations"], "--reference", years)
        stream.run("calibrate", "drought", files["history"], *flags)

    def last_days():
        return [day for day in stream.latest("drought.daily") if day["date"] == "2025-09-20"]

    calibrate("1991-2020")
    listed = ("--stations", write_csv(tmp_path / "young.csv", [young]))
    stream.run("ingest", write_csv(tmp_path / "days.csv", days), *listed, "--wait")
    assert "borrowed from SIM-HUBEI" in stream.run("calibrations", "borrow", "YOUNG").stdout
    first = last_days()
    assert [day["borrowed_from"] for day in first] == [None, "SIM-HUBEI"]
    assert first[0]["spi90"] == first[1]["spi90"] is not None
    stream.run("calibrations", "export", "first.jsonl")

    calibrate("1996-2020")
    second = last_days()
    assert first[0]["spi90"] != second[0]["spi90"] == second[1]["spi90"]
    rows = json_lines(stream.run("calibrations", "list", "SIM-HUBEI"))
    assert [(row["version"], row["reference"], row["in_force"]) for row in rows] == [
        (first[0]["calibration_version"], "1991-2020", False),
        (second[0]["calibration_version"], "1996-2020", True),
    ]

    stream.run("calibrations", "import", "first.jsonl")
    for restored, original in zip(last_days(), first, strict=True):
        assert restored["revision"] > original["revision"]
        assert restored["calibration_version"] == original["calibration_version"]


def live_records(station, random):
    """Seventy days of noisy hours and daily reports, each stamped as if it had come on time."""
    usual = {"temperature_c": 20, "dewpoint_c": 12, "pressure_hpa": 1000, "wind_max_ms": 14}
    for day, report in zip(dates("2021-01-01", 70), hubei_year(), strict=False):
        for hour in day_of_hours(day, station, wind_ms=None):
            hour |= {name: round(mean + random.normal(0, 2), 1) for name, mean in usual.items()}
            hour |= {name: round(random.gamma(1, 2), 1) for name in ("rain_mm", "wind_ms")}
            hour["humidity_pct"] = int(random.integers(40, 100))
            arrival_ms = 1000 * datetime.fromisoformat(hour["time"]).timestamp()
            yield "obs.hourly", hour, int(arrival_ms + random.integers(60_000, 600_000))
        yield "obs.daily", report | {"date": day}, int(arrival_ms + random.integers(10**6))


def test_a_stations_state_does_not_grow_with_its_days_and_stays_under_40_kb(stream):
    history = list(map(as_json, hubei_history()))
    station = history[0]["station"]
    stream.serve(*NAMES)
    stream.send("reference", hubei_reference())

    def stored_bytes(*kinds, stages=("surface", "drought", "provinces")):
        stream.status("--wait")
        with Redis.from_url(stream.settings.redis) as redis:
            return sum(
                len(field) + len(value) + 64  # about what Redis adds to a field
                for stage in stages
                for key in redis.keys(f"{{{stream.namespace}:{stage}:*:state")
                for field, value in redis.hgetall(key).items()
                if station.encode() in field and field.startswith(kinds or b"")
            )

    sizes = []
    for days in (history[:700], history[700:]):
        stream.send(
            "obs.daily", *(days[n : n + 3000] for n in range(0, len(days), 3000)), partition=0
        )
        sizes.append(stored_bytes(b"shelf", b"day", b"window", b"grades", b"calibration"))
    assert sizes[1] < 1.05 * sizes[0]

    async def send_live():
        async with AIOKafkaProducer(bootstrap_servers=stream.kafka) as producer:
            for topic, message, arrival_ms in live_records(station, np.random.default_rng(0)):
                name, value = f"{stream.namespace}.{topic}", json.dumps(message).encode()
                await producer.send_and_wait(name, value, partition=0, timestamp_ms=arrival_ms)

    asyncio.run(send_live())
    total = stored_bytes()
    print(f"{total:,} bytes, of which {stored_bytes(b'days'):,} are hours and reports")
    assert 20_000 < total < 40_000
    # The other services keep their own, which is largest here, where nearly every hour is wet.
    assert stored_bytes(stages=("rainrate", "humidity", "alerts")) < 80_000
