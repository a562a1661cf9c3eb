"""Services on a Kafka and Valkey of the user's own, fed by plain clients."""

import json
import os
import signal
import subprocess

import jsonschema
import pytest
from redis import Redis

from metstream.runtime.records import Outgoing
from metstream.runtime.store import PartitionStore, Progress
from metstream_services.registry import NAMES
from support.places import PROJECT
from support.simulated import (
    dates,
    day_of_hours,
    hubei_reference,
    hubei_year,
    network_files,
    write_csv,
)
from support.stack import COMMAND, contents, eventually, json_lines, metstream

SCHEMAS = PROJECT / "schemas"


def example(name):
    return json.loads((SCHEMAS / f"{name}.example.json").read_bytes())


def reports(station, count):
    return [{"station": station, "date": day, "rain_mm": 1} for day in dates("2021-01-01", count)]


def by_key(records):
    return {record.key.decode(): json.loads(record.value) for record in records}


def test_a_plain_producer_that_follows_the_schemas_gets_products(stream):
    stream.serve(*NAMES)
    for name in ("reference.station", "reference.drought-calibration"):
        stream.send("reference", example(name))
    for topic in ("obs.daily", "obs.soundings", "obs.tracks"):
        stream.send(topic, example(topic))
    fix = example("obs.tracks")
    for n in range(4):
        place = {"lat": fix["lat"], "lon": fix["lon"] - n / 10}
        stream.send("obs.hourly", *day_of_hours(fix["time"][:10], f"G{n}", 5, **place))
    temp = (SCHEMAS / "obs.soundings.example.txt").read_bytes()
    stream.send("obs.soundings", temp, headers=[("content-type", b"text/plain")])
    stream.status("--wait")

    counts = {}
    for topic in (
        "station.days",
        "drought.daily",
        "soundings.qc",
        "typhoon.days",
        "typhoon.indices",
        "typhoon.storms",
        "soundings.monthly",
    ):
        validator = jsonschema.Draft202012Validator(
            json.loads((SCHEMAS / f"{topic}.schema.json").read_bytes())
        )
        records = stream.records(topic)
        for record in records:
            product, headers = json.loads(record.value), dict(record.headers)
            validator.validate(product)
            assert headers["ce_id"].decode() == product["id"]
            assert (headers["ce_specversion"], headers["ce_type"]) == (
                b"1.0",
                f"metstream.{topic}.v1".encode(),
            )
        counts[topic] = len(by_key(records))
    assert list(counts.values()) == [5, 5, 3, 4, 11, 1, 3]  # Hubei's September has the index 0
    assert stream.records("dead-letters") == []
    assert stream.run("health", "drought").returncode == 0


def test_garbage_between_two_good_records_is_one_dead_letter(stream):
    stream.serve("intake", "surface")
    first, second = reports("A", 2)
    stream.send("obs.daily", first, b"\x00\xffgarbage", second, partition=0)
    eventually(lambda: len(stream.records("station.days")) == 2)
    (letter,) = stream.latest("dead-letters")
    assert (letter["origin"], letter["cause"][:8]) == ("obs.daily/0/1", "not JSON")

    stream.send("packs.surface", b"garbage", partition=1)
    stream.send("packs.surface", None, key=b"tombstone", partition=1)
    stream.send("obs.daily", *(reports(name, 1) for name in "BCDEFG"))
    eventually(lambda: len(stream.records("station.days")) == 8)
    assert eventually(lambda: len(stream.records("dead-letters")) == 3)


def test_a_late_correction_is_a_higher_revision_and_a_resend_is_nothing(stream):
    stream.serve(*NAMES)
    days = hubei_year()
    stream.send("reference", hubei_reference())
    stream.status("--wait")
    stream.send("obs.daily", days)
    stream.status("--wait")
    before = by_key(stream.records("drought.daily"))
    stream.send("obs.daily", days[-30:], days[-2] | {"rain_mm": 99.0}, partition=0)
    stream.status("--wait")
    records = stream.records("drought.daily")
    revised = [
        key for key, day in by_key(records).items() if day["revision"] > before[key]["revision"]
    ]
    assert revised == ["SIM-HUBEI/2025-09-19", "SIM-HUBEI/2025-09-20"]
    assert len(records) == len(days) + 2


