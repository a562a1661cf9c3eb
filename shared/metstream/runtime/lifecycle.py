"""How a service process starts, shows that it lives, rides out an outage, and ends."""

import asyncio
import logging
import os
import signal
import threading
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

from redis import Redis

from metstream.errors import MetstreamError, UnreachableError

from ._findings import log_findings
from ._kafka.patches import forbid_automatic_topics
from ._outages import in_words, is_outage
from .health import Health, serving_health
from .heartbeats import announced
from .kafka import Kafka, connect_kafka
from .logs import configure_logs
from .partitions import check_partitions
from .progress import StreamProgress
from .redis_client import connect_redis
from .settings import Settings

log = logging.getLogger(__name__)

SHUTDOWN_TIMEOUT_S = 10
_RETRY_S = 2
_WATCH_S = 5
HAS_RUN = "_METSTREAM_HAS_RUN"

Work = Callable[[Kafka, Redis, asyncio.Event], Awaitable[None]]


async def pause(stop: asyncio.Event, seconds: float) -> bool:
    """Wait a while. True if it is time to stop."""
    with suppress(TimeoutError):
        await asyncio.wait_for(stop.wait(), seconds)
    return stop.is_set()


def together(jobs: Sequence[Work]) -> Work:
    """Run several jobs as one. When one ends or fails, the others are told to stop."""

    async def work(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
        tasks = [asyncio.ensure_future(job(kafka, redis, stop)) for job in jobs]
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        stop.set()
        await asyncio.wait(tasks)
        for task in (*done, *tasks):
            task.result()

    return work


def run_service(name: str, work: Work, settings: Settings, command: Sequence[str] = ()) -> int:
    """Run until SIGINT, SIGTERM or a fault, and return the exit status.

    After an outage the process becomes `command`, which should start this service: a client that
    has lost its server may be alive and yet never read again, and so it is replaced whole.
    """
    configure_logs(name, settings.log_level, settings.secrets)
    forbid_automatic_topics()
    return _Process(name, work, settings, command).run()


class _Process:
    """A running service: its stop signal, its first fault, and its deadline for ending."""

    def __init__(self, name: str, work: Work, settings: Settings, command: Sequence[str]) -> None:
        self._name, self._work, self._settings, self._command = name, work, settings, command
        self._has_run = bool(os.environ.pop(HAS_RUN, None))  # so its servers are the right ones
        self._has_begun = self._is_told_to_stop = False
        self._fault: Exception | None = None

    def run(self) -> int:
        while True:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: os._exit(0))  # nothing is under way
            self._fault = None
            try:
                with connect_redis(self._settings.redis, self._settings) as redis:
                    asyncio.run(self._serve(redis))
            except Exception as error:
                self._note(error)
            if self._has_begun or not self._may_go_on():
                return self._end()
            time.sleep(_RETRY_S)

    async def _serve(self, redis: Redis) -> None:
        stop, settings = asyncio.Event(), self._settings

        def obey() -> None:
            self._is_told_to_stop = True
            stop.set()

        health = Health(self._name, settings.stall_s)

        async def watch(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
            async def look_again_and_again() -> None:
                while True:
                    await health.watch(kafka, redis)
                    await asyncio.sleep(min(_WATCH_S, settings.stall_s / 4))

            await until_stopped(look_again_and_again(), stop)

        async with connect_kafka(settings) as kafka:
            self._has_run = True
            log_findings(await StreamProgress(kafka, redis).findings([self._name]))
            check_partitions(redis, settings, kafka.partitions)
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, obey)
            self._has_begun = True
            watchdog = asyncio.create_task(self._end_soon_after(stop))
            try:
                with (
                    serving_health(health, settings) as url,
                    announced(redis, settings, self._name, lambda: (url, health.trouble())),
                ):
                    log.info("started", extra={"pid": os.getpid(), "metrics": url})
                    await together([self._noting(self._work), self._noting(watch)])(
                        kafka, redis, stop
                    )
            finally:
                stop.set()
                await watchdog

    def _noting(self, job: Work) -> Work:
        """The fault is known at once, in case closing hangs."""

        async def work(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
            try:
                await job(kafka, redis, stop)
            except Exception as error:
                self._note(error)

        return work

    def _note(self, error: Exception) -> None:
        if self._fault is None:
            self._fault = error = in_words(error)
            if self._may_go_on():
                log.warning("outage, trying again", extra={"cause": str(error) or repr(error)})
            else:
                log.error(
                    "%s", error, exc_info=None if isinstance(error, MetstreamError) else error
                )

    def _may_go_on(self) -> bool:
        may_restart = self._has_run and bool(self._command) and not self._is_told_to_stop
        return may_restart and is_outage(self._fault)

    def _end(self) -> int:
        if self._may_go_on():
            os.execve(self._command[0], list(self._command), os.environ | {HAS_RUN: "1"})
        if self._fault is None:
            log.info("stopped")
        return int(self._fault is not None)

    async def _end_soon_after(self, stop: asyncio.Event) -> None:
        """Clients hang on closing when their server is gone, and ending abruptly loses nothing."""
        await stop.wait()

        def end() -> None:
            self._note(UnreachableError("shutdown timed out"))
            os._exit(self._end())

        timer = threading.Timer(SHUTDOWN_TIMEOUT_S, end)
        timer.daemon = True
        timer.start()


async def until_stopped(job: Awaitable[None], stop: asyncio.Event) -> None:
    """Run a job that may be cancelled anywhere."""
    task, stopping = asyncio.ensure_future(job), asyncio.ensure_future(stop.wait())
    done, left = await asyncio.wait([task, stopping], return_when=asyncio.FIRST_COMPLETED)
    for each in left:
        each.cancel()
    if task in done:
        task.result()
