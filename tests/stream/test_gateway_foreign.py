"""The gateway on somebody else's Kafka: their topics, small records, retention, a lost broker.

The data are SIMULATED.
"""

import json
import random
import time

import pytest

from metstream.messages.partitions import partition_of
from support.administrator import Administrator
from support.brokers import three_brokers
from support.gateway import TOKEN, RunningGateway, alert, chromium, events, station_day
from support.schema_registry import SchemaRegistry, record_of
from support.simulated import dates
from support.stack import eventually

LIMIT_BYTES = 8000
INPUTS = {"reference": ["their.stations"], "obs.tracks": ["their.east", "their.later"]}


@pytest.fixture(scope="module")
def site(servers, tmp_path_factory):
    admin = Administrator(servers.kafka)
    admin.create("their.stations", partitions=2)
    admin.create("their.east")
    for topic in ("obs.daily", "obs.minutes", "dead-letters"):
        admin.create(f"foreign.{topic}", 4, configs={"max.message.bytes": LIMIT_BYTES})
    settings = {"gateway_token": TOKEN, "gateway_rate_per_s": 10_000, "worker_id": "one"}
    folder = tmp_path_factory.mktemp("foreign")
    with RunningGateway(
        servers, "foreign", folder, kafka_inputs=json.dumps(INPUTS), **settings
    ) as site:
        yield site
        assert "Traceback" not in site.log()


def test_a_stations_entries_apply_in_order_over_our_topic_and_theirs(site):
    def shown():
        columns = ("station", "lat", "name", "province")
        return [[row[name] for name in columns] for row in site.items("/stations", q="MAPPED")]

    entry = {"station": "MAPPED", "lat": 30.0, "lon": 114.0, "name": "Old", "province": "Hunan"}
    site.admin.send("their.stations", entry, partition=1)
    site.admin.send("their.stations", entry | {"name": "New", "province": "Hubei"}, partition=0)
    site.post("/stations", {"station": "MAPPED", "moved": "2020-01-01", "lat": 31.0, "lon": 114.0})
    site.admin.send("their.stations", {"station": "MAPPED", "opened": "1990-01-01"}, partition=1)
    eventually(lambda: site.get("/dashboard/progress")["reference"] == 4)
    assert shown() == [["MAPPED", 31.0, "New", "Hubei"]]

    site.redis.delete(*site.redis.scan_iter("{foreign:view:reference*"))
    eventually(lambda: site.get("/dashboard/progress")["reference"] == 4)
    assert shown() == [["MAPPED", 31.0, "New", "Hubei"]]


@pytest.mark.slow
def test_a_track_is_drawn_from_several_topics_even_one_that_is_made_later(site):
    def fix(hour, lon):
        return {"storm": "S", "time": f"2025-09-20T{hour:02}:00:00Z", "lat": 20, "lon": lon}

    def line():
        tracks = site.get("/tracks", storm="S")["features"]
        return [fix["lon"] for track in tracks for fix in track["properties"]["fixes"]]

    site.admin.send("their.east", fix(0, 130), fix(6, 129))
    site.post("/observations/tracks", [fix(6, 129), fix(12, 128)])
    site.admin.create("their.later")
    site.admin.send("their.later", fix(18, 127))
    eventually(lambda: line() == [130, 129, 128, 127])


def test_a_post_is_cut_to_fit_its_topic_and_a_row_that_cannot_fit_is_named(site):
    days = [{"station": "A", "date": day, "rain_mm": 1.5} for day in dates("2020-01-01", 2000)]
    assert site.post("/observations/daily", days).json()["accepted"] == 2000
    values = [record.value for record in site.records("obs.daily")]
    assert LIMIT_BYTES / 2 < max(map(len, values)) < LIMIT_BYTES
    assert [row for value in values for row in json.loads(value)] == days

    chance = random.Random(1)  # so that compression does not make it fit
    small = {"station": "A", "time": "2025-09-20T00:00:00Z", "minutes": 1, "rain_mm": [0.5]}
    large = small | {"rain_mm": [chance.random() for _ in range(1440)]}
    answer = site.post("/observations/minutes", [small, large, small | {"station": "B"}])
    assert (answer.status_code, answer.json()["accepted"]) == (413, 2), answer.text
    assert answer.json()["detail"].startswith("row 1: it needs a record of ")
    assert "foreign.obs.minutes takes: raise that topic's max.message.bytes" in answer.text
    assert [(e["row"], e["reason"]) for e in answer.json()["refused"]] == [(1, "too-large")]
    assert len(site.records("obs.minutes")) == 2
    (letter,) = [json.loads(record.value) for record in site.records("dead-letters")]
    assert (letter["reason"], letter["payload_truncated"]) == ("too-large", True)


