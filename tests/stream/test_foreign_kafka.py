"""What an administrator, or another team's producer, does to Kafka. The data are SIMULATED."""

import asyncio
import json
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy

from metstream.client import subscribe
from metstream.errors import TooLargeError
from metstream.runtime.records import Emission, Outgoing, product_record
from support import mishaps
from support.administrator import Administrator
from support.ascents import ascent, fine_ascent
from support.gateway import alert
from support.memory import Pipeline
from support.simulated import dates, day_of_hours
from support.stack import contents, eventually

ONE_MB = {"max.message.bytes": "1048588", "retention.ms": "-1"}


@pytest.fixture
def admin(stream):
    return Administrator(stream.kafka)


def report(station, day="2021-01-01", rain_mm=1):
    return {"station": station, "date": day, "rain_mm": rain_mm}


def rain_by_station(stream):
    stream.catch_up("intake", "surface")
    return {day["station"]: day["rain_mm"] for day in stream.latest("station.days")}


def events(stream, service):
    return [json.loads(line) for line in stream.log(service).splitlines()]


def test_a_subscriber_gets_every_alert_in_order_as_the_topic_grows(stream, admin):
    stations, got = [f"S{n}" for n in range(20)], {"running": [], "late": []}

    def publish(action, revision):
        emissions = [Emission.of(alert(name, f"drought/{name}", action), 0, 0) for name in stations]
        stream.on_kafka(
            lambda kafka: kafka.send(
                product_record(each, revision, "/", kafka.partitions, "live") for each in emissions
            )
        )

    async def listen(name):
        async with subscribe(stream.kafka, namespace=stream.namespace, from_start=True) as alerts:
            async for each in alerts:
                got[name].append((each.station, each.action))
                if len(got[name]) == 60:
                    return

    async def play():
        async with asyncio.timeout(60):
            running = asyncio.create_task(listen("running"))
            for revision, action in enumerate(("alert", "update", "cancel"), 1):
                await asyncio.to_thread(publish, action, revision)
                while len(got["running"]) < 20 * revision:
                    await asyncio.sleep(0.05)
                if action != "cancel":
                    count = 6 * revision
                    await asyncio.to_thread(admin.grow, f"{stream.namespace}.alerts", count)
            await running
            await listen("late")

    asyncio.run(play())
    for own in got.values():
        for station in stations:
            assert [action for name, action in own if name == station] == [
                "alert",
                "update",
                "cancel",
            ]


def test_check_names_what_would_lose_data_and_a_service_says_so_and_starts(stream, admin):
    assert json.loads(stream.run("check", "--json").stdout) == {
        "ok": True,
        "findings": [],
        "gone": {},
    }
    faults = {
        "obs.hourly": {"retention.ms": "604800000"},  # as Kafka makes it by itself
        "obs.daily": ONE_MB | {"retention.bytes": "1000000000"},
        "drought.daily": ONE_MB | {"cleanup.policy": "compact"},
        "packs.typhoon": ONE_MB | {"min.insync.replicas": "2"},
        "typhoon.days": {"retention.ms": "7776000000"},
    }
    for topic, configs in faults.items():
        admin.configure(f"{stream.namespace}.{topic}", configs)
    admin.grow(f"{stream.namespace}.packs.silence", 2)

    done = stream.run("check", "--json", check=False)
    findings = json.loads(done.stdout)["findings"]
    found = {(f["level"], f["subject"].partition(".")[2], f["setting"]) for f in findings}
    assert done.returncode == 1
    assert found == {
        ("loss", "obs.hourly", "retention.ms"),
        ("loss", "obs.daily", "retention.bytes"),
        ("loss", "drought.daily", "cleanup.policy"),
        ("loss", "packs.typhoon", "replication"),
        ("loss", "packs.silence", "partitions"),
        ("warning", "typhoon.days", "retention.ms"),
        *(("warning", topic, "max.message.bytes") for topic in faults),
    }
    assert stream.status()["findings"] == findings
    stream.serve("intake")
    eventually(lambda: '"started"' in stream.log("intake"))
    for text in (
        stream.run("check", check=False).stdout,
        stream.run("status").stdout,
        stream.log("intake"),
    ):
        for words in ("DATA CAN BE LOST", ".obs.hourly", "is 7 days", "set retention.ms=-1"):
            assert words in text


