"""Webhooks, the client and the commands, on SIMULATED rain."""

import asyncio
import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from metstream.client import heartbeats, subscribe
from metstream.messages.packs import Pack
from metstream.messages.signals import SignalRow
from metstream.runtime.redis_client import connect_redis
from support.administrator import Administrator
from support.places import PROJECT
from support.stack import eventually, json_lines

SECRET = "whsec_" + "c2VjcmV0" * 5


class Desk:
    """A receiver, and an `alerts` service with these webhooks beside one that never answers."""

    def __init__(self, stream, tmp_path, stack, **webhooks):
        self.stream, self.log = stream, tmp_path / "posts.jsonl"
        self.log.touch()
        dead = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        with socket.create_server(("127.0.0.1", 0)) as spare:
            self.port = spare.getsockname()[1]
        ports = {"dead": dead.getsockname()[1]} | dict.fromkeys(webhooks, self.port)
        tables = {
            name: {"url": f"http://127.0.0.1:{port}/{name}", "secret": SECRET}
            | webhooks.get(name, {})
            for name, port in ports.items()
        }
        stream.env |= {
            "METSTREAM_ALERTS_WEBHOOKS": json.dumps(tables),
            "METSTREAM_ALERTS_HEARTBEAT_S": "1",
            "METSTREAM_ALERTS_TIMEOUT_S": "300",
            "METSTREAM_WORKER_ID": "only",
        }
        self.hour_s = int(time.time()) // 3600 * 3600

    def listen(self):
        script = PROJECT / "tests/support/receiver.py"
        return self.start(script, str(self.port), SECRET, self.log)

    def start(self, *arguments, **options):
        env = os.environ | self.stream.env
        self.stream.processes.append(
            subprocess.Popen([sys.executable, *arguments], env=env, **options)
        )
        return self.stream.processes[-1]

    def rain(self, station, rain_mm, days_ago=0):
        now_ms, time_s = time.time_ns() // 10**6, self.hour_s - 86400 * days_ago
        row = SignalRow(station, now_ms, now_ms, "humidity.stations", "", time_s, str(rain_mm))
        self.stream.send("packs.alerts", Pack("rain", [row]).encode(), partition=0)

    def posts(self, path):
        lines = self.log.read_text().split("\n")[:-1]
        return [post for post in map(json.loads, lines) if post["path"] == path]

    def got(self, path):
        """Without repeats, as a receiver should keep them."""
        taken = {
            p["id"]: p for p in self.posts(path) if p["status"] == 204 and "hazard" in p["data"]
        }
        return [(post["data"]["station"], post["type"]) for post in taken.values()]

    def failures(self, name):
        rows = json_lines(self.stream.run("alerts", "failures", "--webhook", name))
        return [(row["state"], row["cause"]) for row in rows]


@pytest.fixture
def desk_with(stream, tmp_path):
    with ExitStack() as stack:
        yield lambda **webhooks: Desk(stream, tmp_path, stack, **webhooks)


def take(stream, count, finish=True, **options):
    async def read():
        found = []
        async with (
            asyncio.timeout(60),
            subscribe(stream.kafka, namespace=stream.namespace, **options) as alerts,
        ):
            async for alert in alerts:
                found.append((alert.station, alert.action))
                if len(found) == count:
                    if finish:
                        alerts.done()
                    break
        return found

    return asyncio.run(read())


def test_nothing_is_missed_when_the_receiver_the_service_and_redis_are_lost(desk_with, stream):
    desk = desk_with(desk={}, severe={"min_severity": "Severe", "modes": ["live", "archive"]})
    receiver, service = desk.listen(), stream.serve("alerts")
    desk.rain("OLD", 90, days_ago=10)
    desk.rain("A", 90)
    eventually(lambda: desk.got("desk"))
    own = {"position": "position", "from_start": True}
    assert take(stream, 1, finish=False, **own) == take(stream, 1, **own) == [("A", "alert")]

    receiver.kill()
    desk.rain("A", 55)
    desk.rain("B", 55)
    eventually(lambda: "cannot connect" in stream.log("alerts"))
    assert take(stream, 2, **own) in (
        [("A", "update"), ("B", "alert")],
        [("B", "alert"), ("A", "update")],
    )
    service.kill()
    with connect_redis(stream.settings.redis) as redis:
        redis.delete(*redis.scan_iter(f"*{stream.namespace}:*"))
    desk.rain("A", 0)
    desk.listen()
    stream.serve("alerts")

    life = [("A", "rain.alert"), ("A", "rain.update"), ("A", "rain.cancel")]
    eventually(lambda: len(desk.got("desk")) >= 4 and len(desk.got("severe")) >= 4)
    assert sorted(desk.got("desk"), key=lambda got: got[0]) == [*life, ("B", "rain.alert")]
    assert sorted(desk.got("severe"), key=lambda got: got[0]) == [*life, ("OLD", "rain.alert")]
    assert take(stream, 1, **own) == [("A", "cancel")]

    page = (PROJECT / "docs/alerts.md").read_text()
    example = desk.start(
        "-c", re.search(r"```python\n(.*?)```", page, re.S)[1], stdout=subprocess.PIPE
    )
    eventually(lambda: (desk.log.parent / "alerts.position").exists())
    (trial,) = json_lines(stream.run("alerts", "test"))
    assert example.stdout.readline() == b"alert Minor Test alert\n"
    assert take(stream, 1, **own) == [(None, "alert")]
    eventually(lambda: trial["id"] in [post["id"] for post in desk.posts("desk")])
    assert SECRET not in stream.log("alerts") and f":{desk.port}" not in stream.log("alerts")


