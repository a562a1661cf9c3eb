"""The port of `up`'s Kafka, which subscribers have written down and so should not change."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from metstream.errors import MetstreamError

from ..settings import Settings
from .children import LOOPBACK, free_port

# A file of its own, which older releases neither need nor mind.
_FILE = "kafka-port"


def last_port(home: Path) -> int | None:
    with suppress(OSError, ValueError):
        if 0 < (port := int((home / _FILE).read_text())) < 2**16:
            return port
    return None


def port_for_kafka(settings: Settings, wanted: int) -> int:
    """The wanted port if it is free, else any. A pinned one is never given up."""
    port = free_port(settings.up_kafka_port or wanted)
    if settings.up_kafka_port not in (None, port):
        raise MetstreamError(
            f"Kafka cannot listen on {LOOPBACK}:{settings.up_kafka_port}, which is in use or not "
            "allowed: free it, or change METSTREAM_UP_KAFKA_PORT"
        )
    return port


def keep_port(settings: Settings, port: int, say: Callable[[str], None]) -> None:
    """Note the port for the next run, and warn if it is not that of the last."""
    before = last_port(settings.home)
    if before == port:
        return
    (settings.home / _FILE).write_text(f"{port}\n")
    if before and not settings.up_kafka_port:
        say(
            f"WARNING: Kafka has moved from port {before}, which is in use, to {port}. Producers "
            f"and subscribers that were given {LOOPBACK}:{before} no longer reach it. Give them "
            f"the new port, or free the old one and restart with METSTREAM_UP_KAFKA_PORT={before}"
        )
