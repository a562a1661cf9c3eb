"""A feeder's journal: the SQLite file that holds what it has taken and has still to send."""

import fcntl
import hashlib
import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from metstream.errors import MetstreamError
from metstream.runtime.settings import Settings

log = logging.getLogger(__name__)

JOURNAL_FORMAT = 1


def journal_path(settings: Settings, feeder: str, source: str) -> Path:
    """There is one journal for each source and namespace."""
    name = hashlib.sha256(os.fsencode(f"{settings.namespace}/{source}")).hexdigest()[:16]
    return settings.home / "journals" / f"{feeder}-{name}.sqlite"


@contextmanager
def open_journal(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a journal for this process alone. While another holds it, stand by."""
    with ExitStack() as stack:
        try:
            path.parent.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            path.parent.mkdir(exist_ok=True, mode=0o700)
            _lock(stack.enter_context(path.with_suffix(".lock").open("w")).fileno(), path)
        except OSError as error:
            raise MetstreamError(
                f"cannot keep a journal in {path.parent}: {error.strerror}; set METSTREAM_HOME"
            ) from None
        try:
            journal = stack.enter_context(closing(sqlite3.connect(path)))
            (found,) = journal.execute("PRAGMA user_version").fetchone()
            if found not in (0, JOURNAL_FORMAT):
                raise MetstreamError(
                    f"{path} has format {found}, but this release reads {JOURNAL_FORMAT}: "
                    "upgrade metstream"
                )
            journal.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                f"PRAGMA user_version = {JOURNAL_FORMAT}"
            )
            yield journal
        except sqlite3.Error as error:
            raise MetstreamError(f"cannot use the journal {path}: {error}") from None


def _lock(descriptor: int, path: Path) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        log.warning("standing by: another process has this source", extra={"journal": path})
        fcntl.flock(descriptor, fcntl.LOCK_EX)
