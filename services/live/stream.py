"""Connects a command to the running system, and waits for its services to catch up."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from aiokafka.errors import KafkaError

from metstream.errors import MetstreamError, UnreachableError
from metstream.runtime._outages import in_words, is_outage
from metstream.runtime.kafka import Offsets, connect_kafka
from metstream.runtime.progress import StreamProgress
from metstream.runtime.redis_client import REDIS_FAULTS
from metstream.runtime.settings import Settings

from ..registry import INPUTS, INTAKE, NAMES, stage_name
from ..reporting import NewBar, no_bar

T = TypeVar("T")

_POLL_S = 0.05
_ABSENT_S = 90
_STALLED_S = 900


class Stream(StreamProgress):
    """A connection to Kafka, and to Redis when needed, that can wait until lag is gone."""

    async def catch_up(self, services: Sequence[str] = NAMES, new_bar: NewBar = no_bar) -> None:
        """Wait for what is on the topics now. Each stage's end is read once its feeder is done."""
        await _patiently(self.kafka.refresh)
        copies = [(INTAKE, self.kafka.copied)] if INTAKE in services and self.kafka.copied else []
        for service, inputs in (*copies, *_stage_inputs(services)):
            ends = await _patiently(partial(self.kafka.end_offsets, inputs))
            if not ends:  # a network's own topic that is not there yet
                continue
            look = partial(self._lag_and_presence, service, ends)
            lag = total = (await _patiently(look))[0]
            label = service if len(inputs) > 1 else stage_name(inputs[0])
            show_done = (new_bar if total else no_bar)(f"{label} (records)", total, 0)
            moved_at = seen_at = time.monotonic()
            while lag:
                await asyncio.sleep(_POLL_S)
                before, (lag, present), now = lag, await _patiently(look), time.monotonic()
                show_done(total - lag)
                moved_at = now if lag != before else moved_at
                seen_at = now if present or lag != before else seen_at
                if now - seen_at > _ABSENT_S or now - moved_at > _STALLED_S:
                    raise MetstreamError(
                        f"{service} is not working on its {lag:,} records, which are safe in "
                        "Kafka: start it, or read its log"
                    )

    async def await_workers(self) -> None:
        deadline = time.monotonic() + _ABSENT_S
        while absent := [service for service in NAMES if not self.workers(service)]:
            if time.monotonic() > deadline:
                raise MetstreamError(f"not running: {', '.join(absent)}")
            await asyncio.sleep(_POLL_S)

    def close(self) -> None:
        if self._redis:
            self._redis.close()

    async def _lag_and_presence(self, service: str, ends: Offsets) -> tuple[int, bool]:
        return await self.lag(service, ends), bool(self.settings.redis and self.workers(service))


def _stage_inputs(services: Sequence[str]) -> Iterator[tuple[str, Sequence[str]]]:
    for service in services:
        if stage_name(INPUTS[service][0]) != service:
            yield service, INPUTS[service]
        else:
            yield from ((service, [topic]) for topic in INPUTS[service])


async def _patiently(ask: Callable[[], Awaitable[T]]) -> T:
    """Ask again while a server restarts."""
    deadline = time.monotonic() + _ABSENT_S
    while True:
        try:
            return await ask()
        except (KafkaError, UnreachableError, *REDIS_FAULTS) as error:
            if not is_outage(error) or time.monotonic() > deadline:
                raise
            await asyncio.sleep(10 * _POLL_S)


def on_stream(
    settings: Settings,
    work: Callable[[Stream], Awaitable[T]],
    create: bool = True,
    may_be_empty: bool = False,
) -> T:
    """Run a command's work on the stream, with a server's fault as one message."""

    async def run() -> T:
        async with connect_kafka(settings, create, may_be_empty=may_be_empty) as kafka:
            stream = Stream(kafka)
            try:
                return await work(stream)
            finally:
                stream.close()

    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    try:
        return asyncio.run(run())
    except (KafkaError, *REDIS_FAULTS) as error:
        if isinstance(error, KafkaError) and is_outage(error):
            raise UnreachableError(f"Kafka at {settings.kafka}: {error}") from None
        raise in_words(error) from None
