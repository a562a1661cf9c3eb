"""The WIS2 capture through a real Mosquitto, and real files through the watcher's first check.

No host is allowed, so none of the capture's links is followed.
"""

import json
import signal

import pytest

from metstream_services.live.feeding.watch.completeness import Ending, ending_of
from support.feeding import die_after_sending, rows_of, start
from support.mqtt import mosquitto, send
from support.places import DATA, csv_rows, needs_data
from support.stack import eventually, json_lines

pytestmark = needs_data
WIRE = DATA / "wire"
ELEMENTS = ("rain_mm", "temperature_c", "dewpoint_c", "humidity_pct", "wind_ms", "pressure_hpa")


def test_the_capture_gives_each_observation_once_though_the_bridge_is_killed(stream, tmp_path):
    lines = (WIRE / "wis2/global_broker_notifications.jsonl").read_text().splitlines()
    capture = [(each["topic"], json.dumps(each["payload"])) for each in map(json.loads, lines)]
    stream.serve("intake", "surface")
    with mosquitto(tmp_path / "mqtt") as port:
        command = ("bridge", f"mqtt://127.0.0.1:{port}", "--topic", "+/a/wis2/#")
        bridge = start(stream, *command)
        eventually(lambda: '"subscribed"' in stream.log("bridge"))
        bridge.kill()
        bridge.wait(60)
        send(port, capture[:6])
        assert start(stream, *command, prepare=die_after_sending).wait(60) == -signal.SIGKILL
        send(port, capture[6:])
        start(stream, *command)
        eventually(lambda: len(stream.records("dead-letters")) >= 3)
        eventually(lambda: len(stream.records("obs.hourly")) >= 4)
    stream.catch_up("intake", "surface")

    expected = {(r["station"], r["time"]): r for r in csv_rows(WIRE / "wis2/expected.csv")}
    rows = rows_of(stream.records("obs.hourly"))
    assert sorted((row["station"], row["time"]) for row in rows) == sorted(expected)
    for row in rows:
        decoded = expected[row["station"], row["time"]]
        values = [float(decoded[name]) if decoded[name] else None for name in ELEMENTS]
        assert [row.get(name) for name in ELEMENTS] == pytest.approx(values)
    (today,) = json_lines(stream.run("today", "0-566-0-65287"))
    assert today["day_rain"]["at_least_mm"] == pytest.approx(0.9 + 0.2)
    causes = sorted(each["cause"] for each in stream.latest("dead-letters"))
    assert ["nothing that obs.hourly takes" in cause for cause in causes] == [True, False, False]
    assert all("not in mqtt_link_hosts" in cause for cause in causes[1:])


def test_real_files_are_whole_and_their_starts_are_not(tmp_path):
    folders = ("bufr", "synop", "cma_z", "cwa", "music", "toa5")
    paths = [p for name in folders for p in (WIRE / name).iterdir() if p.name != "expected.csv"]
    assert len(paths) > 30
    for path in paths:
        assert ending_of(path) is Ending.WHOLE, path
        (tmp_path / path.name).write_bytes(path.read_bytes().rstrip()[:-13])
        assert ending_of(tmp_path / path.name) is not Ending.WHOLE, path
