"""The connections and caches that the routes share, as a FastAPI dependency."""

import asyncio
from typing import Annotated

from fastapi import Depends, Request
from pydantic import BaseModel
from redis import Redis

from metstream.runtime.kafka import Kafka

from ..listening import Tokens
from ..view.map_data import MapData
from ..view.reader import View

_DECODERS = 2


class Gateway:
    """One gateway process's Kafka and Redis clients, tokens, view and caches."""

    def __init__(self, kafka: Kafka, redis: Redis, stop: asyncio.Event, tokens: Tokens) -> None:
        self.kafka, self.redis, self.stop = kafka, redis, stop
        self.token, self.read_token = tokens
        self.settings = kafka.settings
        self.view = View(redis, kafka.settings, kafka.partitions)
        self.decoders = asyncio.Semaphore(_DECODERS)
        self.streams = 0
        self.map = MapData(self.view)
        self.health: tuple[float, BaseModel] | None = None  # and when it was measured
        self.measuring: asyncio.Task[BaseModel] | None = None


async def _gateway(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


Context = Annotated[Gateway, Depends(_gateway)]
