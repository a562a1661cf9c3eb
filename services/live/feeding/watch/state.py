"""All that the watcher stores in its journal: each file, and digests of what it has given."""

import hashlib
import os
import sqlite3
from collections.abc import Collection, Iterable, Iterator

from metstream.science.days import DAY_S

from ..outbox import now_ms
from .listing import Version

DIGEST_BYTES = 8
_SCHEMA = """
CREATE TABLE IF NOT EXISTS files (
    path BLOB PRIMARY KEY,
    version TEXT,  -- as last seen
    arrival_ms INTEGER,  -- when that version was first seen
    is_taken INTEGER,  -- that version's rows are in the outbox, or sent
    gone_ms INTEGER,  -- when the file was first missed
    inode TEXT,  -- this and the rest are as of its last reading
    content BLOB,  -- a digest of `digests`
    digests BLOB  -- of each row and dead letter, joined
);
CREATE INDEX IF NOT EXISTS files_by_inode ON files (inode);
CREATE INDEX IF NOT EXISTS files_by_content ON files (content);
"""
_SEE = """
INSERT INTO files (path, version, arrival_ms, is_taken) VALUES (?, ?, ?, 0) ON CONFLICT (path)
DO UPDATE SET (version, arrival_ms, is_taken) = (excluded.version, excluded.arrival_ms, 0)
"""


class Files:
    """The record of the files that were seen and taken. Its caller commits."""

    def __init__(self, journal: sqlite3.Connection) -> None:
        journal.executescript(_SCHEMA)
        self._journal = journal
        self._last_ms = journal.execute("SELECT max(arrival_ms) FROM files").fetchone()[0] or 0

    def see(self, found: Collection[tuple[str, Version]]) -> Iterator[tuple[str, Version, int]]:
        """Note these versions, oldest first. Gives those that are not taken, with their arrivals.

        A version keeps its arrival however long it waits, so it stays behind later files.
        """
        query = "SELECT arrival_ms, is_taken FROM files WHERE path = ? AND version = ?"
        self._last_ms = max(self._last_ms, now_ms() - len(found))
        for path, version in found:
            key = os.fsencode(path), " ".join(map(str, version))
            if not (known := self._journal.execute(query, key).fetchone()):
                self._last_ms += 1
                self._journal.execute(_SEE, (*key, self._last_ms))
                yield path, version, self._last_ms
            elif not known[1]:
                yield path, version, known[0]

    def given(self, path: str, version: Version) -> set[bytes]:
        """The digests of what this file gave last, under this name or before a rename."""
        for column, value in (("path", os.fsencode(path)), ("inode", str(version.inode))):
            query = f"SELECT digests FROM files WHERE {column} = ? AND digests IS NOT NULL"
            if found := self._journal.execute(
                f"{query} ORDER BY arrival_ms DESC", [value]
            ).fetchone():
                joined = found[0]
                return {
                    joined[at : at + DIGEST_BYTES] for at in range(0, len(joined), DIGEST_BYTES)
                }
        return set()

    def is_copy(self, path: str, digests: Iterable[bytes]) -> bool:
        """Whether a file under a new name holds just what another has given."""
        own = "SELECT 1 FROM files WHERE path = ? AND content IS NOT NULL"
        if self._journal.execute(own, [os.fsencode(path)]).fetchone():
            return False
        query, content = "SELECT 1 FROM files WHERE content = ?", _content(b"".join(digests))
        return self._journal.execute(query, [content]).fetchone() is not None

    def note(self, path: str, version: Version, digests: Iterable[bytes], is_taken: bool) -> None:
        """Note what a file has given. One that is not taken is tried again at the next start."""
        joined = b"".join(digests)
        self._journal.execute(
            "UPDATE files SET (is_taken, inode, content, digests) = (?, ?, ?, ?) WHERE path = ?",
            (is_taken, str(version.inode), _content(joined), joined, os.fsencode(path)),
        )

    def expire(self, present: Collection[str], after_days: int) -> None:
        """Forget the files that have been gone for so long."""
        now = now_ms()
        marks = [
            (now if gone_ms is None else None, path)
            for path, gone_ms in self._journal.execute("SELECT path, gone_ms FROM files")
            if (gone_ms is None) != (os.fsdecode(path) in present)
        ]
        self._journal.executemany("UPDATE files SET gone_ms = ? WHERE path = ?", marks)
        oldest_ms = now - after_days * DAY_S * 1000
        self._journal.execute("DELETE FROM files WHERE gone_ms < ?", [oldest_ms])


def _content(joined: bytes) -> bytes:
    return hashlib.blake2b(joined, digest_size=16).digest()