def test_check_and_topics_create_nothing(stream, admin):
    stream.env["METSTREAM_NAMESPACE"] = name = f"{stream.namespace}-new"
    assert "There is no such topic" in stream.run("check", check=False).stdout
    stream.env["METSTREAM_KAFKA_TOPIC_CONFIGS"] = '{"retention.ms": 7776000000}'
    listed = {t["name"]: t for t in json.loads(stream.run("topics", "--json").stdout)["topics"]}
    assert not admin.partitions(f"{name}.reference")
    assert [listed[f"{name}.{t}"]["partitions"] for t in ("obs.hourly", "packs.typhoon")] == [4, 1]
    assert listed[f"{name}.alerts"]["configs"]["retention.ms"] == "7776000000"
    assert f"Read on topic {name}.alerts\n" in stream.run("topics").stdout


def test_input_that_was_deleted_unread_is_reported_and_a_new_partition_is_read(stream, admin):
    topic = f"{stream.namespace}.obs.daily"
    admin.send(topic, *map(report, "ABC"), partition=0)
    admin.delete_before(topic, 1)  # before intake's first start
    stream.env["METSTREAM_WORKER_ID"] = "only"
    stream.serve("surface")
    intake = stream.serve("intake")
    assert list(rain_by_station(stream)) == ["B", "C"]
    intake.kill()
    intake.wait()
    admin.send(topic, *map(report, "DEF"), partition=0)
    admin.delete_before(topic, 5)
    assert stream.status()["gone"] == {"obs.daily/0": 3}  # before intake has seen the second gap

    stream.serve("intake")
    assert list(rain_by_station(stream)) == ["B", "C", "F"]
    assert "INPUT IS GONE" in (text := stream.run("status").stdout) and "3 of obs.daily/0" in text
    letters = stream.latest("dead-letters")
    assert [(x["reason"], x["origin"]) for x in letters] == [
        ("gone", "obs.daily/0/0"),
        ("gone", "obs.daily/0/3"),
    ]
    assert "offsets 3 to 4" in letters[1]["cause"]
    admin.grow(topic, 6)  # which a worker that has returned under its id must notice too
    admin.send(topic, report("G"), partition=5)
    assert "G" in rain_by_station(stream)
    assert sum(e["event"] == "input is gone" for e in events(stream, "intake")) == 2


def test_a_large_ascent_passes_small_topics_or_is_a_letter_and_stops_nothing(stream, admin):
    large, tiny = fine_ascent("10035", 5300), {"max.message.bytes": "20000"}
    assert 750_000 < len(json.dumps(large, separators=",:")) < 1_000_000
    for topic in ("obs.soundings", "packs.soundings", "soundings.qc"):
        admin.configure(f"{stream.namespace}.{topic}", ONE_MB)
    stream.serve("intake", "soundings")
    stream.send("obs.soundings", large, ascent(station="10036"), partition=0)
    stream.catch_up("intake", "soundings")
    clean = Pipeline()
    clean.send("obs.soundings", large)
    assert (
        contents(stream.latest("soundings.qc"))[0]
        == contents(clean.final("soundings.qc").values())[0]
    )
    assert stream.latest("dead-letters") == []

    # Lowered under running services, so that they learn of it by a refusal.
    for topic, station in (("soundings.qc", "10040"), ("packs.soundings", "10050")):
        admin.configure(f"{stream.namespace}.{topic}", tiny)
        admin.configure(f"{stream.namespace}.dead-letters", {"max.message.bytes": "3000"})
        small = ascent(station=str(int(station) + 1))
        stream.send("obs.soundings", [large | {"station": station}, small], partition=0)
        stream.catch_up("intake", "soundings")
    assert [x["station"] for x in stream.latest("soundings.qc")] == [
        "10035",
        "10036",
        "10041",
        "10051",
    ]
    letters = {x["origin"]: x for x in stream.latest("dead-letters")}
    assert letters["obs.soundings/0/3/0"]["reason"] == "too-large"
    assert [name.split("/")[:2] for name in letters] == [
        ["obs.soundings", "0"],
        ["soundings.qc", "10040"],
    ]
    assert all("max.message.bytes" in letter["cause"] for letter in letters.values())

    for topic in ("packs.soundings", "soundings.qc"):
        admin.configure(f"{stream.namespace}.{topic}", ONE_MB)
    assert "Sent again: 1" in stream.run("dead-letters", "retry").stderr
    stream.catch_up("intake", "soundings")
    assert "10050" in [x["station"] for x in stream.latest("soundings.qc")]
    for name in ("intake", "soundings"):
        assert sum(event["event"] == "started" for event in events(stream, name)) == 1


