"""`up` and `demo`, which start their own Kafka and Valkey."""

import json
import os
import signal
import socket
import stat
import subprocess
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from redis import Redis

from metstream.messages.topics import PRODUCT_TOPICS
from metstream.runtime._redis.checks import redis_findings
from metstream.runtime.local import stack
from metstream.runtime.local._ports import last_port
from metstream.runtime.local.children import free_port
from metstream.runtime.settings import load_settings
from metstream_services.registry import NAMES
from support.simulated import day_of_hours, network_files
from support.stack import COMMAND, Up, contents, eventually, json_lines, metstream

PRODUCTS = [topic.name for topic in PRODUCT_TOPICS]


def test_up_keeps_its_data_and_its_port_across_a_restart(tmp_path, monkeypatch):
    home, hours = tmp_path / "数据 folder", day_of_hours("2021-07-20")
    monkeypatch.setenv("METSTREAM_UP_KAFKA_PORT", str(pinned := free_port()))
    with Up(home) as up:
        up.send("obs.hourly", hours[:20])
        up.status("--wait")
        assert "another `metstream up` runs" in up.run("up", check=False).stderr
        with Redis.from_url(up.redis) as redis:
            config = redis.config_get("*")
            assert redis_findings(redis, load_settings()) == []
        eventually(lambda: f"Dashboard {up.status()['gateway']}\n" in up.log.read_text())
        assert up.kafka == f"127.0.0.1:{pinned}"
        # A fresh interpreter, which takes the short way to this command.
        assert (
            subprocess.run([*COMMAND, "health", "gateway"], env=os.environ | up.env).returncode == 0
        )
        assert (config["appendonly"], config["maxmemory-policy"], config["port"]) == (
            "yes",
            "noeviction",
            "0",
        )
        assert stat.S_IMODE(Path(config["unixsocket"]).stat().st_mode) == 0o600
        children = psutil.Process(up.process.pid).children(recursive=True)
        assert up.stop(signal.SIGINT) == 0
        assert len(children) == len(NAMES) + 2
        assert not any(child.is_running() for child in children)
    assert "nothing runs" in up.run("status", check=False).stderr

    monkeypatch.delenv("METSTREAM_UP_KAFKA_PORT")
    with Up(home) as up:
        assert up.kafka == f"127.0.0.1:{pinned}"
        up.send("obs.hourly", hours[20:])
        up.status("--wait")
        assert [day["rain_mm"] for day in up.latest("station.days")] == [24]


def test_a_port_taken_before_or_while_kafka_starts_is_given_up(tmp_path, monkeypatch):
    start_broker, tried = stack.start_broker, []
    with socket.create_server(("127.0.0.1", 0)) as early, ExitStack() as late:

        def start_and_lose_the_race(settings, port, say):
            if not tried:
                late.enter_context(socket.create_server(("127.0.0.1", port)))
            tried.append(port)
            return start_broker(settings, port, say)

        monkeypatch.setattr(stack, "start_broker", start_and_lose_the_race)
        busy = early.getsockname()[1]
        kept, said = tmp_path / "home" / "kafka-port", []
        kept.parent.mkdir()
        kept.write_text(f"{busy}\n")
        with stack.running_stack(load_settings(), (), said.append) as running:
            assert len({busy, *tried}) == 3
            assert running.settings.kafka == f"127.0.0.1:{tried[1]}"
    assert kept.read_text() == f"{tried[1]}\n"
    assert f"WARNING: Kafka has moved from port {busy}, which is in use, to {tried[1]}" in said[-1]


def test_a_pinned_port_that_is_busy_stops_up():
    with socket.create_server(("127.0.0.1", 0)) as other:
        busy = other.getsockname()[1]
        done = metstream("up", env={"METSTREAM_UP_KAFKA_PORT": str(busy)}, check=False)
    assert done.returncode == 1
    assert f"cannot listen on 127.0.0.1:{busy}" in done.stderr


@pytest.mark.parametrize("text", ["", "port", "0", "70000"])
def test_a_spoilt_note_of_the_port_is_passed_over(tmp_path, text):
    (tmp_path / "kafka-port").write_text(text)
    assert last_port(tmp_path) is None


@pytest.mark.slow
def test_kill_9_of_every_service_during_an_ingest_changes_no_product(up, tmp_path):
    files, month = network_files(tmp_path, ascent_days=20), ("--month", "2025-09")
    listed, years = ("--stations", files["stations"]), ("--reference", "1991-2020")
    up.run("calibrate", "drought", files["history"], *listed, *years)
    pids = {service["name"]: service["pid"] for service in up.status()["services"]}
    logs = {name: up.home / "logs" / f"{name}.log" for name in pids}
    logs["gateway"] = logs["drought"]  # it logs no batches, so it dies with one that it follows
    sizes = {name: log.stat().st_size for name, log in logs.items()}

    # A batch is logged between its state write and its send, or for intake before its commit.
    inputs = [files[name] for name in ("history", "hours", "fixes", "temp")]
    command = [*COMMAND, "ingest", *inputs, *month, "--wait"]
    with subprocess.Popen(command, env=os.environ | up.env) as ingest:

        def kill_those_at_work():
            for name in [name for name in sizes if logs[name].stat().st_size > sizes[name]]:
                os.kill(pids[name], signal.SIGKILL)
                del sizes[name]
            return not sizes

        eventually(kill_those_at_work, timeout_s=120, every_s=0.001)
        assert ingest.wait(180) == 0
    status = up.status("--wait")
    assert all(
        service["pid"] not in (None, pids[service["name"]]) for service in status["services"]
    )
    assert [service["late"] for service in status["services"]] == [{}] * len(NAMES)

    typhoon = ("typhoon", files["hours"], files["history"], "--tracks", files["fixes"], *listed)
    drought = ("drought", files["history"], files["hours"], *listed, *years)
    for topic, arguments in {
        "drought.daily": drought,
        **{f"drought.{n}": (*drought, f"--{n}") for n in ("monthly", "events", "provinces")},
        "soundings.qc": ("soundings", files["temp"], *month, *listed),
        "typhoon.days": (*typhoon, "--days"),
        "typhoon.indices": typhoon,
        "typhoon.storms": (*typhoon, "--storms"),
    }.items():
        assert contents(up.latest(topic)) == json_lines(metstream(*arguments)), topic
    bodies = defaultdict(set)
    for record in (record for topic in PRODUCTS for record in up.records(topic)):
        bodies[json.loads(record.value)["id"]].add(record.value)
    assert {len(found) for found in bodies.values()} == {1}


def test_up_refuses_to_run_without_kafka_unless_asked(tmp_path):
    (tmp_path / "file").touch()
    env = {"METSTREAM_CACHE": str(tmp_path / "file" / "cache"), "METSTREAM_BROKER": ""}
    done = metstream("up", env=env, check=False)
    assert done.returncode == 1
    assert "cannot fetch Kafka's jars" in done.stderr


def test_the_demo_tells_its_story_from_the_stream():
    words = " ".join(metstream("demo", "--exit", env={"COLUMNS": "160"}).stdout.split())
    for expected in (
        "All observations are SIMULATED",
        "5 extreme",
        "Just the 6 days that this changes",
        "Fujian 2025-09",
        "98991 nothing all right",
        "temperature at 400 hPa: wrong, probably -15.5",
        "height at 500 hPa: wrong, probably 5890",
        "speed at 300 hPa: wrong, probably 18",
        "TTAA of 98995: group 5",
    ):
        assert expected in words
