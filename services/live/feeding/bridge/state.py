"""All that the bridge stores in its journal: its session, and what tells a repeat from news."""

import hashlib
import secrets
import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

import msgspec

from metstream.messages.products import DeadLetter
from metstream.science.days import DAY_S

from ..outbox import now_ms
from .connection import Message

_RETRY_PAUSES_S = (5, 60, 300, 1800, 7200)
_RETRIES_AT_ONCE = 50
_SCHEMA = """
CREATE TABLE IF NOT EXISTS session (client_id TEXT);
CREATE TABLE IF NOT EXISTS filters (filter TEXT PRIMARY KEY);  -- that the session may hold
-- Each message that was taken, other than a WIS2 notification.
CREATE TABLE IF NOT EXISTS packets (
    digest BLOB, packet_id INTEGER, seen_ms INTEGER, PRIMARY KEY (digest, packet_id)
) WITHOUT ROWID;
-- The newest version of each WIS2 data_id, as a Version in MessagePack.
CREATE TABLE IF NOT EXISTS versions (data_id TEXT PRIMARY KEY, version BLOB, seen_ms INTEGER);
-- The dead letter, in JSON, of each version that no copy has given yet.
CREATE TABLE IF NOT EXISTS letters (
    data_id TEXT, pubtime_ms INTEGER, letter TEXT, seen_ms INTEGER,
    PRIMARY KEY (data_id, pubtime_ms)
);
-- The notifications whose links are to be tried again.
CREATE TABLE IF NOT EXISTS retries (
    digest BLOB PRIMARY KEY, topic TEXT, payload BLOB, failures INTEGER, due_ms INTEGER
);
CREATE INDEX IF NOT EXISTS retries_by_due ON retries (due_ms);
"""


class ReportKey(NamedTuple):
    """What a report has in common with those that it replaces."""

    station: str
    when: str  # an hour's time, or a day's date
    report_kind: str | None


class Given(NamedTuple):
    """A report that some version of a data_id gave."""

    key: ReportKey
    correction: int  # the highest so far
    issued_ms: int | None  # None once it is withdrawn


class Version(msgspec.Struct):
    """The newest version of a data_id."""

    pubtime_ms: int
    is_deletion: bool
    reports: list[Given]
    has_others: bool = False  # observations that cannot be withdrawn, such as ascents


class State:
    """The bridge's tables. Its caller commits."""

    def __init__(self, journal: sqlite3.Connection) -> None:
        journal.executescript(_SCHEMA)
        self._journal = journal

    def client_id(self) -> str:
        """Random, as many share a public broker's login. Any broker takes one of this form."""
        if found := self._journal.execute("SELECT client_id FROM session").fetchone():
            return str(found[0])
        made = f"metstream{secrets.token_hex(7)}"
        self._journal.execute("INSERT INTO session VALUES (?)", [made])
        return made

    def filters(self) -> list[str]:
        return [name for (name,) in self._journal.execute("SELECT filter FROM filters")]

    def set_filters(self, filters: Iterable[str]) -> None:
        self._journal.execute("DELETE FROM filters")
        self._journal.executemany("INSERT OR IGNORE INTO filters VALUES (?)", zip(filters))

    def note_packet(self, message: Message) -> bool:
        """Note a message. False if the broker is only sending again one that was taken."""
        key, is_repeat = (digest_of(message), message.packet_id), False
        if message.is_redelivered or message.is_retained:
            query = "SELECT 1 FROM packets WHERE digest = ? AND (packet_id = ? OR ?)"
            is_repeat = bool(self._journal.execute(query, (*key, message.is_retained)).fetchone())
        self._journal.execute("REPLACE INTO packets VALUES (?, ?, ?)", (*key, now_ms()))
        return not is_repeat

    def version(self, data_id: str) -> Version | None:
        query = "SELECT version FROM versions WHERE data_id = ?"
        found = self._journal.execute(query, [data_id]).fetchone()
        return msgspec.msgpack.decode(found[0], type=Version) if found else None

    def set_version(self, data_id: str, version: Version) -> None:
        row = (data_id, msgspec.msgpack.encode(version), now_ms())
        self._journal.execute("REPLACE INTO versions VALUES (?, ?, ?)", row)

    def has_letter(self, data_id: str, pubtime_ms: int) -> bool:
        query = "SELECT 1 FROM letters WHERE data_id = ? AND pubtime_ms = ?"
        return self._journal.execute(query, (data_id, pubtime_ms)).fetchone() is not None

    def add_letter(self, data_id: str, pubtime_ms: int, letter: DeadLetter) -> None:
        row = (data_id, pubtime_ms, letter.model_dump_json(), now_ms())
        self._journal.execute("INSERT INTO letters VALUES (?, ?, ?, ?)", row)

    def pop_letters(self, data_id: str, until_pubtime_ms: int) -> list[DeadLetter]:
        which, key = (
            "FROM letters WHERE data_id = ? AND pubtime_ms <= ?",
            (data_id, until_pubtime_ms),
        )
        found = self._journal.execute(f"SELECT letter {which}", key).fetchall()
        self._journal.execute(f"DELETE {which}", key)
        return [DeadLetter.model_validate_json(letter) for (letter,) in found]

    def retry_later(self, message: Message) -> None:
        """Set the next try of a notification, unless it has had them all."""
        digest, query = digest_of(message), "SELECT failures FROM retries WHERE digest = ?"
        (failures,) = self._journal.execute(query, [digest]).fetchone() or (0,)
        if failures >= len(_RETRY_PAUSES_S):
            self.end_retries(message)
            return
        due_ms = now_ms() + _RETRY_PAUSES_S[failures] * 1000
        row = (digest, message.topic, message.payload, failures + 1, due_ms)
        self._journal.execute("REPLACE INTO retries VALUES (?, ?, ?, ?, ?)", row)

    def end_retries(self, message: Message) -> None:
        self._journal.execute("DELETE FROM retries WHERE digest = ?", [digest_of(message)])

    def due_retries(self) -> list[Message]:
        query = "SELECT topic, payload FROM retries WHERE due_ms <= ? ORDER BY due_ms LIMIT ?"
        return [Message(*row) for row in self._journal.execute(query, (now_ms(), _RETRIES_AT_ONCE))]

    def expire(self, after_days: int) -> None:
        oldest_ms = now_ms() - after_days * DAY_S * 1000
        for table in ("packets", "versions", "letters"):
            self._journal.execute(f"DELETE FROM {table} WHERE seen_ms < ?", [oldest_ms])


def digest_of(message: Message) -> bytes:
    return hashlib.blake2b(f"{message.topic}\0".encode() + message.payload, digest_size=12).digest()
