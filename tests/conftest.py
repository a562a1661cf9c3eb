import os

import pytest
from hypothesis import HealthCheck, settings

from metstream.runtime.local.stack import running_stack
from metstream.runtime.settings import load_settings
from metstream_services.registry import NAMES
from support import stack
from support.namespace import Namespace

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# The developer's own settings must not reach a test, nor a test their data.
for name in [name for name in os.environ if name.startswith("METSTREAM_")]:
    if name not in ("METSTREAM_CACHE", "METSTREAM_BROKER"):
        del os.environ[name]
os.environ["METSTREAM_BROKER"] = (
    "apache" if os.environ.get("CI") else os.environ.get("METSTREAM_BROKER", "fallback")
)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("METSTREAM_HOME", str(tmp_path / "home"))


@pytest.fixture
def up(tmp_path):
    """`metstream up` in a fresh data folder, caught up."""
    with stack.Up(tmp_path / "home") as running:
        yield running


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    """The settings of a running Kafka and Valkey."""
    own = load_settings(home=tmp_path_factory.mktemp("servers"))
    with running_stack(own, (), stack.note_stand_in, port=0) as running:
        yield running.settings


@pytest.fixture
def stream(servers, tmp_path):
    """A namespace of its own on those, with no service running yet."""
    namespace = Namespace(servers, tmp_path)
    yield namespace
    namespace.close()


@pytest.fixture
def served(stream):
    """Likewise, with every service."""
    stream.serve(*NAMES)
    return stream
