"""Reads one file, and puts in the outbox those of its rows that it has not given before."""

import hashlib
import logging
import sqlite3
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from metstream.errors import InputError, TooLargeError
from metstream.formats.reading import Entry, ReadOptions
from metstream.messages.observations import DailyObservation, Fix, HourlyObservation
from metstream.messages.products import Refusal
from metstream.runtime.settings import Settings

from ....offline.loading import Loaded, load
from ...publishing import refusals, slices, store_volumes
from ...records import as_json, in_time_order, observation_records, reference_records
from ...spool import Spool
from ..outbox import Outbox
from .listing import Version
from .state import DIGEST_BYTES, Files

log = logging.getLogger(__name__)

_LETTER_BYTES = 2**16


@dataclass
class Read:
    """What a file holds."""

    loaded: Loaded
    spool: Spool
    summary: list[str]


class Taker:
    """Takes files into the outbox, each in one transaction with the note that it is taken."""

    def __init__(
        self,
        journal: sqlite3.Connection,
        files: Files,
        outbox: Outbox,
        options: ReadOptions,
        settings: Settings,
    ) -> None:
        self._journal, self._files, self._outbox = journal, files, outbox
        self._options, self._settings = options, settings
        self._must_wait = False  # stations were added, and no observation since

    def read(self, path: Path, is_station_list: bool = False) -> Read:
        """Raises InputError if nothing of the file can be used."""
        spool, summary = Spool(self._settings.day_boundary), list[str]()
        options = replace(self._options, now=datetime.now(UTC))
        files, stations = ([], path) if is_station_list else ([path], None)
        loaded = load(
            files, None, stations, options, self._settings, summary.append,
            sink=spool.add, is_one_of_many=True,
        )  # fmt: skip
        return Read(loaded, spool, summary)

    def take(self, path: str, version: Version, arrival_ms: int, read: Read) -> None:
        novelty = _Novelty(self._files.given(path, version))
        with self._journal:
            rows = self._add_rows(read, novelty, arrival_ms)
            self._add_letters(read.loaded, novelty)
            if self._files.is_copy(path, novelty.digests):  # known only now: rows are read once
                self._journal.rollback()
                rows = 0
            self._files.note(path, version, novelty.digests, is_taken=True)
        log.info("taken", extra={"file": path, "new_rows": rows, "summary": read.summary})

    def refuse(self, path: str, version: Version, error: Exception) -> None:
        """Add the dead letter of a file that cannot be used, unless it has had the same one."""
        start = b""
        with suppress(OSError), Path(path).open("rb") as file:
            start = file.read(_LETTER_BYTES)
        cause = str(error) if isinstance(error, InputError) else repr(error)
        cause = (isinstance(error, OSError) and error.strerror) or cause.removeprefix(f"{path}: ")
        reason: Refusal = "too-large" if isinstance(error, TooLargeError) else "undecodable"
        given, digest = self._files.given(path, version), _digest(ascii((path, cause)).encode())
        with self._journal:
            if digest not in given:
                self._outbox.refuse(path, reason, cause, start)
            self._files.note(path, version, sorted({*given, digest}), is_taken=False)

    def _add_rows(self, read: Read, novelty: "_Novelty", arrival_ms: int) -> int:
        """As `ingest` does, it lets intake catch up after stations, and between slices."""
        stations = [s for s in read.loaded.station_entries if novelty.is_new(s.station, as_json(s))]
        self._outbox.add(reference_records(stations), arrival_ms)
        self._must_wait |= bool(stations)
        has_hours_and_days = {HourlyObservation, DailyObservation} <= read.spool.kinds
        rows = 0
        for batch in read.spool.batches():
            entries = novelty.new_entries(in_time_order(batch, self._settings.day_boundary))
            store_volumes(entries, self._settings)
            for part in filter(None, slices(entries, self._settings)):
                records = (each.record for each in observation_records(part, *self._outbox.limits))
                must_wait = self._must_wait or (rows > 0 and has_hours_and_days)
                self._outbox.add(records, arrival_ms, must_wait)
                rows, self._must_wait = rows + len(part), False
        return rows + len(stations)

    def _add_letters(self, loaded: Loaded, novelty: "_Novelty") -> None:
        for origin, (_, cause, text) in refusals(loaded):
            if novelty.is_new("", ascii((cause, text)).encode()):
                self._outbox.refuse(origin, "invalid", cause, text.encode(errors="replace"))


class _Novelty:
    """Tells the rows that a file has not given before, and gathers the digests of all.

    A row's digest covers the earlier rows of its station and time. So a row that corrects another
    is sent again whenever that other is.
    """

    def __init__(self, given: set[bytes]) -> None:
        self.digests: list[bytes] = []
        self._given = given
        self._last: dict[str, bytes] = {}
        self._time_s: int | None = None

    def is_new(self, subject: str, row: bytes) -> bool:
        digest = _digest(self._last.get(subject, b"") + row)
        if subject:
            self._last[subject] = digest
        self.digests.append(digest)
        return digest not in self._given

    def new_entries(self, timed: list[tuple[int, Entry]]) -> list[Entry]:
        found = []
        for time_s, entry in timed:
            if time_s != self._time_s:
                self._time_s, self._last = time_s, {}
            message = entry.message
            subject = message.storm if isinstance(message, Fix) else message.station
            if self.is_new(subject, as_json(message)):
                found.append(entry)
        return found


def _digest(data: bytes) -> bytes:
    return hashlib.blake2b(data, digest_size=DIGEST_BYTES).digest()
