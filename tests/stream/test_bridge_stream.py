"""`bridge` between a real Mosquitto and a real Kafka."""

import signal
import subprocess

import pytest

from support.feeding import die_after_sending, die_before_taking, rows_of, start
from support.mqtt import TOPIC, hours, mosquitto, notification, program, send
from support.servers import make_certificate
from support.stack import Up, eventually


def rain(client):
    return sorted(row.get("rain_mm", -1) for row in rows_of(client.records("obs.hourly")))


def subscriptions(client):
    return (client.folder / "bridge.log").read_text().count('"subscribed"')


def test_each_observation_lands_once_though_the_bridge_is_killed(stream, tmp_path):
    with mosquitto(tmp_path / "mqtt") as port:
        command = ("bridge", f"mqtt://127.0.0.1:{port}", "--topic", "cache/#", "--topic", "own/+")
        bridge = start(stream, *command, prepare=die_after_sending)
        eventually(lambda: subscriptions(stream))
        send(port, [("own/a", hours(0, hour=0))], retain=True)
        for hour in range(1, 24):  # more than Mosquitto has in flight
            copies = [(TOPIC, notification(hours(hour, hour=hour), str(hour))) for _ in range(2)]
            send(port, copies)
        assert bridge.wait(60) == -signal.SIGKILL
        assert 0 < len(rain(stream)) < 24
        assert start(stream, *command, prepare=die_before_taking).wait(60) == -signal.SIGKILL

        bridge = start(stream, *command)
        taf, deletion = notification(b"TAF ZBAA=", "taf"), notification(None, "5", rel="deletion")
        send(port, [(TOPIC, taf), (TOPIC, deletion)])
        eventually(lambda: -1 in rain(stream) and stream.records("dead-letters"))
        bridge.terminate()
        assert bridge.wait(60) == 0

        before = subscriptions(stream)
        start(stream, *command)  # which is sent the retained message again
        eventually(lambda: subscriptions(stream) > before)
        send(port, [("own/a", hours(24, hour=0))])
        eventually(lambda: 24 in rain(stream))
    assert rain(stream) == list(range(-1, 25))
    assert len(stream.records("dead-letters")) == 1


def test_tls_and_a_login_whose_password_no_log_shows(stream, tmp_path):
    certificate, both = make_certificate(tmp_path)
    users = tmp_path / "users"
    subprocess.run([program("mosquitto_passwd"), "-c", "-b", users, "me", "hush/hush"], check=True)
    guard = (f"certfile {certificate}", f"keyfile {both}", f"password_file {users}")
    with mosquitto(tmp_path / "mqtt", *guard) as port:

        def bridge(password, **settings):
            url = f"mqtts://me:{password}@127.0.0.1:{port}"
            return start(stream, "bridge", url, "--topic", "#", log_level="DEBUG", **settings)

        assert bridge("hush%2Fhush").wait(60) == 1
        assert "is not trusted" in stream.log("bridge")
        assert bridge("hush", mqtt_ca_file=certificate).wait(60) == 1
        assert "refuses us" in stream.log("bridge")
        bridge("hush%2Fhush", mqtt_ca_file=certificate)
        login = {"username": "me", "password": "hush/hush"}
        send(port, [("a", hours(1))], True, auth=login, tls={"ca_certs": str(certificate)})
        eventually(lambda: rain(stream) == [1])
    assert "hush" not in stream.log("bridge")
    assert "Traceback" not in stream.log("bridge")


@pytest.mark.slow
def test_nothing_is_acknowledged_while_kafka_is_away_and_the_broker_may_restart(tmp_path):
    keep = ("allow_anonymous true", "persistence true", f"persistence_location {tmp_path}/")
    keep += ("log_type all",)
    with Up(tmp_path / "home") as up, mosquitto(tmp_path / "mqtt", *keep) as port:
        up.folder, up.processes = tmp_path, []
        bridge = start(
            up, "bridge", f"mqtt://127.0.0.1:{port}", "--topic", "a", "--client-id", "us"
        )
        eventually(lambda: subscriptions(up))
        up.stop()
        send(port, [("a", hours(1))])
        eventually(lambda: "waiting for Kafka" in (tmp_path / "bridge.log").read_text())
    log = tmp_path / "mqtt/logs/mosquitto.log"
    try:
        assert "PUBACK from us" not in log.read_text()
        with Up(tmp_path / "home") as up, mosquitto(tmp_path / "mqtt", *keep, port=port):
            send(port, [("a", hours(2))])
            eventually(lambda: log.read_text().count("PUBACK from us") == 2, 120)
            assert rain(up) == [1, 2]
    finally:
        bridge.kill()
