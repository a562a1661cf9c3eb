"""The gateway's process."""

import asyncio

from redis import Redis

from metstream.messages.topics import SERVICE_INPUTS
from metstream.runtime.kafka import Kafka


async def work(kafka: Kafka, redis: Redis, stop: asyncio.Event) -> None:
    consumer = kafka.consumer(
        group_id=kafka.settings.prefixed("gateway"), auto_offset_reset="earliest"
    )
    consumer.subscribe([kafka.settings.prefixed(topic) for topic in SERVICE_INPUTS["gateway"]])
    async with consumer:
        while not stop.is_set():
            if await consumer.getmany(timeout_ms=500):
                await consumer.commit()
