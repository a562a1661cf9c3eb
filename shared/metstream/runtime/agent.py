"""Consumes the packs of a service's stages with Faust, and hands them to the partition runners."""

import asyncio
import logging
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import faust
from redis import Redis

from metstream.errors import UnreachableError

from ._kafka.clients import METADATA_AGE_MS
from ._kafka.errors import refusal_of
from .kafka import Kafka, Offsets, Place, broker_urls
from .lifecycle import SHUTDOWN_TIMEOUT_S, until_stopped
from .records import Incoming
from .runner import PartitionRunner
from .security import kafka_security
from .stage import Stage

log = logging.getLogger(__name__)

_TAKE_PACKS = 32
_GATHER_S = 0.003  # for the rest of a fetch to come through
_UPKEEP_S = 0.5
_LOOK_S = 2
_UNDELIVERED_S = 15


class Agent:
    """One service's Faust app. It acknowledges a pack only once its products are out."""

    def __init__(
        self, stages: Sequence[Stage], kafka: Kafka, redis: Redis, stop: asyncio.Event
    ) -> None:
        self._name = stages[0].name
        self._stages = {stage.topic: stage for stage in stages}
        self._kafka = kafka
        self._redis = redis
        self._stop = stop
        self._runners: dict[Place, PartitionRunner] = {}
        self._events: asyncio.Queue[Any] = asyncio.Queue(_TAKE_PACKS)
        self._failure: Exception | None = None
        self._looked_at = self._busy_at = time.monotonic()
        self._ends: Offsets = {}  # as they were when the stream had been quiet for a while

    async def run(self) -> None:
        """Work until told to stop. On a fault, raise with the batch unacknowledged."""
        with tempfile.TemporaryDirectory(prefix="metstream-faust-") as folder:
            app = self._build_app(folder)
            await app.start()
            try:
                await until_stopped(self._work(app), self._stop)
            finally:
                self._stop.set()
                with suppress(TimeoutError):
                    await asyncio.wait_for(app.stop(), SHUTDOWN_TIMEOUT_S / 2)

    async def _work(self, app: Any) -> None:
        while True:
            if events := await self._take():
                await self._handle(events)
                for event in events:
                    event.ack()
                self._busy_at, self._ends = time.monotonic(), {}
            if self._failure:
                raise self._failure
            if app.crashed or app.should_stop:
                if refusal_of(app.crash_reason):
                    raise app.crash_reason
                raise UnreachableError(f"the Kafka consumer stopped: {app.crash_reason!r}")
            if not app.rebalancing:
                assigned = map(self._place, app.consumer.assignment())
                await self._upkeep({at for at in assigned if not self._kafka.is_leaderless(at)})

    async def _take(self) -> list[Any]:
        """The events that have come. Nothing waits for a batch to fill, so latency stays low."""
        try:
            async with asyncio.timeout(_UPKEEP_S):
                first = await self._events.get()
        except TimeoutError:
            return []
        await asyncio.sleep(_GATHER_S)
        return [first, *(self._events.get_nowait() for _ in range(self._events.qsize()))]

    async def _upkeep(self, assigned: set[Place]) -> None:
        """With no new record at all, still send what waits and rebuild what Redis has lost."""
        now = time.monotonic()
        if assigned == set(self._runners) and now - self._looked_at < _LOOK_S:
            return
        self._looked_at, overdue = now, {}
        if now - self._busy_at > _UNDELIVERED_S:
            # A consumer can be alive and yet deliver nothing, and must then be replaced.
            ends = await self._kafka.end_offsets(self._stages, leaderless_as=0)
            overdue, self._ends = self._ends, ends
            self._busy_at = now
        for place in set(self._runners) - assigned:
            del self._runners[place]
        for place in sorted(assigned):
            runner = await self._runner(place)
            await runner.advance()
            if runner.position < overdue.get(place, 0):
                raise UnreachableError(f"the consumer delivers nothing of {place[0]}/{place[1]}")

    def _place(self, message: Any) -> Place:
        return self._kafka.short(message.topic), message.partition

    async def _runner(self, place: Place) -> PartitionRunner:
        topic, partition = place
        if place not in self._runners:
            runner = PartitionRunner(self._stages[topic], partition, self._kafka, self._redis)
            await runner.take_over(self._name)
            self._runners[place] = runner
            log.info("partition taken", extra={"topic": topic, "partition": partition})
        return self._runners[place]

    async def _consume(self, stream: Any) -> None:
        # No exception may leave: Faust would restart the agent and carry on past the batch.
        try:
            async for event in stream.noack().events():
                await self._events.put(event)
            if not self._stop.is_set():
                raise UnreachableError("the stream of packs ended")
        except Exception as error:
            self._failure = error
            await self._stop.wait()

    async def _handle(self, events: list[Any]) -> None:
        by_place: dict[Place, dict[int, Incoming]] = defaultdict(dict)
        for message in (event.message for event in events):
            place, timestamp_ms = self._place(message), round(message.timestamp * 1000)
            record = Incoming(*place, message.offset, timestamp_ms, message.value)
            by_place[place][message.offset] = record
        for place, records in by_place.items():
            runner = await self._runner(place)
            await runner.advance([records[offset] for offset in sorted(records)])

    def _build_app(self, folder: str) -> Any:
        settings = self._kafka.settings
        app: Any = faust.App(
            settings.prefixed(self._name),
            broker=broker_urls(settings),
            datadir=folder,
            loop=asyncio.get_running_loop(),
            key_serializer="raw",
            value_serializer="raw",
            web_enabled=False,
            topic_allow_declare=False,
            topic_disable_leader=True,
            table_standby_replicas=0,
            consumer_auto_offset_reset="earliest",
            # A broker that has just started may list no partitions, and then none is assigned.
            consumer_metadata_max_age_ms=METADATA_AGE_MS,
            consumer_group_instance_id=settings.worker_id,
            broker_max_poll_records=_TAKE_PACKS,
            broker_credentials=_credentials(kafka_security(settings)),
            broker_session_timeout=settings.session_timeout_s,
            broker_request_timeout=max(90, settings.session_timeout_s + 10),
            broker_heartbeat_interval=settings.session_timeout_s / 5,
            broker_commit_interval=1,
            stream_buffer_maxsize=_TAKE_PACKS,
            # The stored offset fences a batch in flight, so a rebalance need not wait for it.
            stream_wait_empty=False,
        )
        for stage in self._stages.values():
            topic = app.topic(settings.prefixed(stage.topic), allow_empty=True)
            app.agent(topic, name=stage.name, concurrency=1)(self._consume)
        return app


def _credentials(security: dict[str, Any]) -> Any:
    context = security.get("ssl_context")
    if "sasl_mechanism" not in security:
        return context and faust.SSLCredentials(context)
    return faust.SASLCredentials(
        username=security["sasl_plain_username"],
        password=security["sasl_plain_password"],
        mechanism=security["sasl_mechanism"],
        ssl_context=context,
    )
