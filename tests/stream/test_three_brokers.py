"""Everything on three brokers with SCRAM and least rights, and a Valkey under Sentinel.

The data are SIMULATED.
"""

import asyncio
import json
import shutil
import subprocess
import threading
from contextlib import ExitStack
from random import Random

import pytest
from aiokafka.admin import NewTopic
from aiokafka.errors import KafkaError

from metstream.client import subscribe
from metstream.errors import MetstreamError
from metstream.runtime.kafka import connect_kafka
from metstream.runtime.local.jars import kafka_jars
from metstream.runtime.records import Outgoing, partition_of
from metstream.runtime.settings import load_settings
from metstream_services.registry import NAMES
from support import scenario
from support.ascents import fine_ascent
from support.brokers import login, three_brokers
from support.memory import Pipeline
from support.namespace import Namespace
from support.servers import valkey_under_sentinel
from support.stack import eventually, json_lines, metstream

pytestmark = pytest.mark.slow

ONE_MB = '{"max.message.bytes": 1048588}'
# As a managed cluster has them, for the topics whose names say so.
_CAPS = """
import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;

public class Caps implements org.apache.kafka.server.policy.CreateTopicPolicy {
    public void configure(Map<String, ?> configs) {}
    public void close() {}
    public void validate(RequestMetadata topic) {
        if (!topic.topic().startsWith("capped")) return;
        if (Long.parseLong(topic.configs().getOrDefault("max.message.bytes", "0")) > 8 << 20)
            throw new PolicyViolationException("max.message.bytes is at most 8 MiB");
        if (topic.configs().getOrDefault("retention.ms", "").equals("-1"))
            throw new PolicyViolationException("retention.ms is at most 90 days");
    }
}
"""


@pytest.fixture(scope="module")
def brokers(tmp_path_factory):
    folder, properties = tmp_path_factory.mktemp("brokers"), {}
    if shutil.which("javac"):
        (folder / "Caps.java").write_text(_CAPS)
        jars = kafka_jars(load_settings().cache, print)
        subprocess.run(["javac", "-cp", f"{jars}/*", folder / "Caps.java"], check=True)
        properties["create.topic.policy.class.name"] = "Caps"
    with three_brokers(folder, properties, folder) as running:
        yield running


@pytest.fixture(scope="module")
def valkey(tmp_path_factory):
    with valkey_under_sentinel(tmp_path_factory.mktemp("valkey")) as running:
        yield running


def variables(brokers, valkey, user, namespace, **more):
    given = {"kafka": brokers.address, "redis": valkey.url, "namespace": namespace}
    return {f"METSTREAM_{k.upper()}": str(v) for k, v in (given | login(user) | more).items()}


def set_up_by_hand(brokers, env, assignments=None):
    """Just what `metstream topics` asks for."""
    asked = json.loads(metstream("topics", "--json", env=env).stdout)
    brokers.admin.create_all(
        [
            NewTopic(t["name"], -1, -1, own, t["configs"])
            if (own := (assignments or {}).get(t["name"].partition(".")[2]))
            else NewTopic(t["name"], t["partitions"], 3, topic_configs=t["configs"])
            for t in asked["topics"]
        ]
    )
    for client, *grant in (right.values() for right in asked["rights"]):
        brokers.admin.grant("services" if client == "replays" else client, *grant)


@pytest.fixture
def by_hand(brokers, valkey, tmp_path):
    """Gives a namespace whose services have the least rights, on topics of 1 MB."""

    def make(name, assignments=None):
        more = {"kafka_topic_configs": ONE_MB, **scenario.SMALL_GRID}
        env = variables(brokers, valkey, "services", name, **more)
        set_up_by_hand(brokers, env, assignments)
        servers = load_settings(kafka=brokers.address, redis=valkey.url, **login("services"))
        stream = Namespace(servers, tmp_path, wait_s=30, name=name, **env)
        stream.kafka = brokers.admin.address  # for the plain clients
        cleanup.callback(stream.stop)
        return stream

    with ExitStack() as cleanup:
        yield make


