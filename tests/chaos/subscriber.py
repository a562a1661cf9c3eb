"""A program that follows the alerts through the whole run, as a user's would."""

import asyncio
import threading
from contextlib import contextmanager, suppress
from typing import get_args

from metstream.client import subscribe
from metstream.messages.products import Mode
from support import scenario


class Subscriber:
    def __init__(self):
        self.failure, self._newest = None, {}

    def open_hazards(self):
        return scenario.open_hazards(dict(self._newest))

    async def follow(self, stream):
        options = {"namespace": stream.namespace, "from_start": True, "modes": get_args(Mode)}
        try:
            async with subscribe(stream.kafka, **options) as alerts:
                async for alert in alerts:
                    self._newest[alert.incident] = {"action": alert.action}
        except Exception as error:
            self.failure = error


@contextmanager
def subscribed(stream):
    """It is never restarted, so it must itself ride out each outage and find new partitions."""
    subscriber, done = Subscriber(), threading.Event()

    async def follow_until_done():
        following = asyncio.ensure_future(subscriber.follow(stream))
        await asyncio.to_thread(done.wait)
        following.cancel()
        with suppress(asyncio.CancelledError):
            await following

    thread = threading.Thread(target=asyncio.run, args=(follow_until_done(),), daemon=True)
    thread.start()
    try:
        yield subscriber
    finally:
        done.set()
        thread.join(10)
