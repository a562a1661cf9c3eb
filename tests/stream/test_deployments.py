"""The services on a Valkey cluster, and on servers that demand logins and TLS."""

import json
import shutil

import pytest
from redis import Redis

from metstream.runtime.local import broker
from metstream.runtime.local.children import LOOPBACK, free_port, stop_together
from metstream.runtime.settings import load_settings
from metstream_services.registry import NAMES
from support import scenario
from support import servers as own_servers
from support.memory import Pipeline
from support.namespace import Namespace
from support.simulated import day_of_hours, write_csv
from support.stack import eventually, note_stand_in

KAFKA_PASSWORD, REDIS_PASSWORD = "kafka-s3cret", "valkey/s3cret"


@pytest.mark.slow
def test_a_three_node_cluster_gives_the_clean_runs_products(servers, tmp_path):
    first, corrections = scenario.observations()
    clean = Pipeline(**scenario.SMALL_GRID)
    scenario.stock(clean.settings)
    with own_servers.valkey_cluster(tmp_path) as ports:
        on_cluster = servers.model_copy(update={"redis": f"redis://{LOOPBACK}:{ports[0]}"})
        stream = Namespace(on_cluster, tmp_path, **scenario.SMALL_GRID_VARIABLES)
        try:
            stream.serve(*NAMES)
            for batch in (scenario.settled(), first + corrections):
                stream.feed(batch)
                for record in scenario.as_records(batch):
                    clean.send(*record)
                stream.status("--wait")
            assert stream.finals() == {topic: clean.final(topic) for topic in scenario.COMPARED}
            assert [process.poll() for process in stream.processes] == [None] * len(NAMES)
        finally:
            stream.close()
        for port in ports:
            with Redis(LOOPBACK, port, protocol=2) as node:
                assert node.keys("*:state")


@pytest.mark.skipif(not shutil.which("openssl"), reason="a certificate needs openssl")
def test_sasl_over_tls_and_a_guarded_valkey_and_no_secret_is_shown(tmp_path, monkeypatch, request):
    certificate, key_file = own_servers.make_certificate(tmp_path)
    settings, port, write_config = load_settings(home=tmp_path), free_port(), broker._write_config
    monkeypatch.setattr(
        broker,
        "_write_config",
        lambda *place: own_servers.demand_sasl_over_tls(
            write_config(*place), port, key_file, "ops", KAFKA_PASSWORD
        ),
    )
    (tmp_path / "logs").mkdir()
    kafka = broker.start_broker(settings, port, note_stand_in)
    request.addfinalizer(lambda: stop_together([kafka]))
    kafka.await_ready(lambda: kafka.listens_on(port))
    if not (tmp_path / "kafka.properties").exists():
        pytest.skip("the stand-in broker has no SASL")

    with own_servers.guarded_valkey(tmp_path / "valkey", REDIS_PASSWORD, key_file) as redis_port:
        given = {
            "kafka_ca_file": certificate,
            "kafka_username": "ops",
            "kafka_password": KAFKA_PASSWORD,
            "redis_ca_file": certificate,
            "redis_password": REDIS_PASSWORD,
            "log_level": "DEBUG",
        }
        where = {"kafka": f"{LOOPBACK}:{port}", "redis": f"rediss://{LOOPBACK}:{redis_port}"}
        variables = {f"METSTREAM_{name.upper()}": str(value) for name, value in given.items()}
        stream = Namespace(load_settings(**where), tmp_path, wait_s=60, **variables)
        request.addfinalizer(stream.stop)
        stream.serve("intake", "surface")
        stream.run("ingest", write_csv(tmp_path / "h.csv", day_of_hours("2021-07-20")))
        (day,) = eventually(lambda: stream.latest("station.days"), every_s=0.3)
        assert day["rain_mm"] == 24

        shown = [json.dumps(stream.status()), stream.log("intake"), stream.log("surface")]
        for name, value, cause in (
            ("KAFKA_PASSWORD", "wrong-s3cret", "the login"),
            ("KAFKA_CA_FILE", "", "TLS and SASL"),
            ("REDIS_PASSWORD", "wrong-s3cret", "refuses the login"),
            ("REDIS", f"rediss://:{REDIS_PASSWORD}@{LOOPBACK}:1", "METSTREAM_REDIS_PASSWORD"),
        ):
            with monkeypatch.context() as patch:
                patch.setitem(stream.env, f"METSTREAM_{name}", value)
                shown.append(stream.run("status", check=False).stderr)
            assert cause in shown[-1]
        assert "s3cret" not in "".join(shown)
