"""A subscriber's checkpoint, kept in SQLite so that a crash cannot tear it."""

import sqlite3
from pathlib import Path

from metstream.errors import InputError, MetstreamError

POSITION_FORMAT = 1
_APPLICATION = int.from_bytes(b"mets")
_TABLES = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {POSITION_FORMAT};
CREATE TABLE start (since_ms INTEGER);
CREATE TABLE cursors (place TEXT PRIMARY KEY, cursor TEXT);
CREATE TABLE incidents (incident TEXT PRIMARY KEY, revision INTEGER, is_followed INTEGER);
INSERT INTO start VALUES ({{since_ms}});
COMMIT;
"""


class Position:
    """A subscriber's offsets, and the newest revision that it has had of each incident."""

    def __init__(self, path: str | Path | None, since_ms: int) -> None:
        """Open or create the file; with no path, keep it in memory. A new one stores `since_ms`."""
        try:
            self._db = sqlite3.connect(":memory:" if path is None else Path(path).expanduser())
            if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                self._db.executescript(_TABLES.format(since_ms=since_ms))
            if self._db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
                raise InputError(f"{path}: not a position file of metstream")
            if (found := self._db.execute("PRAGMA user_version").fetchone()[0]) > POSITION_FORMAT:
                raise MetstreamError(
                    f"{path} has format {found}, but this release reads up to {POSITION_FORMAT}: "
                    "upgrade metstream"
                )
            self.since_ms: int = self._db.execute("SELECT since_ms FROM start").fetchone()[0]
        except sqlite3.Error as error:
            raise InputError(f"{path}: cannot keep the position here: {error}") from None

    def cursors(self) -> dict[str, str]:
        return dict(self._db.execute("SELECT place, cursor FROM cursors"))

    def recall(self, incident: str) -> tuple[int, bool]:
        """The newest revision seen, and whether the subscriber awaits its Cancel."""
        query = "SELECT revision, is_followed FROM incidents WHERE incident = ?"
        revision, is_followed = self._db.execute(query, [incident]).fetchone() or (0, False)
        return revision, bool(is_followed)

    def note(self, incident: str, revision: int, is_followed: bool) -> None:
        """Record what `recall` is to give."""
        self._db.execute(
            "REPLACE INTO incidents VALUES (?, ?, ?)", [incident, revision, is_followed]
        )

    def move(self, place: str, cursor: str) -> None:
        """Record the offset at which a partition or gateway resumes. `save` commits it."""
        self._db.execute("REPLACE INTO cursors VALUES (?, ?)", [place, cursor])

    def save(self) -> None:
        self._db.commit()

    def close(self) -> None:
        self._db.close()