@pytest.mark.slow
def test_refusals_the_failure_list_resending_and_a_second_worker(desk_with, stream, tmp_path):
    desk = desk_with(moved={}, gone={}, beats={"heartbeats": True, "hazards": ["drought"]})
    for name, status in (("moved", "307"), ("gone", "410")):
        (tmp_path / f"{name}.status").write_text(status)
    stream.env |= {"METSTREAM_ALERTS_RETRY_HOURS": "0.001", "METSTREAM_WORKER_ID": ""}
    desk.listen()
    first = stream.serve("alerts")
    eventually(lambda: desk.posts("beats"))
    stream.serve("alerts")
    desk.rain("A", 60)
    redirect = [("failed", "HTTP 307, and redirects are not followed")]
    eventually(lambda: desk.failures("moved") == redirect)
    assert len({post["id"] for post in desk.posts("moved")}) == 1 < len(desk.posts("moved"))
    assert desk.posts("elsewhere") == []

    first.kill()
    desk.rain("A", 0)
    eventually(lambda: [state for state, _ in desk.failures("gone")] == ["failed"] * 2)
    assert len(desk.posts("gone")) == 1
    counts = {row.pop("webhook"): row for row in json_lines(stream.run("alerts", "webhooks"))}
    assert counts["gone"] == {"delivered": 0, "waiting": 0, "failed": 2, "disabled": True}
    assert counts["dead"]["waiting"] == 2

    (tmp_path / "gone.status").unlink()
    assert "is not among" in stream.run("alerts", "resend", "nothing", check=False).stderr
    stream.run("alerts", "resend", "--webhook", "gone")
    eventually(lambda: desk.got("gone") == [("A", "rain.alert"), ("A", "rain.cancel")])
    eventually(lambda: desk.failures("gone") == [])
    assert {post["type"] for post in desk.posts("beats")} == {"service.heartbeat"}

    async def next_beat():
        beats = heartbeats(stream.kafka, namespace=stream.namespace)
        beat = await anext(beats)
        await beats.aclose()
        return beat

    assert asyncio.run(next_beat()).interval_s == 1
    assert json_lines(stream.run("alerts", "list")) == []
    (cancel,) = json_lines(stream.run("alerts", "list", "--all"))
    assert "<msgType>Cancel</msgType>" in stream.run("alerts", "cap", cancel["id"]).stdout


@pytest.mark.slow
def test_a_webhook_gets_each_life_in_order_across_a_topic_that_has_grown(desk_with, stream):
    """The receiver is away, and the service restarts, so all is read from the topic's start."""
    desk, stations = desk_with(desk={}), [f"S{n}" for n in range(20)]
    for number, rain_mm in enumerate((90, 55, 0), 1):
        service = stream.serve("alerts")
        eventually(lambda n=number: stream.log("alerts").count("keeping the clock") == n)
        for station in stations:
            desk.rain(station, rain_mm)
        stream.catch_up("alerts")
        eventually(lambda: stream.latest("alerts.heartbeat"))
        service.terminate()
        service.wait()
        Administrator(stream.kafka).grow(f"{stream.namespace}.alerts", 3 + 3 * number)
    desk.listen()
    stream.serve("alerts")
    eventually(lambda: len(desk.got("desk")) == 60)
    for station in stations:
        life = [kind for name, kind in desk.got("desk") if name == station]
        assert life == ["rain.alert", "rain.update", "rain.cancel"]
