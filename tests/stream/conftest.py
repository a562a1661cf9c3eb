import itertools
import os
import subprocess

import pytest

from metstream.runtime.local.stack import running_stack
from metstream.runtime.settings import load_settings
from support.stack import COMMAND, Client, note_stand_in

_numbers = itertools.count()


class Namespace(Client):
    """`serve` on a Kafka and Valkey that were there before, as on a user's own."""

    def __init__(self, servers, folder):
        self.namespace = f"test{next(_numbers)}"
        self.settings = servers.model_copy(update={"namespace": self.namespace})
        self.kafka, self.folder, self.processes = servers.kafka, folder, []
        self.env = {
            "METSTREAM_KAFKA": servers.kafka,
            "METSTREAM_REDIS": servers.redis,
            "METSTREAM_NAMESPACE": self.namespace,
        }
        self.status()  # creates the topics

    def serve(self, *names):
        for name in names:
            with (self.folder / f"{name}.log").open("a") as log:
                command, variables = [*COMMAND, "serve", name], os.environ | self.env
                self.processes.append(subprocess.Popen(command, env=variables, stderr=log))
        return self.processes[-1]

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    settings = load_settings(home=tmp_path_factory.mktemp("servers"))
    with running_stack(settings, (), note_stand_in, port=0) as stack:
        yield stack.settings


@pytest.fixture
def stream(servers, tmp_path):
    namespace = Namespace(servers, tmp_path)
    yield namespace
    for process in namespace.processes:
        process.kill()
        process.wait()
