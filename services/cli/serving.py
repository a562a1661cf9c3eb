"""`up` and `serve`."""

import asyncio
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from redis import Redis

from metstream.runtime.kafka import Kafka
from metstream.runtime.lifecycle import run_service
from metstream.runtime.local.stack import Stack, running_stack
from metstream.runtime.settings import Settings, load_settings

from . import registry
from .console import say

_WATCH_S = 0.2
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def run_serve(name: str) -> int:
    registry.check_name(name)
    if name == registry.INTAKE:
        from ..intake.worker import work

        return run_service(name, work, load_settings())

    from metstream.runtime.agent import Agent

    stages = registry.stages(name)
    if name == "typhoon":
        _check_regions(load_settings())

    async def run_agent(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
        await Agent(stages, kafka, redis, stop).run()

    return run_service(name, run_agent, load_settings())


def _check_regions(settings: Settings) -> None:
    """Now, and not at the next landfall."""
    from ..typhoon.regions import Regions

    Regions({}, settings)


def run_up() -> None:
    settings = load_settings()
    _check_regions(settings)
    say(f"Starting in {settings.home}")
    with suppress(KeyboardInterrupt), local_stack(settings) as stack:
        say(f"Kafka     {stack.settings.kafka}\nRedis     {stack.settings.redis}")
        say(f"Services  {', '.join(registry.NAMES)}\nLogs      {settings.home / 'logs'}")
        say("Running. Ctrl-C stops everything and keeps the data.")
        watch(stack)
    say("Stopped.")


@contextmanager
def local_stack(settings: Settings) -> Iterator[Stack]:
    """A running stack. The first stop signal raises KeyboardInterrupt; later ones are ignored."""

    def ignore_signals() -> None:
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)

    def interrupt(*_: object) -> None:
        ignore_signals()
        raise KeyboardInterrupt

    for number in _STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, interrupt)
    with running_stack(settings, registry.NAMES, say) as stack:
        try:
            yield stack
        finally:
            ignore_signals()


def watch(stack: Stack) -> None:
    while True:
        stack.revive()
        time.sleep(_WATCH_S)