def produce(stream, pairs):
    """With the login of a producer, which may only write to the inputs."""

    async def send():
        settings = load_settings(kafka=stream.settings.kafka, **login("producers"))
        own = settings.model_copy(update={"namespace": stream.namespace})
        async with connect_kafka(own, create=False) as kafka:
            await kafka.send(
                Outgoing(topic, 0, None, v if isinstance(v, bytes) else json.dumps(v).encode(), h)
                for topic, v, h in scenario.as_records(pairs)
            )

    asyncio.run(send())


def test_the_products_survive_a_leader_and_the_primary_with_least_rights(
    brokers, valkey, by_hand, monkeypatch
):
    stream, heard = by_hand("national"), {}
    assert json.loads(stream.run("check", "--json").stdout)["findings"] == []
    for name, value in login("subscribers").items():
        monkeypatch.setenv(f"METSTREAM_{name.upper()}", value)

    async def listen():
        options = {"namespace": stream.namespace, "modes": ["live", "archive"], "from_start": True}
        async for alert in subscribe(brokers.address, **options):
            heard[alert.incident] = {"action": alert.action}
            if alert.hazard == "test":
                return

    subscriber = threading.Thread(target=asyncio.run, args=[listen()], daemon=True)
    subscriber.start()
    first, corrections = scenario.observations(gauge_count=20)
    load = [*first, *corrections]
    Random(1).shuffle(load)
    large = [("obs.soundings", json.dumps(fine_ascent("10035", 5300)).encode())]
    clean = Pipeline(**scenario.SMALL_GRID)
    scenario.stock(clean.settings)
    stream.serve(*NAMES)
    produce(stream, scenario.settled())
    stream.status("--wait")

    leader = brokers.admin.partitions("national.obs.hourly")[0]["leader"]
    faults = {
        2: lambda: brokers.kill(leader),
        4: lambda: (stream.catch_up("intake"), valkey.cut_replication()),
        6: lambda: (stream.catch_up("intake", "surface"), valkey.kill_primary()),
    }
    brokers.admin.send("national.obs.soundings", large[0][1])
    for number in range(10):
        eventually(lambda n=number: succeeds(produce, stream, load[n::10]))
        faults.get(number, lambda: None)()
    stream.status("--wait")

    for batch in (scenario.settled(), first + corrections):
        for record in scenario.as_records(batch):
            clean.send(*record)
    clean.send(*large[0])
    found = stream.finals()
    assert found == {topic: clean.final(topic) for topic in scenario.COMPARED}
    assert {x["cause"] for x in stream.latest("dead-letters")} == {
        x["cause"] for x in clean.final("dead-letters").values()
    }
    assert "state is behind Kafka" in stream.log("surface")  # so writes were really lost
    assert [process.poll() for process in stream.processes] == [None] * len(NAMES)
    stream.run("alerts", "test")
    subscriber.join(60)
    hazards = scenario.open_hazards(clean.final("alerts"))
    assert {name for name in scenario.open_hazards(heard) if "test" not in name} == hazards
    print(f"{sum(map(len, found.values())):,} products and {len(hazards)} open hazards are equal")

    assert "only 2 of its 3 copies are in sync" in stream.run("check").stdout.lower()
    brokers.start(leader)
    valkey.bring_back()
    assert stream.replayed_alike()["station.days"] == len(found["station.days"])
    reader = stream.env | variables(brokers, valkey, "subscribers", stream.namespace)
    days = json_lines(metstream("tail", "station.days", "--latest", env=reader))
    assert len(days) == len(found["station.days"])


def succeeds(work, *arguments):
    try:
        work(*arguments)
    except (KafkaError, MetstreamError):
        return False
    return True


