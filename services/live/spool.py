"""Holds observations until all files are read, on disk once they are many."""

import sqlite3
from collections.abc import Iterator
from typing import get_args

from metstream.errors import InputError
from metstream.formats.reading import Entry
from metstream.messages.observations import Observation
from metstream.science.days import DayBoundary

from .records import as_json, in_time_order

ENTRIES_IN_MEMORY = 50_000
_KINDS = get_args(Observation)


class Spool:
    """An external sort of observations by event time."""

    def __init__(self, boundary: DayBoundary) -> None:
        self.count = 0
        self.kinds: set[type] = set()
        self._boundary = boundary
        self._held: list[Entry] = []
        self._disk: sqlite3.Connection | None = None

    def add(self, entries: list[Entry]) -> None:
        self.count += len(entries)
        self.kinds.update(type(entry.message) for entry in entries)
        self._held += entries
        if len(self._held) > ENTRIES_IN_MEMORY:
            self._spill()

    def batches(self) -> Iterator[list[Entry]]:
        """The observations, in batches of which none has one older than the batch before."""
        if self._disk is None:
            yield self._held
            return
        self._spill()
        try:
            found = self._disk.execute("SELECT kind, body, coded FROM held ORDER BY time_s, rowid")
            while rows := found.fetchmany(ENTRIES_IN_MEMORY // 2):
                yield [Entry(0, _KINDS[k].model_validate_json(body), c) for k, body, c in rows]
        except sqlite3.Error as error:
            raise _no_room(error) from None
        finally:
            self._disk.close()

    def _spill(self) -> None:
        rows = (
            (time_s, _KINDS.index(type(message)), as_json(message), coded)
            for time_s, (_, message, coded) in in_time_order(self._held, self._boundary)
        )
        try:
            if self._disk is None:
                self._disk = sqlite3.connect("")  # a file with no name, which no crash leaves
                self._disk.execute("CREATE TABLE held (time_s, kind, body, coded)")
            with self._disk:
                self._disk.executemany("INSERT INTO held VALUES (?, ?, ?, ?)", rows)
        except sqlite3.Error as error:
            raise _no_room(error) from None
        self._held = []


def _no_room(error: sqlite3.Error) -> InputError:
    return InputError(f"cannot sort the rows on disk: {error}; TMPDIR names another folder")
