"""Intake's consumer loop: fetch, hand on, and only then commit, so delivery is at least once."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any

from aiokafka import TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError
from redis import Redis

from metstream.runtime._gone import next_unread, report_gone
from metstream.runtime._kafka.clients import rejoin_if_static, require_alive
from metstream.runtime._kafka.holding import hold
from metstream.runtime.kafka import Kafka
from metstream.runtime.lifecycle import pause

from .fetching import fetch
from .step import Held

log = logging.getLogger(__name__)

_PARTITION_FETCH_BYTES = 8 * 2**20
_FETCH_BYTES = 32 * 2**20

HandOn = Callable[[list[list[Any]]], Awaitable[Mapping[tuple[str, int], Held] | None]]


async def consume(
    kafka: Kafka,
    redis: Redis,
    stop: asyncio.Event,
    group: str,
    topics: Sequence[str],
    hand_on: HandOn,
) -> None:
    """Read these topics as a consumer group until told to stop.

    `hand_on` gets aiokafka's records, in runs from one partition. After a crash they repeat.

    It may return partitions that it could not finish, which are read again after a pause.
    """
    # A network's own topic may be made later. To subscribe anew can end a consumer's fetching.
    while not stop.is_set():
        if kafka.names(topics):
            await _consume_these(kafka, redis, stop, group, topics, hand_on)
        else:
            await pause(stop, 1)


async def _consume_these(
    kafka: Kafka,
    redis: Redis,
    stop: asyncio.Event,
    group: str,
    topics: Sequence[str],
    hand_on: HandOn,
) -> None:
    consumer = kafka.consumer(
        group_id=kafka.settings.prefixed(group),
        group_instance_id=kafka.settings.worker_id,
        auto_offset_reset="earliest",
        # Or a batch that is slow to decode would be taken from each worker in turn, for ever.
        max_poll_interval_ms=86_400_000,
        max_partition_fetch_bytes=_PARTITION_FETCH_BYTES,
        fetch_max_bytes=_FETCH_BYTES,
    )
    consumer.subscribe(names := kafka.names(topics))
    committed: dict[Any, int | None] = {}
    assignment = None
    async with consumer:
        rejoin_if_static(consumer, kafka.settings)
        while not stop.is_set() and names == kafka.names(topics):
            require_alive(consumer)
            runs = await fetch(consumer)
            if consumer.assignment() is not assignment:  # others may have committed meanwhile
                assignment, committed = consumer.assignment(), {}
            # Positions rather than records' offsets: they also pass a transaction's marker.
            positions = await _positions(consumer)
            moved = {at: end for at, end in positions.items() if end != committed.get(at)}
            for at in moved.keys() - committed.keys():
                committed[at] = await consumer.committed(at)
            firsts = {(run[0].topic, run[0].partition): run[0].offset for run in reversed(runs)}
            for at, end in moved.items():
                await _check_for_gap(kafka, redis, at, committed[at], firsts.get(at, end))
            if runs:
                held = await hand_on(runs) or {}
                for (topic, partition), (offset, cause) in held.items():
                    at = TopicPartition(kafka.full_name(topic), partition)
                    hold(consumer, at, cause, offset)
                    moved[at] = offset
                log.info("batch", extra={"group": group, "records": sum(map(len, runs))})
            if moved:
                try:
                    await consumer.commit(moved)
                    committed |= moved
                except (CommitFailedError, IllegalStateError):
                    log.warning("partitions moved before the commit; their new owner repeats it")


async def _positions(consumer: Any) -> dict[Any, int]:
    """Of the partitions that have answered: to ask after one without a leader would block."""
    try:
        answered = [at for at in consumer.assignment() if consumer.highwater(at) is not None]
        async with asyncio.timeout(1):
            return {at: await consumer.position(at) for at in answered}
    except (IllegalStateError, TimeoutError):  # a rebalance or a reset has begun
        return {}


async def _check_for_gap(
    kafka: Kafka, redis: Redis, at: Any, committed: int | None, first: int
) -> None:
    """The consumer passes over deleted records unsaid, but so it does over a marker."""
    place = kafka.short(at.topic), at.partition
    unread = next_unread(kafka, place, committed)
    where = {"topic": at.topic, "partition": at.partition, "offset": first}
    if unread is None:
        log.log(
            logging.WARNING if first else logging.INFO,
            "reading from the oldest record kept",
            extra=where,
        )
    elif first < unread:  # as it also may be just after a rebalance
        if await kafka.end_offset(place) < unread:
            log.error("the topic has lost its end or is new, so it is read again", extra=where)
    elif first > unread:
        start = (await kafka.start_offsets([place[0]], leaderless_as=0)).get(place, 0)
        if start > unread:
            await report_gone(kafka, redis, place, unread, min(start, first))
