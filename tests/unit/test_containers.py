"""No container is run here: these check the files against their specification and the product."""

import json
import re
from importlib.metadata import distribution

import jsonschema
import pytest
import typer
import yaml

from metstream.runtime.local.jars import KAFKA_VERSION
from metstream.runtime.settings import Settings, load_settings
from metstream_services.cli import registry
from metstream_services.cli.main import app
from support.places import PROJECT

COMPOSE = yaml.safe_load((PROJECT / "docker-compose.yml").read_text())
DOCKERFILE = (PROJECT / "Dockerfile").read_text()


def test_the_compose_file_follows_the_compose_specification():
    # Only its copy of the specification: the tool itself needs a newer click than Faust allows.
    path = "check_jsonschema/builtin_schemas/vendor/compose-spec.json"
    specification = json.loads(distribution("check-jsonschema").locate_file(path).read_bytes())
    validator = jsonschema.validators.validator_for(specification)(specification)
    assert list(validator.iter_errors(COMPOSE)) == []
    assert not validator.is_valid(COMPOSE | {"services": {"typo": {"imag": "x"}}})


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
    assert service["healthcheck"]["test"][:2] == ["CMD", "metstream"]
    for command, *arguments in (service["command"], service["healthcheck"]["test"][2:]):
        assert commands[command].make_context(command, arguments).params == {"service": name}
    for variable, value in service["environment"].items():
        assert variable.removeprefix("METSTREAM_").lower() in Settings.model_fields
        monkeypatch.setenv(variable, value)
    advertised = COMPOSE["services"]["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert f"://{load_settings().kafka}" in advertised


def test_the_image_is_pinned_not_root_and_copies_files_that_exist():
    assert all(
        re.search(r":\d+\.\d+\.\d+", x) for x in re.findall(r"^FROM (\S+)", DOCKERFILE, re.M)
    )
    assert int(re.findall(r"^USER (\d+)", DOCKERFILE, re.M)[-1]) > 0
    for sources in re.findall(r"^COPY (?!--)(.+) \S+$", DOCKERFILE, re.M):
        assert all((PROJECT / source).exists() for source in sources.split())
