"""The intake loop: fetch, pack, send, and only then commit."""

import asyncio
import logging
from typing import Any

from aiokafka.errors import CommitFailedError, IllegalStateError
from redis import Redis

from metstream.messages.topics import INPUT_TOPICS
from metstream.runtime.kafka import Kafka
from metstream.runtime.metrics import observe_batch
from metstream.runtime.records import Incoming, Outgoing, pack_records, product_record

from .fetching import fetch, portions
from .packing import NAME, pack_input

log = logging.getLogger(__name__)

_PARTITION_FETCH_BYTES = 8 * 2**20
_FETCH_BYTES = 32 * 2**20


async def work(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
    """After a crash rows are sent again. Their `seq` lets the next service drop them."""
    settings = kafka.settings
    consumer = kafka.consumer(
        group_id=settings.prefixed(NAME),
        group_instance_id=settings.worker_id,
        auto_offset_reset="earliest",
        max_partition_fetch_bytes=_PARTITION_FETCH_BYTES,
        fetch_max_bytes=_FETCH_BYTES,
    )
    consumer.subscribe([settings.prefixed(topic.name) for topic in INPUT_TOPICS])
    committed: dict[object, int] = {}
    async with consumer:
        while not stop.is_set():
            records = await fetch(consumer, kafka)
            # Positions rather than records' offsets: they also pass a transaction's marker.
            positions = await _positions(consumer)
            if records:
                await kafka.send(await asyncio.to_thread(_outgoing, records, kafka))
                log.info("batch", extra={"records": len(records)})
            if positions and positions != committed:
                try:
                    await consumer.commit(positions)
                    committed = positions
                except (CommitFailedError, IllegalStateError):
                    log.warning("partitions moved before the commit; their new owner repeats it")


async def _positions(consumer: Any) -> dict[object, int]:
    try:
        return {at: await consumer.position(at) for at in consumer.assignment()}
    except IllegalStateError:  # a rebalance has begun
        return {}


def _outgoing(records: list[Incoming], kafka: Kafka) -> list[Outgoing]:
    return [each for portion in portions(records) for each in _packed(portion, kafka)]


def _packed(records: list[Incoming], kafka: Kafka) -> list[Outgoing]:
    packed = pack_input(records, kafka.settings)
    source = f"/{kafka.settings.namespace}/{NAME}"
    # A letter's revision is its record's arrival, so sending it again repeats its id.
    outgoing = [product_record(e, e.arrival_ms, source, kafka.partitions) for e in packed.letters]
    for topic, pack in packed.packs:
        outgoing += pack_records(topic, pack, kafka.partitions)
    observe_batch(NAME, len(records), packed.letters, min(r.timestamp_ms for r in records))
    return outgoing
