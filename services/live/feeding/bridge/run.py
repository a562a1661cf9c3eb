"""The bridge's flow: receive messages, take them, wait until Kafka has them, and acknowledge."""

import asyncio
import logging
import sqlite3
import time

from metstream.errors import UnreachableError
from metstream.runtime.settings import Settings

from ..journal import journal_path
from ..outbox import Outbox
from ..running import run_feeder
from .connection import Connection, broker_address, connect
from .state import State
from .taking import Taker

log = logging.getLogger(__name__)

_LONGEST_PAUSE_S = 30
_EXPIRY_EVERY_S = 3600


def run_bridge(settings: Settings) -> None:
    """Publish what the broker sends, until a signal comes."""

    async def feed(journal: sqlite3.Connection, outbox: Outbox) -> None:
        bridge = _Bridge(journal, outbox, settings)
        await asyncio.gather(bridge.listen(), bridge.retry_and_expire())

    host, port = broker_address(settings)
    source = f"{host}:{port}/{settings.mqtt_client_id or ''}"
    run_feeder("bridge", settings, journal_path(settings, "bridge", source), feed)


class _Bridge:
    """Keeps one MQTT session flowing into the outbox."""

    def __init__(self, journal: sqlite3.Connection, outbox: Outbox, settings: Settings) -> None:
        self._journal, self._outbox, self._settings = journal, outbox, settings
        self._state = State(journal)
        self._taker = Taker(journal, self._state, outbox, settings)

    async def listen(self) -> None:
        with self._journal:
            client_id = self._settings.mqtt_client_id or self._state.client_id()
        pause_s = 0.5
        while True:
            started_at = time.monotonic()
            try:
                async with connect(self._settings, client_id) as connection:
                    await self._subscribe(connection)
                    log.info("subscribed", extra={"client_id": client_id})
                    while True:
                        messages = await connection.receive()
                        await self._taker.take(messages)
                        await self._outbox.is_empty.wait()
                        connection.acknowledge(messages)
            except UnreachableError as error:
                log.warning("waiting to connect again", extra={"cause": str(error)})
            was_steady = time.monotonic() - started_at > _LONGEST_PAUSE_S
            pause_s = 1 if was_steady else min(2 * pause_s, _LONGEST_PAUSE_S)
            await asyncio.sleep(pause_s)

    async def retry_and_expire(self) -> None:
        """Try the failed links that are due, and forget what is old."""
        expiry_due_at = 0.0
        while True:
            if time.monotonic() >= expiry_due_at:
                with self._journal:
                    self._state.expire(self._settings.mqtt_remember_days)
                expiry_due_at = time.monotonic() + _EXPIRY_EVERY_S
            try:
                await self._taker.take(self._state.due_retries())
            except UnreachableError as error:
                log.warning("a retry must wait", extra={"cause": str(error)})
            await asyncio.sleep(1)

    async def _subscribe(self, connection: Connection) -> None:
        wanted, former = list(self._settings.mqtt_topics), self._state.filters()
        with self._journal:
            self._state.set_filters([*former, *wanted])
        await connection.subscribe(wanted, former)
        with self._journal:
            self._state.set_filters(wanted)
