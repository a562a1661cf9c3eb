"""A replay's SQLite file: its sorted input, its state, its products and its checkpoints.

Each piece of work is one transaction, so an interrupted replay goes on from the last.
"""

import fcntl
import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import cramjam

from metstream.errors import MetstreamError
from metstream.messages.packs import Pack, decode_pack
from metstream.runtime.records import Emission
from metstream.runtime.state import Changes, State

STORE_FORMAT = 1
_TABLES = f"""
PRAGMA user_version = {STORE_FORMAT};
CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE packs (day INTEGER, topic TEXT, kind TEXT, rows INTEGER, pack BLOB);
CREATE INDEX packs_in_order ON packs (day);
CREATE TABLE state (stage TEXT, part INTEGER, field TEXT, value BLOB, UNIQUE (stage, part, field));
CREATE TABLE products (
    topic TEXT, key TEXT, subject TEXT, time_s INTEGER, arrival_ms INTEGER, body BLOB,
    revision INTEGER, UNIQUE (topic, key, revision)
);
"""
_OPTIONS = "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -32000;"
_PRODUCT = "topic, key, subject, time_s, arrival_ms, body, nullif(revision, -1)"


class Spooled(NamedTuple):
    """What is known of a stored pack of input without decoding it."""

    number: int
    day: int
    topic: str
    kind: str
    rows: int


class ReplayStore:
    """Reads and writes a replay's file. Nothing lasts until `commit`."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._db = database

    def commit(self, **checkpoints: Any) -> None:
        """End the transaction, with these checkpoints. Their table is called `notes`."""
        rows = [(name, json.dumps(value)) for name, value in checkpoints.items()]
        self._db.executemany("REPLACE INTO notes VALUES (?, ?)", rows)
        self._db.commit()

    def checkpoint(self, name: str, default: Any = None) -> Any:
        """The value that was last committed under this name."""
        row = self._db.execute("SELECT value FROM notes WHERE name = ?", (name,)).fetchone()
        return json.loads(row[0]) if row else default

    def spool(self, day: int, topic: str, pack: Pack) -> None:
        packed = bytes(cramjam.snappy.compress_raw(pack.encode()))
        row = (day, topic, pack.kind, len(pack.rows), packed)
        self._db.execute("INSERT INTO packs VALUES (?, ?, ?, ?, ?)", row)

    def spooled(self, most: int) -> list[Spooled]:
        """The earliest packs; within a day, in the order of their arrival."""
        query = "SELECT rowid, day, topic, kind, rows FROM packs ORDER BY day, rowid LIMIT ?"
        return list(map(Spooled._make, self._db.execute(query, (most,))))

    def spooled_rows(self) -> int:
        return int(self._db.execute("SELECT total(rows) FROM packs").fetchone()[0])

    def take(self, number: int) -> Pack:
        (packed,) = self._db.execute("SELECT pack FROM packs WHERE rowid = ?", (number,)).fetchone()
        self._db.execute("DELETE FROM packs WHERE rowid = ?", (number,))
        return decode_pack(bytes(cramjam.snappy.decompress_raw(packed)))

    def state(self, stage: str, partition: int) -> State:
        query = "SELECT value FROM state WHERE stage = ? AND part = ? AND field = ?"

        def load(fields: Sequence[str]) -> list[bytes | None]:
            rows = (self._db.execute(query, (stage, partition, each)).fetchone() for each in fields)
            return [row and row[0] for row in rows]

        return State(load)

    def save(self, stage: str, partition: int, changes: Changes) -> None:
        kept = [(stage, partition, field, value) for field, value in changes.items() if value]
        gone = [(stage, partition, field) for field, value in changes.items() if not value]
        self._db.executemany("REPLACE INTO state VALUES (?, ?, ?, ?)", kept)
        self._db.executemany("DELETE FROM state WHERE stage = ? AND part = ? AND field = ?", gone)

    def fields(self, stage: str, partition: int) -> Iterable[tuple[str, bytes]]:
        query = "SELECT field, value FROM state WHERE stage = ? AND part = ?"
        return self._db.execute(query, (stage, partition))

    def keep(self, emissions: Iterable[Emission]) -> None:
        """Store each product's last version. A withdrawal deletes it, as a clean run has none."""
        for each in emissions:
            if each.revision is None and b'"withdrawn":true' in each.body:
                self._db.execute("DELETE FROM products WHERE topic = ? AND key = ?", each[:2])
            else:
                row = (*each[:6], -1 if each.revision is None else each.revision)
                self._db.execute("REPLACE INTO products VALUES (?, ?, ?, ?, ?, ?, ?)", row)

    def products_after(self, number: int, most: int) -> list[tuple[int, Emission]]:
        query = f"SELECT rowid, {_PRODUCT} FROM products WHERE rowid > ? ORDER BY rowid LIMIT ?"
        return [(row[0], Emission(*row[1:])) for row in self._db.execute(query, (number, most))]

    def products_by_key(self, topic: str) -> Iterator[Emission]:
        query = f"SELECT {_PRODUCT} FROM products WHERE topic = ? ORDER BY key"
        return map(Emission._make, self._db.execute(query, (topic,)))

    def product_counts(self, after: int = 0) -> dict[str, int]:
        query = "SELECT topic, count(*) FROM products WHERE rowid > ? GROUP BY topic"
        return dict(self._db.execute(query, (after,)))


@contextmanager
def opened(path: Path) -> Iterator[ReplayStore]:
    """Open or create a replay's file, locked against any other command."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with (
            path.with_suffix(".lock").open("w") as lock,
            closing(sqlite3.connect(path)) as database,
        ):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            (found,) = database.execute("PRAGMA user_version").fetchone()
            if found > STORE_FORMAT:
                raise MetstreamError(
                    f"{path} has format {found}, but this release reads up to {STORE_FORMAT}: "
                    "upgrade metstream"
                )
            if not found:
                database.executescript(f"BEGIN; {_TABLES} COMMIT;")
            database.executescript(_OPTIONS)
            yield ReplayStore(database)
    except BlockingIOError:
        raise MetstreamError(f"another command is working on the replay in {path}") from None
    except (sqlite3.Error, PermissionError, NotADirectoryError) as error:
        raise MetstreamError(f"cannot use {path}: {error}") from None
