"""A stateful service as a Faust agent: raw bytes, one at a time, acknowledged by hand."""

import asyncio
import logging
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import faust
from redis import Redis

from metstream.errors import MetstreamError

from .kafka import Kafka, broker_urls
from .lifecycle import pause
from .records import Incoming
from .runner import PartitionRunner
from .step import Service

log = logging.getLogger(__name__)

_TAKE_PACKS = 32
_TAKE_WITHIN_S = 0.1
_UPKEEP_S = 0.5

Place = tuple[str, int]  # a topic and partition


class Agent:
    def __init__(
        self, stages: Sequence[Service], kafka: Kafka, redis: Redis, stop: asyncio.Event
    ) -> None:
        self._name = stages[0].name
        self._stages = {stage.topic: stage for stage in stages}
        self._kafka = kafka
        self._redis = redis
        self._stop = stop
        self._runners: dict[Place, PartitionRunner] = {}
        self._failure: Exception | None = None

    async def run(self) -> None:
        """Work until told to stop. On a fault, raise with the batch unacknowledged."""
        with tempfile.TemporaryDirectory(prefix="metstream-faust-") as folder:
            app = self._build_app(folder)
            await app.start()
            try:
                while not await pause(self._stop, _UPKEEP_S):
                    if self._failure:
                        raise self._failure
                    if app.crashed or app.should_stop:
                        raise MetstreamError(f"the Kafka consumer stopped: {app.crash_reason!r}")
                    if not app.rebalancing:
                        await self._upkeep(set(map(self._place, app.consumer.assignment())))
            finally:
                self._stop.set()
                await app.stop()

    async def _upkeep(self, assigned: set[Place]) -> None:
        """With no new record at all, still send what waits and rebuild what Redis has lost."""
        for place in set(self._runners) - assigned:
            del self._runners[place]
        for place in sorted(assigned):
            await (await self._runner(place)).advance()

    def _place(self, message: Any) -> Place:
        return self._kafka.short(message.topic), message.partition

    async def _runner(self, place: Place) -> PartitionRunner:
        topic, partition = place
        if place not in self._runners:
            runner = PartitionRunner(self._stages[topic], partition, self._kafka, self._redis)
            await runner.take_over(self._name)
            if self._runners.setdefault(place, runner) is runner:
                log.info("partition taken", extra={"topic": topic, "partition": partition})
        return self._runners[place]

    async def _consume(self, stream: Any) -> None:
        # No exception may leave: Faust would restart the agent and carry on past the batch.
        try:
            async for events in stream.noack_take(_TAKE_PACKS, within=_TAKE_WITHIN_S):
                await self._handle(events)
                for event in events:
                    await stream.ack(event)
            if not self._stop.is_set():
                raise MetstreamError("the stream of packs ended")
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
            consumer_group_instance_id=settings.worker_id,
            broker_max_poll_records=_TAKE_PACKS,
            broker_session_timeout=10,
            broker_heartbeat_interval=2,
            broker_commit_interval=1,
            stream_buffer_maxsize=_TAKE_PACKS,
            # The stored offset fences a batch in flight, so a rebalance need not wait for it.
            stream_wait_empty=False,
        )
        for stage in self._stages.values():
            topic = app.topic(settings.prefixed(stage.topic), allow_empty=True)
            app.agent(topic, name=stage.name, concurrency=1)(self._consume)
        return app
