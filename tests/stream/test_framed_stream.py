"""SIMULATED Avro and BUFR through Kafka, while the Schema Registry or ecCodes is away."""

import json
import os
from datetime import UTC, datetime, timedelta

import pytest

from support.ascents import ascent, bufr
from support.eccodes_faults import break_eccodes, mend_eccodes
from support.gateway import TOKEN, RunningGateway
from support.schema_registry import TIME, SchemaRegistry, array_of, framed, record_of
from support.stack import eventually, json_lines

START = datetime(2021, 7, 19, 13, tzinfo=UTC)  # the first hour of 20 July in Beijing
HOURS = array_of(record_of("Hour", station="string", time=TIME, rain_mm=["null", "float"]))
STATION = record_of("Station", station="string", lat="float", lon="float")
FIX = record_of("Fix", storm="string", time=TIME, lat="float", lon="float")


def day_of(station):
    times = (START + timedelta(hours=hour) for hour in range(24))
    return [{"station": station, "time": time, "rain_mm": 0.1} for time in times]


@pytest.fixture
def registry(stream):
    with SchemaRegistry(login=b"reader:hush-hush") as running:
        stream.env |= {
            "METSTREAM_SCHEMA_REGISTRY": running.url,
            "METSTREAM_SCHEMA_REGISTRY_USERNAME": "reader",
            "METSTREAM_SCHEMA_REGISTRY_PASSWORD": "hush-hush",
        }
        yield running


def gateway_of(stream, servers, **settings):
    site = RunningGateway(servers, stream.namespace, stream.folder, gateway_token=TOKEN, **settings)
    site.env |= stream.env
    return site


def rain_by_station(stream):
    return {day["station"]: day["rain_mm"] for day in stream.latest("station.days")}


def test_nothing_is_lost_while_the_registry_is_away_and_a_replay_agrees(stream, servers, registry):
    registry.status = 503
    stream.send("reference", registry.serialize(STATION, {"station": "A", "lat": 30.1, "lon": 114}))
    fix = {"storm": "2106", "time": START, "lat": 24.1, "lon": 131.7}
    stream.send("obs.tracks", registry.serialize(FIX, fix))
    plain = json.dumps(day_of("B"), default=str).encode()
    stream.send("obs.hourly", registry.serialize(HOURS, day_of("A")), plain, partition=0)
    stream.send("obs.hourly", framed(404, b"\0"), partition=0)
    stream.send("obs.hourly", json.dumps(day_of("C"), default=str).encode(), partition=1)
    stream.serve("intake", "surface")
    with gateway_of(stream, servers) as site:
        eventually(lambda: "answers 503" in stream.log("intake") and "answers 503" in site.log())
        listed = eventually(lambda: site.items("/stations"), every_s=0.2)
        assert [each["station"] for each in listed] == ["C"]
        assert stream.records("dead-letters") == []

        registry.status = None
        stream.catch_up("intake", "surface", "gateway")
        assert [s["lat"] for s in site.items("/stations") if s["station"] == "A"] == [30.1]
        assert "131.7" in site.http.get("/tracks").text
        assert (site.log() + stream.log("intake")).count('"started"') == 2
    assert rain_by_station(stream) == {"A": 2.4, "B": 2.4, "C": 2.4}
    (letter,) = stream.latest("dead-letters")
    assert "does not know /schemas/ids/404" in letter["cause"]
    assert "hush-hush" not in stream.log("intake") + site.log()

    stream.stop()
    name = f"{stream.namespace}-again"
    stream.run("replay", "--into", name, "--services", "surface")
    replayed = stream.finals(name)["station.days"]
    stream.run("replay", "--into", name, "--drop")
    assert replayed == stream.finals()["station.days"]


@pytest.mark.slow
def test_a_refused_login_makes_letters_that_a_retry_mends(stream, registry):
    right = dict(stream.env)
    stream.env["METSTREAM_SCHEMA_REGISTRY_PASSWORD"] = "mistyped"
    stream.send("obs.hourly", registry.serialize(HOURS, day_of("A")))
    stream.send("reference", registry.serialize(STATION, {"station": "A", "lat": 30.1, "lon": 114}))
    stream.serve("intake", "surface")
    stream.catch_up("intake")
    assert ["refuses the login" in e["cause"] for e in stream.latest("dead-letters")] == [True] * 2
    (line,) = json_lines(stream.run("tail", "obs.hourly", "--exit"))
    assert "refuses the login" in line["cause"]
    assert "reference/0/0 is left out" in stream.run("calibrations", "list").stderr
    refused = stream.run("replay", "--into", f"{stream.namespace}-again", check=False)
    assert refused.returncode == 1 and "refuses the login" in refused.stderr

    stream.env = right
    assert "left out" not in stream.run("calibrations", "list").stderr
    (line,) = json_lines(stream.run("tail", "reference", "--exit"))
    assert line == {"station": "A", "lat": 30.1, "lon": 114}
    assert "Sent again: 2. Still refused: 0." in stream.run("dead-letters", "retry").stderr
    stream.catch_up("intake", "surface")
    assert rain_by_station(stream) == {"A": 2.4}


@pytest.mark.slow
def test_bufr_waits_for_eccodes_and_is_no_dead_letter(stream, servers, tmp_path, monkeypatch):
    message = bufr(ascent()["levels"])
    break_eccodes(tmp_path / "faults", "absent")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "faults"), prepend=os.pathsep)
    stream.send("obs.soundings", message)
    stream.send("obs.daily", {"station": "A", "date": "2021-07-20", "rain_mm": 1.5})
    stream.serve("intake", "soundings", "surface")
    with gateway_of(stream, servers) as site:
        answer = site.post("/observations", message)
    assert (answer.status_code, answer.json()["detail"][:22]) == (503, "ecCodes does not start")
    eventually(lambda: "ecCodes does not start" in stream.log("intake"))
    assert eventually(lambda: rain_by_station(stream), every_s=0.5) == {"A": 1.5}

    mend_eccodes(tmp_path / "faults")
    (checked,) = eventually(lambda: stream.latest("soundings.qc"), 120, 0.5)
    assert checked["station"] == "10035"
    assert stream.records("dead-letters") == []