def test_records_keep_their_order_through_a_refusal_and_one_that_cannot_fit_is_named(stream, admin):
    noise = Random(1).randbytes

    async def send(kafka):
        await asyncio.to_thread(
            admin.configure, f"{stream.namespace}.obs.radar", {"max.message.bytes": "50000"}
        )
        await kafka.send(Outgoing("obs.radar", 0, b"%d" % n, noise(9000)) for n in range(100))
        with pytest.raises(TooLargeError, match=r"obs.radar takes.* which is 50,000"):
            await kafka.send([Outgoing("obs.radar", 0, None, noise(60_000))])

    stream.on_kafka(send)
    assert [int(record.key) for record in stream.records("obs.radar")] == list(range(100))


class Latin1(str):
    """A header's name, as a producer in another language may write it."""

    def encode(self, _):
        return super().encode("latin-1")


@pytest.mark.parametrize("compression", [None, pytest.param("gzip", marks=pytest.mark.slow)])
def test_a_headers_name_that_is_not_utf8_stops_nothing(stream, monkeypatch, compression):
    for module in ("message_accumulator", "producer"):  # the compiled builder takes only a str
        builder = f"aiokafka.producer.{module}.DefaultRecordBatchBuilder"
        monkeypatch.setattr(builder, _DefaultRecordBatchBuilderPy)

    async def send():
        options = {"compression_type": compression, "linger_ms": 100}
        async with AIOKafkaProducer(bootstrap_servers=stream.kafka, **options) as producer:
            for batch in ("A", "BCD", "E"):
                for name in batch:
                    headers = [(Latin1("qualité"), None)] if name == "C" else []
                    value = json.dumps(report(name)).encode()
                    topic = f"{stream.namespace}.obs.daily"
                    await producer.send(topic, value, partition=0, headers=headers)
                await producer.flush()

    asyncio.run(send())
    stream.serve("intake", "surface")
    assert list(rain_by_station(stream)) == list("ABCDE")
    assert stream.replayed_alike("--services", "surface") == {"station.days": 5}
    assert stream.records("obs.daily")[2].headers == (("qualit\ufffd", None),)


def test_a_timestamp_that_is_event_time_makes_no_old_hour_live_and_hides_no_new_one(stream):
    stream.env["METSTREAM_ALERTS_HEARTBEAT_S"] = "1"
    stream.serve("intake", "surface", "humidity", "alerts")
    subscribed_ms = time.time_ns() // 10**6
    recent = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - timedelta(hours=1)
    for station, end in (("OLD", datetime(2021, 7, 20, 9, tzinfo=UTC)), ("NEW", recent)):
        hour = {"station": station, "time": end.isoformat(), "rain_mm": 120}
        stream.send("obs.hourly", hour, timestamp_ms=round(end.timestamp() * 1000))
    stream.catch_up("intake", "surface", "humidity", "alerts")
    beats = len(stream.records("alerts.heartbeat"))
    eventually(lambda: len(stream.records("alerts.heartbeat")) > beats + 1)  # silence has looked
    alerts = [json.loads(record.value) for record in stream.records("alerts")]
    assert {(a["station"], a["hazard"], a["mode"]) for a in alerts} == {
        ("OLD", "rain", "archive"),
        ("NEW", "rain", "live"),
    }
    # A subscriber takes only what is newer than its subscription.
    assert min(a["revision"] for a in alerts) >= subscribed_ms


