"""One partition of one service in Redis: its state, its offset and what it has still to send."""

import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast
from urllib.parse import urlsplit

from pydantic import TypeAdapter
from redis import Redis
from redis.backoff import NoBackoff
from redis.exceptions import RedisError
from redis.retry import Retry

from metstream.errors import InputError, UnreachableError

from .batch import COUNTS_FIELD, decode_counts
from .records import Outgoing
from .settings import Settings
from .state import STATE_FORMAT, Changes, State, refuse_newer

_OUTBOX = TypeAdapter(list[Outgoing])

# KEYS: meta, state, outbox. ARGV: expected offset, offset, revision, format, partitions,
# records, then fields and values. An empty value deletes its field.
_COMMIT = """
if (redis.call('HGET', KEYS[1], 'offset') or '0') ~= ARGV[1] then return 0 end
redis.call('HSET', KEYS[1], 'offset', ARGV[2], 'revision', ARGV[3],
           'format', ARGV[4], 'partitions', ARGV[5])
redis.call('RPUSH', KEYS[3], ARGV[6])
for i = 7, #ARGV, 2 do
    if ARGV[i + 1] == '' then
        redis.call('HDEL', KEYS[2], ARGV[i])
    else
        redis.call('HSET', KEYS[2], ARGV[i], ARGV[i + 1])
    end
end
return 1
"""

# KEYS: meta, outbox. ARGV: expected offset.
_CLEAR = """
if redis.call('HGET', KEYS[1], 'offset') ~= ARGV[1] then return 0 end
redis.call('DEL', KEYS[2])
redis.call('HSET', KEYS[1], 'sent', ARGV[1])
return 1
"""


def connect_redis(url: str | None) -> Redis:
    """A client that has answered once, and never repeats a command by itself."""
    if url is None:
        raise InputError("set METSTREAM_REDIS to your server, as redis://HOST:PORT")
    try:
        client = Redis.from_url(
            url,
            protocol=2,
            retry=Retry(NoBackoff(), 0),
            socket_timeout=20,
            socket_connect_timeout=5,
        )
    except ValueError as error:
        raise InputError(f"METSTREAM_REDIS: {error}") from None
    try:
        client.ping()
    except RedisError as error:
        raise UnreachableError(f"cannot reach Redis at {public_url(url)}: {error}") from None
    return client


def public_url(url: str) -> str:
    """A Redis address without its password or options."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


@dataclass(frozen=True)
class Progress:
    """Records before `offset` are in the state. Those before `sent` have their products out."""

    offset: int = 0
    sent: int = 0
    revision: int = 0
    partitions: int | None = None


class PartitionStore:
    def __init__(self, redis: Redis, settings: Settings, service: str, partition: int) -> None:
        self._redis = redis
        # The braces put a partition's keys in one cluster slot.
        prefix = f"{{{settings.namespace}:{service}:{partition}}}"
        self._meta, self._state, self._outbox = (
            f"{prefix}:{name}" for name in ("meta", "state", "outbox")
        )
        self._commit = redis.register_script(_COMMIT)
        self._clear = redis.register_script(_CLEAR)

    def progress(self) -> Progress:
        stored = cast(dict[bytes, bytes], self._redis.hgetall(self._meta))
        meta = {name.decode(): int(value) for name, value in stored.items()}
        refuse_newer(meta.pop("format", STATE_FORMAT))
        return Progress(**meta)

    def state(self) -> State:
        return State(self._load)

    def counts(self) -> Counter[str]:
        return decode_counts(self._load([COUNTS_FIELD])[0])

    def commit(
        self, expected_offset: int, after: Progress, changes: Changes, records: list[Outgoing]
    ) -> bool:
        """Write state, records and offset at once. False if another worker got there first."""
        waiting = zlib.compress(_OUTBOX.dump_json(records), 1)
        arguments: list[Any] = [
            expected_offset, after.offset, after.revision, STATE_FORMAT, after.partitions, waiting,
        ]  # fmt: skip
        for field, value in changes.items():
            arguments += [field, value or b""]
        return bool(self._commit([self._meta, self._state, self._outbox], arguments))

    def waiting(self) -> list[Outgoing]:
        """The records still to send: all packs, and each product as its last batch left it."""
        records: dict[object, list[Outgoing]] = {}
        for stored in cast(list[bytes], self._redis.lrange(self._outbox, 0, -1)):
            batch: dict[object, list[Outgoing]] = {}
            for record in _OUTBOX.validate_json(zlib.decompress(stored)):
                name = (record.topic, record.key) if record.key else object()
                batch.setdefault(name, []).append(record)
            records |= batch
        return [record for own in records.values() for record in own]

    def clear(self, expected_offset: int) -> bool:
        return bool(self._clear([self._meta, self._outbox], [expected_offset]))

    def _load(self, fields: Sequence[str]) -> list[bytes | None]:
        return cast(list[bytes | None], self._redis.hmget(self._state, list(fields)))
