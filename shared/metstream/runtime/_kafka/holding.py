"""Lets one partition wait out an outage while its consumer goes on with the others."""

import asyncio
import logging
from contextlib import suppress
from typing import Any

from aiokafka.errors import IllegalStateError

log = logging.getLogger(__name__)

_RETRY_S = 3


def hold(consumer: Any, at: Any, cause: str, offset: int | None = None) -> None:
    """Pause the partition for a while, and then read on from `offset` if one is given."""

    def resume() -> None:
        with suppress(IllegalStateError, AssertionError):  # aiokafka asserts that it is subscribed
            consumer.resume(at)

    log.warning("outage, trying again", extra={"cause": cause})
    with suppress(IllegalStateError):  # it has moved, and its new owner starts from the commit
        if offset is not None:
            consumer.seek(at, offset)
        consumer.pause(at)
        asyncio.get_running_loop().call_later(_RETRY_S, resume)