def test_a_retried_row_keeps_its_arrival_where_the_broker_stamps_records(stream, admin):
    name = f"{stream.namespace}.obs.daily"
    admin.configure(name, ONE_MB | {"message.timestamp.type": "LogAppendTime"})
    admin.configure(f"{stream.namespace}.packs.surface", {"max.message.bytes": "200"})
    stream.serve("intake", "surface")
    stream.send("obs.daily", report("A", rain_mm=1), partition=0)
    eventually(lambda: stream.records("dead-letters"))
    admin.configure(f"{stream.namespace}.packs.surface", ONE_MB)
    stream.send("obs.daily", report("A", rain_mm=2), partition=0)  # its correction
    assert "Sent again: 1" in stream.run("dead-letters", "retry").stderr
    assert rain_by_station(stream) == {"A": 2}
    assert len(stream.records("obs.daily")) == 3


def test_a_networks_own_topics_are_read_and_never_changed(stream, admin):
    north, south, brief, later = (
        f"{stream.namespace}_{n}" for n in ("north", "south", "brief", "later")
    )
    for name in (north, south):
        admin.create(name, 3, configs={"retention.ms": "-1"})
    admin.create(brief, 6)
    mapping = {
        "kafka_inputs": {"obs.hourly": [north, south], "obs.daily": [brief, later]},
        "kafka_copies": [brief],
    }
    stream.settings = stream.settings.model_copy(update=mapping)
    stream.env |= {f"METSTREAM_{name.upper()}": json.dumps(own) for name, own in mapping.items()}
    # The same offsets in two topics, and one station in both.
    hours = day_of_hours("2021-07-20", "A", 1)
    admin.send(north, hours[:12], partition=0)
    admin.send(south, hours[12:], b"garbage", partition=0)
    admin.send(brief, report("B", rain_mm=5), None, key=b"B", partition=5)
    stream.serve("intake", "surface")
    assert rain_by_station(stream) == {"A": 24, "B": 5}
    findings = json.loads(stream.run("check", "--json", check=False).stdout)["findings"]
    assert [(f["subject"], f["setting"]) for f in findings] == [(later, "missing")]
    assert not admin.partitions(later)
    assert f"obs.hourly@{south}/0/1" in [x["origin"] for x in stream.latest("dead-letters")]
    assert stream.records("obs.hourly") == []

    admin.create(later)
    admin.send(later, report("C", rain_mm=7))
    assert rain_by_station(stream) == {"A": 24, "B": 5, "C": 7}
    assert "kafka_copies" in stream.run("check", check=False).stdout  # it keeps 7 days

    admin.delete_before(brief, 2, partition=5)
    assert stream.replayed_alike("--services", "surface") == {"station.days": 3}
    assert stream.status()["gone"] == {}
    assert [len(admin.partitions(name)) for name in (north, south, brief, later)] == [3, 3, 6, 1]
    assert len(stream.records("obs.daily")) == 2  # the copies, and nothing of the other topic


@pytest.mark.slow
def test_a_promotion_carries_state_that_is_larger_than_a_record(stream, admin):
    admin.configure(f"{stream.namespace}.packs.drought", {"max.message.bytes": "3000"})
    stream.serve("intake", "surface", "drought")
    days = [
        report("A", day, round(Random(day).random() * 30, 1)) for day in dates("2021-01-01", 400)
    ]
    stream.send("obs.daily", days[:-1], partition=0)
    stream.catch_up("intake", "surface", "drought")
    name = f"{stream.namespace}-new"
    stream.run("replay", "--into", name, "--services", "surface,drought", "--promote")
    stream.run("replay", "--into", name, "--drop")
    assert any(b'"more"' in record.value for record in stream.records("packs.drought"))
    stream.send("obs.daily", days[-1], partition=0)
    stream.catch_up("intake", "surface", "drought")
    assert stream.replayed_alike("--services", "surface,drought")["drought.daily"] == 400
    assert stream.latest("dead-letters") == []


def test_a_stage_that_joined_while_the_broker_listed_no_partitions_soon_gets_them(stream):
    Path("hide").touch()
    stream.serve("intake")
    stream.serve("surface", prepare=mishaps.know_no_partitions_while_told)
    eventually(lambda: "No partition metadata" in stream.log("surface"))
    Path("hide").unlink()
    stream.send("obs.daily", {"station": "A", "date": "2021-07-20", "rain_mm": 4.5})
    (day,) = eventually(lambda: stream.latest("station.days"), 30, 0.5)
    assert day["rain_mm"] == 4.5