def test_a_missing_right_or_login_is_named_and_is_never_taken_for_an_outage(
    brokers, valkey, tmp_path
):
    def fails(user, *arguments, **more):
        env = variables(brokers, valkey, user, "partial", **more)
        done = metstream(*arguments, env=env, check=False)
        assert done.returncode == 1
        return done.stdout + done.stderr

    assert "`metstream topics` prints" in fails("newcomer", "serve", "intake")
    metstream("status", env=variables(brokers, valkey, "founder", "partial"))
    assert "may not see the topic partial.alerts" in fails("subscribers", "tail", "alerts")
    assert "refuses the login" in fails("newcomer", "status", kafka_password="wrong")

    brokers.admin.grant("newcomer", "topic", "partial.", "prefixed", ["Read"])
    checked = eventually(lambda: "may not Write" in (text := fails("newcomer", "check")) and text)
    assert "may not Read as this consumer group" in checked and "DescribeConfigs" in checked
    for service in ("intake", "surface"):
        said = fails("newcomer", "serve", service).partition('"started"')[2]
        assert f"partial.{service}" in said and "`metstream topics` lists" in said
    brokers.admin.grant("newcomer", "group", "partial.", "prefixed", ["Read"])
    brokers.admin.send("partial.obs.daily", {"station": "A", "date": "2021-01-01", "rain_mm": 1})
    said = fails("newcomer", "serve", "intake")
    assert "may Write to no topic" in said and "outage" not in said


def test_new_topics_get_the_brokers_copies_and_one_copy_is_named(brokers, valkey):
    metstream("status", env=(usual := variables(brokers, valkey, "founder", "usual")))
    assert {len(p["replicas"]) for p in brokers.admin.partitions("usual.obs.hourly")} == {3}
    assert metstream("check", env=usual).returncode == 0
    single = variables(brokers, valkey, "founder", "single", replication=1)
    assert "replication factor is 1, under its min.insync" in metstream("status", env=single).stdout
    assert metstream("check", env=single, check=False).returncode == 1


@pytest.mark.skipif(not shutil.which("javac"), reason="the brokers' policy needs javac")
def test_a_cluster_with_caps_is_asked_for_less_or_names_the_setting(brokers, valkey):
    env = variables(brokers, valkey, "founder", "capped")
    said = metstream("status", env=env, check=False).stderr
    assert "at most 90 days" in said and "METSTREAM_KAFKA_TOPIC_CONFIGS" in said
    env["METSTREAM_KAFKA_TOPIC_CONFIGS"] = '{"retention.ms": 7776000000}'
    assert "retention is 90 days" in metstream("status", env=env).stdout
    assert brokers.admin.configs("capped.obs.hourly")["max.message.bytes"] == str(8 * 2**20)


def test_a_partition_without_a_leader_holds_up_only_what_needs_it(brokers, by_hand):
    one_fragile = {0: [1], 1: [2], 2: [1], 3: [3]}
    topics = ("obs.daily", "packs.surface", "alerts", "typhoon.days")
    stream = by_hand("fragile", dict.fromkeys(topics, one_fragile))
    days = [{"station": f"S{n}", "date": "2021-01-01", "rain_mm": 1} for n in range(12)]
    places = {day["station"]: partition_of(day["station"], 4) for day in days}
    stream.send("obs.daily", [day for day in days if places[day["station"]] == 3], partition=3)
    brokers.kill(3)
    try:
        eventually(
            lambda: [p["leader"] for p in brokers.admin.partitions("fragile.alerts") or ()].count(
                -1
            )
        )
        stream.serve(*NAMES)
        reachable = [day for day in days if places[day["station"]] != 3]
        eventually(lambda: succeeds(lambda: stream.send("obs.daily", reachable, partition=0)))
        eventually(lambda: len(stream.latest("station.days")) == len(reachable) < 12, 120, 1)
        status = stream.status()
        assert all(service["pid"] for service in status["services"])
        leaderless = {f["subject"] for f in status["findings"] if f["setting"] == "leader"}
        assert leaderless == {f"fragile.{topic}" for topic in topics}
        said = stream.run("replay", "--into", "fragile-again", check=False).stderr
        assert "no leader for fragile.obs.daily/3" in said
    finally:
        brokers.start(3)
    stream.status("--wait")
    assert len(stream.latest("station.days")) == 12