def test_deleted_records_are_told_of_once_and_the_rest_is_served(site, tmp_path):
    def dates_of(records):
        return [record["date"] for record in records]

    days, partition = dates("2025-09-01", 3), partition_of("KEPT", 4)
    with site.gateway_stopped():
        site.publish(*((station_day("KEPT", day), 1, "live") for day in days))
        site.admin.delete_before("foreign.station.days", 2, partition)
        site.admin.send("foreign.obs.hourly", [], [], [], partition=1)
        site.admin.delete_before("foreign.obs.hourly", 3, partition=1)
    assert dates_of(eventually(lambda: site.items("/products/station.days/series"))) == days[2:]
    resumed = site.history("station.days:0-0-0-0", topic="station.days")
    assert dates_of(json.loads(each["data"]) for each in resumed) == days[2:]

    health = site.get("/health")
    assert health["gone"] == {"obs.hourly/1": 3}
    found = [(each["level"], each["subject"], each["setting"]) for each in health["findings"]]
    assert ("loss", "foreign.obs.daily", "retention.ms") in found
    with chromium() as browser:
        page = browser.new_page(locale="en")
        page.goto(f"{site.url}/#/health")
        text = page.wait_for_selector("[data-ready]").inner_text()
        page.screenshot(path=tmp_path / "health.png", full_page=True)
    assert "obs.hourly/1\t3" in text
    assert all(each["remedy"] in text for each in health["findings"])
    (line,) = [line for line in site.log().splitlines() if "without deleted records" in line]
    assert f"records 0 to 1 of foreign.station.days/{partition} are gone" in line


@pytest.mark.slow
def test_only_the_topic_that_needs_the_schema_registry_waits_for_it(servers, tmp_path):
    schema = record_of("Station", station="string", name="string")
    with (
        SchemaRegistry() as registry,
        RunningGateway(servers, "framed", tmp_path, schema_registry=registry.url) as site,
    ):
        registry.status = 503
        site.send("reference", registry.serialize(schema, {"station": "A", "name": "In Avro"}))
        eventually(lambda: '"the view waits"' in site.log())
        site.publish((station_day("B", "2025-09-20"), 1, "live"))
        assert [row["station"] for row in eventually(lambda: site.items("/stations"))] == ["B"]
        registry.status = None
        assert eventually(lambda: site.items("/stations", station="A"))[0]["name"] == "In Avro"


@pytest.mark.slow
def test_health_the_view_and_events_go_on_while_some_partitions_have_no_leader(servers, tmp_path):
    with three_brokers(tmp_path / "kafka") as brokers:
        own = servers.model_copy(update={"kafka": brokers.admin.address})
        brokers.admin.create("leaderless.alerts", partitions=3, configs={"min.insync.replicas": 1})
        with RunningGateway(own, "leaderless", tmp_path, worker_id="one") as site:
            leaders = {
                p["partition"]: p["leader"] for p in site.admin.partitions("leaderless.alerts")
            }
            on = {partition_of(name, 3): name for name in map(str, range(30))}
            site.publish(*((alert(on[n], f"before{n}"), 1, "live") for n in range(3)))
            site.catch_up()
            site.get("/health")

            brokers.kill(leaders[0])
            waits_s = []

            def names_the_partition():
                began = time.monotonic()
                findings = site.get("/health")["findings"]
                waits_s.append(time.monotonic() - began)
                return any("leader" in each["problem"] for each in findings)

            eventually(names_the_partition, every_s=0.5)
            print("/health took, s:", [round(each, 1) for each in waits_s])
            with site.gateway_stopped():
                pass
            assert names_the_partition()
            with site.http.stream("GET", "/events?topic=alerts") as stream:
                blocks = events(stream.iter_lines())
                assert next(blocks)["id"] == "alerts:1-1-1"
                site.publish((alert(on[1], "during"), 2, "live"))
                assert "during" in next(each for each in blocks if "data" in each)["data"]
                eventually(lambda: site.items("/alerts")[0]["incident"] == "during")

                brokers.start(leaders[0])
                site.publish((alert(on[0], "after"), 3, "live"))
                assert "after" in next(each for each in blocks if "data" in each)["data"]
            eventually(lambda: len(site.items("/alerts")) == 5)
