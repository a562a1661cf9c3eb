"""Runs a feeder beside the relay of its outbox, until a signal or a fault ends it."""

import asyncio
import logging
import os
import signal
import sqlite3
from collections.abc import Awaitable, Callable
from pathlib import Path

from metstream.runtime.logs import configure_logs
from metstream.runtime.settings import Settings

from .journal import open_journal
from .outbox import Outbox

log = logging.getLogger(__name__)

Feeder = Callable[[sqlite3.Connection, Outbox], Awaitable[None]]


def run_feeder(service: str, settings: Settings, journal_file: Path, feeder: Feeder) -> None:
    """A signal ends it at once, even on a hung mount: the journal makes any moment safe."""
    configure_logs(service, settings.log_level, settings.secrets)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))

    async def run(journal: sqlite3.Connection) -> None:
        outbox = Outbox(journal, settings, service)

        async def feed() -> None:
            await outbox.has_connected.wait()
            await feeder(journal, outbox)

        await asyncio.gather(outbox.relay(), feed())

    with open_journal(journal_file) as journal:
        log.info("started", extra={"journal": journal_file})
        asyncio.run(run(journal))
