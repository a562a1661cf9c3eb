"""The whole system on one machine: servers first, then one process for each service."""

import asyncio
import logging
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from aiokafka.errors import KafkaError

from metstream.errors import MetstreamError, UnreachableError

from ..kafka import connect_kafka
from ..settings import Settings
from ._ports import keep_port, last_port, port_for_kafka
from .broker import USUAL_PORT, start_broker
from .children import LOOPBACK, Child, stop_together
from .home import advertise, claimed
from .valkey import answers, start_valkey


@dataclass(frozen=True)
class Stack:
    """The running processes of `up` or the demo, and the settings that reach them."""

    settings: Settings
    children: Sequence[Child]
    say: Callable[[str], None]

    def revive(self) -> None:
        """Restart what has died. Call it often."""
        for child in self.children:
            if (status := child.revive()) is not None:
                cause = f"was killed by signal {-status}" if status < 0 else "ended"
                words = "" if status < 0 else f": {child.last_words()}"
                self.say(f"Restarting {child.name}, which {cause}{words}")


@contextmanager
def running_stack(
    settings: Settings, services: Sequence[str], say: Callable[[str], None], port: int = USUAL_PORT
) -> Iterator[Stack]:
    """Run Kafka, Valkey and these services in the data folder, and stop them all afterwards.

    Kafka takes the setting `up_kafka_port`, else its port of the last run, else `port`.
    """
    with ExitStack() as cleanup:
        cleanup.enter_context(claimed(settings.home))
        port = port_for_kafka(settings, last_port(settings.home) or port)
        servers: list[Child] = []
        workers: list[Child] = []
        valkey, redis_url = start_valkey(settings.home, cleanup)
        servers.append(valkey)
        cleanup.callback(stop_together, servers)
        cleanup.callback(stop_together, workers)

        settings = _await_broker(settings, port, servers, say)
        settings = settings.model_copy(update={"redis": redis_url})
        valkey.await_ready(lambda: answers(redis_url))

        workers.extend(start_service(name, settings) for name in services)
        advertise(settings)
        yield Stack(settings, [*servers, *workers], say)


def _await_broker(
    settings: Settings, port: int, servers: list[Child], say: Callable[[str], None]
) -> Settings:
    """Start the broker, on another port if this one is taken in the seconds before it binds."""
    located = settings.model_copy(update={"kafka": f"{LOOPBACK}:{port}"})
    broker = start_broker(settings, port, say)
    servers.append(broker)
    try:
        broker.await_ready(lambda: broker.listens_on(port) and _has_topics(located))
    except MetstreamError:
        if broker.listens_on(port) or (other := port_for_kafka(settings, port)) == port:
            raise
        stop_together([servers.pop()])
        return _await_broker(settings, other, servers, say)
    keep_port(settings, port, say)
    return located


def start_service(name: str, settings: Settings) -> Child:
    env = {
        **os.environ,
        "METSTREAM_HOME": str(settings.home),
        "METSTREAM_KAFKA": str(settings.kafka),
        "METSTREAM_REDIS": str(settings.redis),
        "METSTREAM_NAMESPACE": settings.namespace,
        "METSTREAM_METRICS_PORT": "0",
        # A fixed id lets a restarted worker take its partitions back at once.
        "METSTREAM_WORKER_ID": f"up-{name}",
    }
    return Child(name, service_command(name), settings.home, env)


def service_command(name: str) -> list[str]:
    return [sys.executable, "-P", "-m", "metstream_services.cli", "serve", name]


def _has_topics(settings: Settings) -> bool:
    async def create() -> None:
        async with connect_kafka(settings):
            pass

    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # refusals are normal at the start
    try:
        asyncio.run(create())
    except (KafkaError, UnreachableError):
        return False
    return True
