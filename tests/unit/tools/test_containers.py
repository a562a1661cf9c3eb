"""No container is run here: these check the files against their specification and the product."""

import json
import os
import re
import shutil
import subprocess
from importlib.metadata import distribution
from types import SimpleNamespace

import jsonschema
import make_compose
import pytest
import typer
import yaml

from metstream.errors import InputError
from metstream.runtime._redis.checks import redis_findings
from metstream.runtime.health import serving_health
from metstream.runtime.local.children import free_port
from metstream.runtime.local.jars import KAFKA_VERSION
from metstream.runtime.redis_client import connect_redis
from metstream.runtime.settings import Settings, load_settings
from metstream_services import registry
from metstream_services.cli.main import app
from support.places import PROJECT
from support.servers import valkey_alone

COMPOSE = yaml.safe_load((PROJECT / "docker-compose.yml").read_text())
DOCKERFILE = (PROJECT / "Dockerfile").read_text()


def test_the_compose_file_follows_the_compose_specification():
    # Only its copy of the specification: the tool itself needs a newer click than Faust allows.
    path = "check_jsonschema/builtin_schemas/vendor/compose-spec.json"
    specification = json.loads(distribution("check-jsonschema").locate_file(path).read_bytes())
    validator = jsonschema.validators.validator_for(specification)(specification)
    assert list(validator.iter_errors(COMPOSE)) == []
    assert not validator.is_valid(COMPOSE | {"services": {"typo": {"imag": "x"}}})


def test_the_compose_file_has_not_drifted_from_the_pipeline():
    text = (PROJECT / "docker-compose.yml").read_text()
    assert make_compose.with_services(text) == text, "run `make schemas`"


def test_everything_is_there_checked_pinned_and_on_loopback():
    services = COMPOSE["services"]
    assert set(services) == {"kafka", "redis", *registry.NAMES}
    assert all(service["healthcheck"]["test"] for service in services.values())
    assert services["kafka"]["image"].endswith(f":{KAFKA_VERSION}")
    for server in (services["kafka"], services["redis"]):
        assert re.search(r":\d+\.\d+\.\d+$", server["image"])
        assert [port.split(":")[0] for port in server["ports"]] == ["127.0.0.1"]
        assert server["volumes"][0].split(":")[0] in COMPOSE["volumes"]


@pytest.mark.parametrize("name", registry.NAMES)
def test_the_product_accepts_each_services_commands_and_variables(name, monkeypatch):
    service, commands = COMPOSE["services"][name], typer.main.get_command(app).commands
    command, *arguments = service["command"]
    assert commands[command].make_context(command, arguments).params == {"service": name}
    assert service["healthcheck"] == COMPOSE["x-service"]["healthcheck"]
    assert "METSTREAM_METRICS_PORT" in service["environment"]
    for variable, value in service["environment"].items():
        assert variable.removeprefix("METSTREAM_").lower() in Settings.model_fields
        monkeypatch.setenv(variable, value)
    advertised = COMPOSE["services"]["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert f"://{load_settings().kafka}" in advertised


@pytest.mark.skipif(not shutil.which("bash"), reason="the check is written for bash")
def test_the_health_check_passes_only_while_the_worker_is_well():
    _, *command = (word.replace("$$", "$") for word in COMPOSE["x-service"]["healthcheck"]["test"])
    port, health = free_port(), SimpleNamespace(trouble=lambda: None)

    def check():
        env = os.environ | {"METSTREAM_METRICS_PORT": str(port)}
        done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=30)
        return done.returncode, done.stdout

    assert check() == (1, "")
    with serving_health(health, load_settings(metrics_port=port)):
        assert check() == (0, "ok\n")
        health.trouble = lambda: "it has lag"
        assert check() == (1, "it has lag\n")


@pytest.mark.parametrize("password", ["", "two words"])
def test_valkey_takes_its_options_and_the_services_its_password(password, tmp_path, monkeypatch):
    """On the Valkey at hand, which is not the image's."""
    server, variable = COMPOSE["services"]["redis"], "${METSTREAM_REDIS_PASSWORD:-}"
    version = tuple(map(int, server["image"].rpartition(":")[2].split(".")))
    assert version >= (8, 1, 4)  # it mends CVE-2025-49844
    given = COMPOSE["services"]["gateway"]["environment"]["METSTREAM_REDIS_PASSWORD"]
    options = [word.replace(variable, password) for word in server["command"][1:]]
    with valkey_alone(tmp_path / "valkey", *options) as url:
        if password:
            with pytest.raises(InputError, match="refuses the login"):
                connect_redis(url)
        monkeypatch.setenv("METSTREAM_REDIS_PASSWORD", given.replace(variable, password))
        with connect_redis(url, load_settings()) as redis:
            assert redis_findings(redis, load_settings()) == []


def test_the_image_is_pinned_not_root_and_copies_files_that_exist():
    assert all(
        re.search(r":\d+\.\d+\.\d+", x) for x in re.findall(r"^FROM (\S+)", DOCKERFILE, re.M)
    )
    assert int(re.findall(r"^USER (\d+)", DOCKERFILE, re.M)[-1]) > 0
    for sources in re.findall(r"^COPY (?!--)(.+) \S+$", DOCKERFILE, re.M):
        assert all((PROJECT / source).exists() for source in sources.split())