def test_calibrating_from_the_topics_equals_the_file_command(stream, tmp_path):
    files, years = network_files(tmp_path), ("--reference", "1991-2020")
    with files["history"].open("a") as file:
        file.write("SIM-HUBEI,rubbish\n")
    stream.serve(*NAMES)
    stream.run("ingest", files["history"], "--stations", files["stations"])
    stream.run("calibrate", "drought", *years)
    expected = json_lines(
        metstream("drought", files["history"], "--stations", files["stations"], *years)
    )
    assert contents(stream.latest("drought.daily"))[-61:] == expected[-61:]
    (letter,) = stream.latest("dead-letters")
    assert letter["origin"] == f"{files['history']}:11113"

    again = stream.run("ingest", files["history"], "--wait")
    assert "drought: 11,050 days came beyond its horizon" in again.stderr
    assert stream.status()["services"][2]["late"] == {"late_days": 11050}


def test_hours_and_days_of_one_station_end_as_in_the_file_command(stream, tmp_path):
    hours = [
        h for day in dates("2021-01-01", 200) for h in day_of_hours(day, "A", 0.5, temperature_c=9)
    ]
    files = [
        write_csv(tmp_path / "h.csv", hours),
        write_csv(tmp_path / "d.csv", reports("A", 200)[::2]),
    ]
    stream.serve(*NAMES)
    stream.run("ingest", *files, "--wait")
    days = stream.latest("station.days")
    assert [(day["rain_mm"], day["tmean_c"]) for day in days] == [(1, 9), (12, 9)] * 100
    assert contents(stream.latest("drought.daily")) == json_lines(metstream("drought", *files))


def test_an_emptied_redis_is_rebuilt_and_each_product_comes_once_more(stream):
    stream.serve("intake", "surface")
    for rain_mm in (1, 2, 3):
        stream.send("obs.daily", reports("A", 1)[0] | {"rain_mm": rain_mm})
        eventually(lambda count=rain_mm: len(stream.records("station.days")) == count)
    with Redis.from_url(stream.settings.redis) as redis:
        redis.flushall()
    eventually(lambda: len(stream.records("station.days")) == 4)
    stream.send("obs.daily", reports("A", 2)[1])
    eventually(lambda: len(stream.records("station.days")) == 5)
    days = [json.loads(record.value) for record in stream.records("station.days")]
    assert [day["rain_mm"] for day in days] == [1, 2, 3, 3, 1]
    assert days[3]["revision"] > days[2]["revision"]


def test_a_stale_worker_is_fenced_and_the_next_sends_what_waits(stream):
    stream.send("packs.surface", b"skipped, since it lies before the stored offset", partition=0)
    waiting = Outgoing("station.days", 0, b"key", b'{"revision": 1}')
    with Redis.from_url(stream.settings.redis) as redis:
        store = PartitionStore(redis, stream.settings, "surface", 0)
        after = Progress(offset=1, revision=1, partitions=4)
        assert store.commit(0, after, {"field": b"first"}, [waiting])
        assert not store.commit(0, after, {"field": b"stale"}, [])
        assert not store.clear(0)
        assert redis.hget(f"{{{stream.namespace}:surface:0}}:state", "field") == b"first"
        assert stream.status()["services"][1] == {
            "name": "surface", "pid": None, "lag": 1, "workers": [], "late": {},
        }  # fmt: skip
        stream.serve("surface")
        eventually(lambda: store.progress().sent == 1)
    assert [record.value for record in stream.records("station.days")] == [waiting.value]
    assert stream.records("dead-letters") == []


