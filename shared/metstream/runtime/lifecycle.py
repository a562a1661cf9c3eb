"""How a service process starts, shows that it lives, and ends."""

import asyncio
import logging
import os
import signal
import threading
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

from redis import Redis

from metstream.errors import MetstreamError

from .kafka import Kafka, connect_kafka
from .logs import configure_logs
from .presence import announced
from .settings import Settings
from .store import connect_redis

log = logging.getLogger(__name__)

SHUTDOWN_TIMEOUT_S = 10

Work = Callable[[Kafka, Redis, asyncio.Event], Awaitable[None]]


async def pause(stop: asyncio.Event, seconds: float) -> bool:
    """Wait a while. True if it is time to stop."""
    with suppress(TimeoutError):
        await asyncio.wait_for(stop.wait(), seconds)
    return stop.is_set()


def together(jobs: Sequence[Work]) -> Work:
    """When one job ends or fails, the others are told to stop."""

    async def work(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
        tasks = [asyncio.ensure_future(job(kafka, redis, stop)) for job in jobs]
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        stop.set()
        await asyncio.wait(tasks)
        for task in (*done, *tasks):
            task.result()

    return work


def run_service(name: str, work: Work, settings: Settings) -> int:
    """Run until SIGINT, SIGTERM or a fault, and return the exit status."""
    configure_logs(name, settings.log_level)
    try:
        with connect_redis(settings.redis) as redis:
            asyncio.run(_serve(name, work, settings, redis))
    except MetstreamError as error:
        log.error("%s", error)
        return 1
    except Exception:
        log.exception("failed")
        return 1
    log.info("stopped")
    return 0


async def _serve(name: str, work: Work, settings: Settings, redis: Redis) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    watchdog = asyncio.create_task(_end_soon_after(stop))
    async with connect_kafka(settings) as kafka:
        try:
            with announced(redis, settings, name):
                log.info("started", extra={"pid": os.getpid()})
                await work(kafka, redis, stop)
        finally:
            stop.set()
            await watchdog


async def _end_soon_after(stop: asyncio.Event) -> None:
    """Clients hang on closing when their server is gone, and ending abruptly loses nothing."""
    await stop.wait()

    def end() -> None:
        log.error("shutdown timed out")
        os._exit(1)

    timer = threading.Timer(SHUTDOWN_TIMEOUT_S, end)
    timer.daemon = True
    timer.start()
