"""The gateway while its topics gain partitions. The products are SIMULATED."""

import json
import time
from itertools import islice
from xml.etree import ElementTree

import pytest

from metstream.messages.partitions import partition_of
from support.gateway import TOKEN, RunningGateway, alert, events, province, station_day
from support.stack import eventually

STATIONS = [f"S{number:02}" for number in range(20)]


@pytest.fixture(scope="module")
def site(servers, tmp_path_factory):
    settings = {"gateway_token": TOKEN, "gateway_rate_per_s": 10_000, "gateway_keep_days": 4}
    settings["worker_id"] = "one"  # so that a restart waits for no session to end
    with RunningGateway(servers, "growth", tmp_path_factory.mktemp("growth"), **settings) as site:
        yield site
        assert "Traceback" not in site.log()


def publish_days(site, day, rain_mm, revision):
    site.publish(*((station_day(s, f"2025-09-{day}", rain_mm), revision, "live") for s in STATIONS))


def test_no_station_loses_its_series_when_a_topic_grows_before_or_while_the_gateway_runs(site):
    def shown(path):
        return [(r["station"], r["date"][-2:], r["rain_mm"]) for r in site.items(path)]

    def expect(*days):
        series = [(station, *day) for station in STATIONS for day in days]
        eventually(lambda: shown("/products/station.days/series") == series, timeout_s=20)
        newest = [(station, *days[-1]) for station in STATIONS]
        assert shown("/products/station.days") == shown("/stations") == newest

    publish_days(site, "01", 1, revision=1)
    publish_days(site, "02", 2, revision=1)
    expect(("01", 1), ("02", 2))
    with site.gateway_stopped():
        site.grow("station.days", 6)
    expect(("01", 1), ("02", 2))

    publish_days(site, "01", 10, revision=2)  # so a new shard's own newest is an older day
    expect(("01", 10), ("02", 2))
    site.grow("station.days", 12)
    assert any(partition_of(station, 12) >= 6 for station in STATIONS)
    publish_days(site, "02", 20, revision=2)
    publish_days(site, "01", 99, revision=1)  # a stale resend
    expect(("01", 10), ("02", 20))
    for day in ("03", "04", "05"):
        publish_days(site, day, 0, revision=1)
    expect(("02", 20), ("03", 0), ("04", 0), ("05", 0))


def test_a_withdrawal_on_one_shard_beats_the_record_on_another(site):
    def shown(path="/products/drought.provinces"):
        site.catch_up()
        return [each["date"][-2:] for each in site.items(path)]

    def publish(day, revision, withdrawn=False):
        site.publish((province(f"2025-09-{day}", 1, withdrawn, name), revision, "live"))

    name = next(each for each in STATIONS if partition_of(each, 4) != partition_of(each, 6))
    publish("01", 1)
    publish("02", 1)
    with site.gateway_stopped():
        site.grow("drought.provinces", 6)
    publish("02", 2, withdrawn=True)
    assert shown() == shown("/products/drought.provinces/series") == ["01"]
    publish("01", 2, withdrawn=True)
    assert shown() == shown("/products/drought.provinces/series") == []
    publish("02", 3)
    assert shown() == ["02"]


def test_every_alert_arrives_in_order_when_the_topic_grows_during_or_between_streams(site):
    def publish(action, revision):
        site.publish(*((alert(s, s, action), revision, "live") for s in STATIONS))

    def actions(found):
        messages = [json.loads(each["data"]) for each in found]
        return [[m["action"] for m in messages if m["incident"] == s] for s in STATIONS]

    def listed(**query):
        site.catch_up()
        return sorted((each["incident"], each["action"]) for each in site.items("/alerts", **query))

    now_ms = round(time.time() * 1000)
    with site.http.stream("GET", "/events?topic=alerts") as stream:
        blocks = events(stream.iter_lines())
        opening = next(blocks)
        publish("alert", now_ms)
        site.grow("alerts", 6)
        publish("update", now_ms + 1)
        live = list(islice((each for each in blocks if "data" in each), 40))
    assert actions(live) == [["alert", "update"]] * 20

    site.grow("alerts", 12)
    publish("cancel", now_ms + 2)
    assert actions(site.history(live[-1]["id"], topic="alerts")) == [["cancel"]] * 20
    whole = site.history(opening["id"], topic="alerts")
    assert actions(whole) == [["alert", "update", "cancel"]] * 20
    for seen in (live[:25], whole[:50]):  # an id from the midst of the new partitions
        assert actions([*seen, *site.history(seen[-1]["id"], topic="alerts")]) == actions(whole)
    assert (listed(), listed(state="ended")) == ([], [(s, "cancel") for s in STATIONS])
    assert (
        len(ElementTree.fromstring(site.http.get("/alerts.atom").content).findall("{*}entry")) == 20
    )
