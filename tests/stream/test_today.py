"""The day so far, by client, command and gateway, from totals on real Kafka. All SIMULATED."""

import json

import httpx
from redis import Redis

from metstream.client import today
from metstream.runtime.progress import gateway_key
from support.stack import eventually, json_lines
from support.totals import report


def test_totals_make_days_and_the_day_so_far_is_served(stream):
    stream.env["METSTREAM_GATEWAY_PORT"] = "0"
    stream.serve("intake", "surface", "gateway")
    stream.send("reference", [{"station": "G1", "lat": 30, "lon": 114}, {"station": "silent"}])
    stream.send("obs.hourly", [report(12, {12: 3}), report(36, {6: 1, 12: 5, 24: 9})])
    stream.catch_up("intake", "surface", "gateway")
    assert [(d["date"], d["rain_mm"]) for d in stream.latest("station.days")] == [("2021-07-18", 7)]

    found = today("G1", redis=stream.settings.redis, namespace=stream.namespace)
    assert [each.rain_mm for each in found.rain_last.values()] == [None, None, 1, 5, 9]
    record = json.loads(found.model_dump_json())
    assert json_lines(stream.run("today", "G1")) == [record]
    failed = stream.run("today", "G1", "nobody", "--format", "csv", check=False)
    assert "G1,2021-07-19T00:00:00Z" in failed.stdout and "station nobody" in failed.stderr

    with Redis.from_url(stream.settings.redis) as redis:
        url = eventually(lambda: redis.get(gateway_key(stream.namespace))).decode()
    with httpx.Client(base_url=url, trust_env=False) as http:
        assert http.get("/today/G1").json() == record
        assert eventually(lambda: http.get("/today").json()["items"]) == [record]
        assert http.get("/today/silent").status_code == 404
