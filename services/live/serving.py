"""Runs one service in this process, or the whole system as child processes."""

import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import cast
from urllib.parse import urlsplit

from metstream.errors import UnreachableError
from metstream.runtime.lifecycle import run_service, together
from metstream.runtime.local.stack import Stack, running_stack, service_command
from metstream.runtime.progress import gateway_key
from metstream.runtime.redis_client import REDIS_FAULTS, connect_redis
from metstream.runtime.settings import Settings, load_settings

from .. import registry
from ..reporting import Say

_WATCH_S = 0.2
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def run_serve(name: str) -> int:
    """Run a service's stages and its worker until it is stopped. Gives the exit status."""
    registry.check_name(name)
    settings, stages, own_work = load_settings(), registry.stages(name), registry.own_work(name)
    check_settings(settings, [name])
    jobs = [own_work] if own_work else []
    if stages:
        from metstream.runtime.agent import Agent

        jobs.append(lambda kafka, redis, stop: Agent(stages, kafka, redis, stop).run())
    return run_service(name, together(jobs), settings, service_command(name))


def check_settings(settings: Settings, services: Sequence[str]) -> None:
    """Check what the settings name now, and not at the next landfall or month's end."""
    if "typhoon" in services:
        from ..typhoon.regions import Regions

        Regions({}, settings)
    if "alerts" in services:
        from ..alerts.rules import load_rules

        load_rules(settings.alerts_rules)
    if "gateway" in services:
        from ..gateway.listening import checked_address

        checked_address(settings)
    if "rainrate" in services:
        from metstream.formats.rain_maps import find_maps

        find_maps(settings.rainrate_maps)


def await_dashboard(stack: Stack) -> str:
    """Wait for the gateway to listen, and give its address. What dies meanwhile is restarted."""
    settings = stack.settings
    gateway = next(child for child in stack.children if child.name == "gateway")
    while True:
        stack.revive()
        with suppress(UnreachableError, *REDIS_FAULTS), connect_redis(settings.redis) as redis:
            url = cast(bytes, redis.get(gateway_key(settings.namespace)) or b"").decode()
            if url and gateway.listens_on(urlsplit(url).port or 0):  # else it is the last run's
                return url
        time.sleep(_WATCH_S)


@contextmanager
def local_stack(settings: Settings, say: Say) -> Iterator[Stack]:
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
    """Restart each process that dies, until interrupted."""
    while True:
        stack.revive()
        time.sleep(_WATCH_S)
