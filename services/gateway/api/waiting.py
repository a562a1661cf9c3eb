"""Timeouts and retries for a request's calls to Kafka."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from aiokafka.errors import KafkaError
from fastapi import HTTPException

from metstream.runtime._kafka.errors import refusal_of

T = TypeVar("T")

_KAFKA_TIMEOUT_S = 10
_RETRY_S = 0.2


async def from_kafka(answer: Awaitable[T], timeout_s: float = _KAFKA_TIMEOUT_S) -> T:
    try:
        return await asyncio.wait_for(answer, timeout_s)
    except TimeoutError:
        cause = f"Kafka did not answer in {timeout_s:g} s. Repeating a request does no harm"
        raise HTTPException(503, cause, {"retry-after": "5"}) from None


async def ask_kafka(ask: Callable[[], Awaitable[T]], timeout_s: float = _KAFKA_TIMEOUT_S) -> T:
    """Asks again after a failure, since a question may have gone to the one broker that is down."""

    async def answer() -> T:
        while True:
            try:
                return await ask()
            except KafkaError as error:
                if refusal_of(error):
                    raise
            await asyncio.sleep(_RETRY_S)

    return await from_kafka(answer(), timeout_s)