def test_a_fatal_fault_ends_the_worker_and_its_record_is_taken_up_later(stream):
    stream.serve("intake")
    worker = stream.serve("surface")
    stream.send("obs.daily", reports("A", 1))
    eventually(lambda: stream.records("station.days"))
    with Redis.from_url(stream.settings.redis) as redis:
        (key,) = redis.keys(f"{{{stream.namespace}:surface:*}}:state")
        shelf = redis.hget(key, "shelf:A")
        redis.hset(key, "shelf:A", b"\x09 from a later release")
        stream.send("obs.daily", reports("A", 2)[1])
        assert worker.wait(60) == 1
        assert "upgrade metstream" in stream.log("surface")
        redis.hset(key, "shelf:A", shelf)
    stream.serve("surface")
    assert eventually(lambda: len(stream.records("station.days")) == 2)


def test_two_workers_share_the_partitions_and_stop_cleanly(stream):
    stream.serve("intake", "surface")
    leaver = stream.serve("surface")
    names = [f"S{n}" for n in range(12)]
    stream.send("obs.daily", *(reports(name, 1) for name in names))
    eventually(lambda: len(stream.records("station.days")) == 12)
    eventually(lambda: len(stream.status()["services"][1]["workers"]) == 2)
    leaver.send_signal(signal.SIGTERM)
    stream.send("obs.daily", *(reports(name, 2) for name in names))
    assert leaver.wait(30) == 0
    eventually(lambda: len(by_key(stream.records("station.days"))) == 24)
    events = [json.loads(line) for line in stream.log("surface").splitlines()]
    assert {"started", "batch", "stopped"} <= {event["event"] for event in events}


def test_tail_follows_a_topic_and_refuses_what_is_not_one(stream):
    stream.send("obs.soundings", b"TTAA\nNIL=")
    command = [*COMMAND, "tail", "obs.soundings", "--from-start"]
    with subprocess.Popen(command, env=os.environ | stream.env, stdout=subprocess.PIPE) as tail:
        try:
            assert json.loads(tail.stdout.readline()) == {"text": "TTAA\nNIL="}
            stream.send("obs.soundings", b'{\n"a": 1}')
            assert tail.stdout.readline() == b'{"a":1}\n'
        finally:
            tail.kill()
    assert "choose from" in stream.run("tail", "drought", check=False).stderr
    assert (
        "no topic typo."
        in stream.run("tail", "obs.daily", "--namespace", "typo", check=False).stderr
    )


@pytest.mark.parametrize(
    ("progress", "cause"),
    [
        (Progress(offset=5, partitions=4), "this Redis belongs to another Kafka"),
        (Progress(offset=0, partitions=2), "has 4 partitions, but its state was built on 2"),
    ],
)
def test_state_that_does_not_fit_the_topic_stops_the_worker(stream, progress, cause):
    with Redis.from_url(stream.settings.redis) as redis:
        PartitionStore(redis, stream.settings, "surface", 0).commit(0, progress, {}, [])
    assert stream.serve("surface").wait(60) == 1
    assert cause in stream.log("surface")


def test_a_worker_stops_if_the_packs_that_it_needs_are_gone(stream):
    stream.send("packs.surface", b"deleted", b"kept", partition=0)
    stream.delete_first("packs.surface")
    assert stream.serve("surface").wait(60) == 1
    assert "are gone from Kafka" in stream.log("surface")


@pytest.mark.parametrize(
    ("actions", "expected"),
    [
        ("switch", "ab"),
        ("begin c switch", "c"),
        ("switch begin c", "ab"),
        ("switch begin c switch", "c"),
        ("begin c", "L"),
    ],
)
def test_staged_state_takes_over_whole_wherever_a_batch_ends(servers, actions, expected):
    settings = servers.model_copy(update={"namespace": actions.replace(" ", "-")})
    with Redis.from_url(servers.redis) as redis:
        store = PartitionStore(redis, settings, "stage", 0)
        for offset, batch in enumerate(("begin a", f"b {actions}")):
            state = store.state()
            state.changes |= {} if offset else {"L": b"live"}
            for action in batch.split():
                if action == "begin":
                    state.restage()
                elif action == "switch":
                    state.switch(keep=[])
                else:
                    state.staged[action] = b"replayed"
            assert store.commit(offset, Progress(offset + 1, partitions=1), state, [])
        assert (
            b"".join(sorted(redis.hkeys(f"{{{settings.namespace}:stage:0}}:state"))).decode()
            == expected
        )
