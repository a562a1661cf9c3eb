"""Starts one Apache Kafka node in KRaft mode on loopback, or a stand-in for it."""

import base64
import subprocess
import uuid
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

from metstream.errors import MetstreamError

from ..settings import Settings
from .children import LOOPBACK, Child, free_port
from .jars import KafkaUnavailableError, find_java, kafka_jars

USUAL_PORT = 9092

_JAVA_OPTIONS = (
    "-Xmx512m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",  # starts sooner, and the broker is not the bottleneck
    "-XX:+ExitOnOutOfMemoryError",
    "-Djava.net.preferIPv4Stack=true",
    "-Dorg.apache.logging.log4j.level=WARN",
)


def start_broker(settings: Settings, port: int, say: Callable[[str], None]) -> Child:
    if settings.broker == "stand-in":
        return _start_stand_in(settings.home, port, "as METSTREAM_BROKER asks", say)
    try:
        java = [find_java(), *_JAVA_OPTIONS, "-cp", f"{kafka_jars(settings.cache, say)}/*"]
    except KafkaUnavailableError as error:
        if settings.broker != "fallback":
            raise
        return _start_stand_in(settings.home, port, f"since {error}", say)
    config = _write_config(settings.home, port)
    if not (settings.home / "kafka" / "meta.properties").exists():
        _format_storage(java, config)
    return Child("kafka", [*java, "kafka.Kafka", str(config)], settings.home)


def _write_config(home: Path, port: int) -> Path:
    controller = f"{LOOPBACK}:{free_port()}"
    # Java reads this file as Latin-1 with escapes.
    data_folder = "".join(f"\\u{unit.hex()}" for unit in _utf16_units(str(home / "kafka")))
    properties = {
        "process.roles": "broker,controller",
        "node.id": 1,
        "controller.quorum.voters": f"1@{controller}",
        "controller.listener.names": "CONTROLLER",
        "listeners": f"PLAINTEXT://{LOOPBACK}:{port},CONTROLLER://{controller}",
        "advertised.listeners": f"PLAINTEXT://{LOOPBACK}:{port}",
        "log.dirs": data_folder,
        "auto.create.topics.enable": "false",
        "offsets.topic.num.partitions": 1,
        "offsets.topic.replication.factor": 1,
        "transaction.state.log.num.partitions": 1,
        "transaction.state.log.replication.factor": 1,
        "transaction.state.log.min.isr": 1,
        "group.min.session.timeout.ms": 1000,
        "group.initial.rebalance.delay.ms": 0,
        # With no replica, only the disk keeps an acknowledged record through a power cut.
        "log.flush.interval.messages": 1,
        "log.cleaner.dedupe.buffer.size": 2**24,
        "broker.heartbeat.interval.ms": 500,
        "broker.session.timeout.ms": 6000,
    }
    config = home / "kafka.properties"
    config.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
    return config


def _utf16_units(text: str) -> list[bytes]:
    encoded = text.encode("utf-16-be")
    return [encoded[start : start + 2] for start in range(0, len(encoded), 2)]


def _format_storage(java: list[str], config: Path) -> None:
    cluster_id = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
    arguments = ["format", f"--cluster-id={cluster_id}", f"--config={config}"]
    done = subprocess.run(
        [*java, "kafka.tools.StorageTool", *arguments], capture_output=True, text=True, check=False
    )
    if done.returncode:
        cause = " ".join((done.stderr or done.stdout).split())[:300]
        raise MetstreamError(f"cannot prepare Kafka's folder in {config.parent}: {cause}")


def _start_stand_in(home: Path, port: int, why: str, say: Callable[[str], None]) -> Child:
    # The binary itself: its console script would leave it running when stopped.
    program = str(files("noida_db") / "noida-db")
    say(f"Using noida-db as a stand-in for Apache Kafka, {why}")
    options = ["--only", "kafka", "--host", LOOPBACK, "--kafka-port", str(port)]
    return Child("kafka", [program, "start", "--data-dir", str(home / "stand-in"), *options], home)
