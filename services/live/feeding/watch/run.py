"""The watcher's flow: look for changed files, wait until each is whole, and take it."""

import asyncio
import logging
import sqlite3
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from metstream.errors import InputError, UnreachableError
from metstream.formats.reading import ReadOptions
from metstream.runtime.settings import Settings
from metstream.science.days import DAY_S

from ..journal import journal_path
from ..outbox import Outbox
from ..running import run_feeder
from .completeness import Ending, ending_of, open_for_writing
from .listing import Listing, Version, version_of
from .state import Files
from .taking import Taker

log = logging.getLogger(__name__)

_TURN_S = 2  # of taking files, before they are sent and the folder is looked at again
_PAUSE_IN_LOOKS = 20  # so that looking takes at most a twentieth of the time
_LONGEST_REST_S = 5  # as the first look at a large folder takes seconds
_MOST_OUTBOX_BYTES = 2**28


@dataclass
class _Pending:
    """A file that is waiting to be taken. Its times are monotonic."""

    version: Version
    arrival_ms: int
    first_seen_at: float
    changed_at: float
    due_at: float  # when it is next considered


def watch(folder: Path, stations: Path | None, options: ReadOptions, settings: Settings) -> None:
    """Publish the folder's files, now and as they land, until a signal comes."""

    async def feed(journal: sqlite3.Connection, outbox: Outbox) -> None:
        watcher = Watcher(folder, options, settings, journal, outbox)
        if stations:
            watcher.take_station_list(stations)
        while True:
            pause_s = watcher.turn()
            with suppress(TimeoutError):  # during an outage, files are still taken
                await asyncio.wait_for(outbox.is_empty.wait(), _TURN_S)
            await asyncio.sleep(pause_s)

    run_feeder("ingest", settings, journal_path(settings, "watch", str(folder)), feed)


class Watcher:
    """Decides when each file of a folder is whole, and has it taken."""

    def __init__(
        self,
        folder: Path,
        options: ReadOptions,
        settings: Settings,
        journal: sqlite3.Connection,
        outbox: Outbox,
    ) -> None:
        self._folder, self._settings = folder, settings
        self._journal, self._outbox = journal, outbox
        self._files = Files(journal)
        self._taker = Taker(journal, self._files, outbox, options, settings)
        self._listing = Listing(folder, left_out=settings.home)
        self._pending: dict[str, _Pending] = {}  # in order of arrival
        self._expiry_due_at = 0.0

    def take_station_list(self, path: Path) -> None:
        """Take the list of --stations. Raises InputError if it cannot be used."""
        read, name = self._taker.read(path, is_station_list=True), str(path.resolve())
        if not (version := version_of(name)):
            raise InputError(f"--stations: with --watch, {path} must be a file")
        with self._journal:
            unseen = list(self._files.see([(name, version)]))
        for _, _, arrival_ms in unseen:
            self._taker.take(name, version, arrival_ms, read)

    def turn(self) -> float:
        """Look at the folder, and take what is ready. Gives the seconds until the next turn."""
        started_s = time.process_time()
        self._look()
        rest_s = min(_PAUSE_IN_LOOKS * (time.process_time() - started_s), _LONGEST_REST_S)
        pause_s = max(self._settings.watch_poll_s, rest_s)
        now = time.monotonic()
        due = [path for path, file in self._pending.items() if file.due_at <= now]
        if due and self._outbox.size_bytes() < _MOST_OUTBOX_BYTES:
            being_written = open_for_writing(self._folder)
            for path in due:
                self._consider(path, self._pending[path], path in being_written)
                if time.monotonic() > now + _TURN_S:
                    return 0
        return min(pause_s, self._settings.watch_quiet_s) if self._pending else pause_s

    def _look(self) -> None:
        changes, now = self._listing.changes(), time.monotonic()
        with self._journal:
            for path, version, arrival_ms in sorted(self._files.see(changes), key=lambda f: f[2]):
                before = self._pending.pop(path, None)
                first_seen_at = before.first_seen_at if before else now
                due_at = min(
                    now + self._settings.watch_quiet_s,
                    first_seen_at + self._settings.watch_patience_s,
                )
                self._pending[path] = _Pending(version, arrival_ms, first_seen_at, now, due_at)
            if now >= self._expiry_due_at and self._listing.versions:  # or a mount is away
                self._files.expire(self._listing.versions, self._settings.horizon_days)
                self._expiry_due_at = now + DAY_S

    def _consider(self, path: str, file: _Pending, is_open: bool) -> None:
        settings = self._settings
        try:
            if self._is_unchanged(path, file) and self._is_whole(path, file, is_open):
                self._take(path, file, is_open)
        except sqlite3.Error:
            raise
        except Exception as error:
            if isinstance(error, UnreachableError):  # such as the store, or ecCodes' process
                log.warning("a file must wait", extra={"file": path, "cause": str(error)})
            elif self._is_unchanged(path, file):
                self._taker.refuse(path, file.version, error)
            file.due_at = time.monotonic() + settings.watch_doubt_s
            if not isinstance(error, OSError | UnreachableError):  # those may pass
                self._pending.pop(path, None)

    def _is_unchanged(self, path: str, file: _Pending) -> bool:
        if version_of(path) == file.version:
            return True
        self._listing.check_again(path)
        if version_of(path) is None:
            self._pending.pop(path, None)
        return False

    def _is_whole(self, path: str, file: _Pending, is_open: bool) -> bool:
        settings, now = self._settings, time.monotonic()
        if is_open or now < file.changed_at + settings.watch_quiet_s:
            # A log that is held open, or never rests, is taken when it happens to be whole.
            is_overdue = now >= file.first_seen_at + settings.watch_patience_s
            return is_overdue and ending_of(Path(path)) is Ending.WHOLE
        wait_s = {
            Ending.WHOLE: 0,
            Ending.IN_DOUBT: settings.watch_doubt_s,
            Ending.CUT: settings.watch_patience_s,
        }[ending_of(Path(path))]
        file.due_at = file.changed_at + wait_s
        return file.due_at <= now

    def _take(self, path: str, file: _Pending, is_open: bool) -> None:
        try:
            read = self._taker.read(Path(path))
        except InputError:
            _read_through(Path(path))  # the readers report a mount's fault as the file's
            file.due_at = file.changed_at + self._settings.watch_doubt_s
            if is_open or time.monotonic() < file.due_at:  # the rest may yet come
                file.due_at = max(file.due_at, time.monotonic() + self._settings.watch_quiet_s)
                return
            raise
        if self._is_unchanged(path, file):
            self._taker.take(path, file.version, file.arrival_ms, read)
            del self._pending[path]


def _read_through(path: Path) -> None:
    with path.open("rb") as file:
        while file.read(2**20):
            pass
