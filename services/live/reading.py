"""Reads whole topics, or the newest revision of each product on one.

Revisions are gathered in SQLite, so a topic of any size will do.
"""

import sqlite3
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import aclosing, asynccontextmanager, closing
from datetime import datetime
from typing import Any, NamedTuple

import msgspec
from pydantic_core import from_json

from metstream.messages.products import Stamp
from metstream.runtime.kafka import Kafka, Offsets, require_topic

from ..reporting import Say

_UPSERT = """
INSERT INTO newest VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (key) DO UPDATE
SET (revision, is_withdrawn, subject, time, value) =
    (excluded.revision, excluded.is_withdrawn, excluded.subject, excluded.time, excluded.value)
WHERE excluded.revision >= revision
"""


class _Head(msgspec.Struct):
    """The fields of a product that decide which of its records holds."""

    revision: int
    withdrawn: bool = False


class Published(NamedTuple):
    """One revision of a product, as it lies on its topic."""

    key: str
    revision: int
    is_withdrawn: bool
    subject: str
    time: str
    value: bytes

    @property
    def time_s(self) -> int:
        return int(datetime.fromisoformat(self.time).timestamp()) if self.time else 0

    def content(self) -> dict[str, Any]:
        """The product without its id, revision and mode, as a file command gives it."""
        product: dict[str, Any] = msgspec.json.decode(self.value)
        return {name: value for name, value in product.items() if name not in Stamp.model_fields}


class Newest:
    """The newest revision of each product, in order of key. It can be iterated more than once."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._db = database

    def __iter__(self) -> Iterator[Published]:
        return map(Published._make, self._db.execute("SELECT * FROM newest ORDER BY key"))


async def kept_from(
    kafka: Kafka, topic: str, say: Say, leaderless_as: int | None = None
) -> Offsets:
    """Where a topic begins, with a warning if that is not where it began."""
    if kafka.described[topic].is_hidden:  # or it would pass for empty
        require_topic(kafka, topic)
    start = await kafka.start_offsets([topic], leaderless_as)
    if gone := sum(start.values()):
        say(f"warning: the first {gone:,} records of {topic} are gone from Kafka")
    return start


@asynccontextmanager
async def newest_of(kafka: Kafka, topic: str, say: Say) -> AsyncIterator[Newest]:
    """Read a product topic. The highest revision holds, as a resent record can lie later."""
    start, end = await kept_from(kafka, topic, say), await kafka.end_offsets([topic])
    with closing(sqlite3.connect("")) as database:  # in a temporary file once it is large
        database.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA cache_size = -64000;"
            "CREATE TABLE newest (key TEXT UNIQUE, revision, is_withdrawn, subject, time, value)"
        )
        async with aclosing(kafka.read(start, end)) as batches:
            async for records in batches:
                database.executemany(_UPSERT, filter(None, (_row(topic, r, say) for r in records)))
        yield Newest(database)


def _row(topic: str, record: Any, say: Say) -> Published | None:
    try:
        head, headers = msgspec.json.decode(record.value, type=_Head), dict(record.headers)
        subject, time = ((headers.get(name) or b"").decode() for name in ("ce_subject", "ce_time"))
        key = (record.key or b"").decode()
    except (ValueError, TypeError, msgspec.MsgspecError):
        say(f"{topic}/{record.partition}/{record.offset}: not a product, so it is left out")
        return None
    return Published(key, head.revision, head.withdrawn, subject, time, record.value)


async def whole_topic(kafka: Kafka, topic: str, say: Say) -> AsyncIterator[Any]:
    start, end = await kept_from(kafka, topic, say), await kafka.end_offsets([topic])
    async for records in kafka.read(start, end):
        for record in records:
            yield record


async def newest_revisions(
    kafka: Kafka, topic: str, say: Say, wanted: Callable[[dict[str, Any]], bool] | None = None
) -> list[bytes]:
    """The JSON of each wanted product's newest revision, in order of key."""
    async with newest_of(kafka, topic, say) as newest:
        return [each.value for each in newest if wanted is None or wanted(from_json(each.value))]
