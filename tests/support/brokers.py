"""Three Apache Kafka nodes on loopback, as an administrator would set them up."""

import os
import signal
import subprocess
from contextlib import ExitStack, contextmanager

from metstream.runtime.local.children import LOOPBACK, Child, free_port
from metstream.runtime.local.jars import find_java, kafka_jars
from metstream.runtime.settings import load_settings
from support.administrator import Administrator
from support.stack import eventually

# The newcomer has only the rights that one test gives it, and the founder may do anything.
USERS = ("services", "subscribers", "producers", "newcomer", "founder")
_CLUSTER_ID = "bWV0c3RyZWFtLXRlc3RzLg"
_SCRAM = "org.apache.kafka.common.security.scram.ScramLoginModule required;"


def login(user):
    return {
        "kafka_username": user,
        "kafka_password": f"{user}-s3cret",
        "kafka_sasl": "SCRAM-SHA-512",
    }


class Brokers:
    """`address` demands SCRAM and rights. `admin` has a listener of its own, which does not."""

    def __init__(self, folder, cleanup, properties, class_path):
        self._folder, self._nodes = folder, {}
        self._ports = {node: [free_port() for _ in range(3)] for node in (1, 2, 3)}
        self.address = self._addresses(0)
        self.admin = Administrator(self._addresses(1))
        jars = kafka_jars(load_settings().cache, print)
        self._java = [
            find_java(), "-Xmx400m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1",
            "-Dorg.apache.logging.log4j.level=WARN", "-cp", f"{jars}/*:{class_path}",
        ]  # fmt: skip
        cleanup.callback(lambda: [self.kill(node) for node in list(self._nodes)])
        formatting = [self._format(node, properties) for node in self._ports]
        assert [process.wait() for process in formatting] == [0, 0, 0]
        self.start(*self._ports)

    def start(self, *nodes):
        for node in nodes:
            home = self._folder / f"node{node}"
            command = [*self._java, "kafka.Kafka", str(home / "kafka.properties")]
            self._nodes[node] = Child("kafka", command, home)
        for node in nodes:
            child, port = self._nodes[node], self._ports[node][0]
            child.await_ready(lambda child=child, port=port: child.listens_on(port))
        eventually(lambda: self.alive() == len(self._nodes), 120, 0.5)

    def alive(self):
        try:
            return len(self.admin.ask(lambda admin: admin.describe_cluster())["brokers"])
        except Exception:
            return 0

    def kill(self, node):
        child = self._nodes.pop(node)
        os.kill(child.pid, signal.SIGKILL)
        child.await_stopped()

    def _addresses(self, listener):
        return ",".join(f"{LOOPBACK}:{ports[listener]}" for ports in self._ports.values())

    def _format(self, node, more):
        home = self._folder / f"node{node}"
        (home / "logs").mkdir(parents=True)
        names = ("CLIENTS", "INSIDE", "CONTROLLER")
        listeners = [f"{n}://{LOOPBACK}:{p}" for n, p in zip(names, self._ports[node], strict=True)]
        voters = ",".join(f"{n}@{LOOPBACK}:{ports[2]}" for n, ports in self._ports.items())
        properties = {
            "process.roles": "broker,controller",
            "node.id": node,
            "controller.quorum.voters": voters,
            "controller.listener.names": "CONTROLLER",
            "inter.broker.listener.name": "INSIDE",
            "listeners": ",".join(listeners),
            "advertised.listeners": ",".join(listeners[:2]),
            "listener.security.protocol.map": (
                "CLIENTS:SASL_PLAINTEXT,INSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT"
            ),
            "sasl.enabled.mechanisms": "SCRAM-SHA-512",
            "listener.name.clients.scram-sha-512.sasl.jaas.config": _SCRAM,
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS;User:founder",
            "log.dirs": home / "data",
            "default.replication.factor": 3,
            "min.insync.replicas": 2,
            "offsets.topic.num.partitions": 3,
            "group.initial.rebalance.delay.ms": 0,
            "log.cleaner.dedupe.buffer.size": 2**24,
            "broker.heartbeat.interval.ms": 500,
            "broker.session.timeout.ms": 6000,
        } | more
        config = home / "kafka.properties"
        config.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
        users = [f"--add-scram=SCRAM-SHA-512=[name={u},password={u}-s3cret]" for u in USERS]
        arguments = ["format", f"--cluster-id={_CLUSTER_ID}", f"--config={config}", *users]
        return subprocess.Popen(
            [*self._java, "kafka.tools.StorageTool", *arguments], stdout=subprocess.DEVNULL
        )


@contextmanager
def three_brokers(folder, properties=None, class_path=""):
    with ExitStack() as cleanup:
        yield Brokers(folder, cleanup, properties or {}, class_path)
