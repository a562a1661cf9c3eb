"""One partition of one service in Redis: its state, its offset and what it has still to send."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

from redis import Redis

from metstream.errors import UnreachableError

from .batch import COUNTS_FIELD, decode_counts
from .outbox import decode_outbox, encode_outbox
from .records import Outgoing
from .redis_client import REDIS_FAULTS, connect_redis, public_url
from .settings import Settings
from .state import Changes, State, refuse_newer

__all__ = ["PartitionStore", "Progress", "connect_redis", "public_url"]

STORE_FORMAT = 3

# The offset alone could match again after Redis was emptied and rebuilt; the revision cannot.
_FENCE = """
local stored = redis.call('HMGET', KEYS[1], 'offset', 'revision')
if (stored[1] or '0') ~= ARGV[1] then return 0 end
if ARGV[2] ~= '' and (stored[2] or '0') ~= ARGV[2] then return 0 end
"""

# KEYS: meta, outbox, state, staged. ARGV: expected offset and revision, offset, revision, format,
# partitions, records, restage, switch, the number of staged fields, then those and the state's
# with their values. An empty value deletes its field.
_COMMIT = f"""{_FENCE}
redis.call('HSET', KEYS[1], 'offset', ARGV[3], 'revision', ARGV[4],
           'format', ARGV[5], 'partitions', ARGV[6])
redis.call('RPUSH', KEYS[2], ARGV[7])
if ARGV[8] == '1' then redis.call('UNLINK', KEYS[4]) end
if ARGV[9] == '1' then
    redis.call('UNLINK', KEYS[3])
    if redis.call('EXISTS', KEYS[4]) == 1 then redis.call('RENAME', KEYS[4], KEYS[3]) end
end
local first_of_state = 11 + 2 * tonumber(ARGV[10])
for i = 11, #ARGV, 2 do
    local hash = i < first_of_state and KEYS[4] or KEYS[3]
    if ARGV[i + 1] == '' then
        redis.call('HDEL', hash, ARGV[i])
    else
        redis.call('HSET', hash, ARGV[i], ARGV[i + 1])
    end
end
return 1
"""

# KEYS: meta, outbox. ARGV: expected offset and revision.
_CLEAR = f"""{_FENCE}
redis.call('UNLINK', KEYS[2])
redis.call('HSET', KEYS[1], 'sent', ARGV[1])
return 1
"""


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
        self._meta, self._outbox, self._state, self._staged, self._starts = (
            f"{prefix}:{name}" for name in ("meta", "outbox", "state", "staged", "starts")
        )
        self._commit = redis.register_script(_COMMIT)
        self._clear = redis.register_script(_CLEAR)

    def progress(self) -> Progress:
        stored = cast(dict[bytes, bytes], self._redis.hgetall(self._meta))
        refuse_newer(int(stored.pop(b"format", STORE_FORMAT)), STORE_FORMAT)
        return Progress(**{name.decode(): int(value) for name, value in stored.items()})

    def state(self) -> State:
        return State(partial(self._load, self._state), partial(self._load, self._staged))

    def counts(self) -> Counter[str]:
        return decode_counts(self._load(self._state, [COUNTS_FIELD])[0])

    def count_start(self, offset: int) -> int:
        """How many workers have begun with the record at this offset, this one included."""
        count = self._redis.hincrby(self._starts, str(offset))
        self._redis.expire(self._starts, 86_400)
        return count

    def accept_partitions(self, count: int) -> None:
        if self._redis.exists(self._meta):
            self._redis.hset(self._meta, "partitions", count)

    def commit(
        self,
        expected_offset: int,
        after: Progress,
        changes: Changes | State,
        records: list[Outgoing],
        expected_revision: int | None = None,
    ) -> bool:
        """Write state, records and offset at once. False if another worker got there first."""
        state = changes if isinstance(changes, State) else State()
        fields = changes.changes if isinstance(changes, State) else changes
        arguments: list[Any] = [
            *_fence(expected_offset, expected_revision), after.offset, after.revision, STORE_FORMAT,
            after.partitions, encode_outbox(records), int(state.restaged), int(state.switched),
            len(state.staged),
        ]  # fmt: skip
        for field, value in (*state.staged.items(), *fields.items()):
            arguments += [field, value or b""]
        return bool(self._commit([self._meta, self._outbox, self._state, self._staged], arguments))

    def waiting(self) -> list[Outgoing]:
        return [record for batch in self.waiting_batches() for record in batch]

    def waiting_batches(self) -> Iterator[list[Outgoing]]:
        """The records still to send: all packs, and each product as its last batch left it."""
        count = self._redis.llen(self._outbox)
        last_batch: dict[object, int] = {
            (record.topic, record.key): index
            for index in range(1, count)
            for record in self._batch(index)
            if record.key
        }
        for index in range(count):
            yield [
                r for r in self._batch(index) if last_batch.get((r.topic, r.key), index) == index
            ]

    def clear(self, expected_offset: int, expected_revision: int | None = None) -> bool:
        fence = _fence(expected_offset, expected_revision)
        return bool(self._clear([self._meta, self._outbox], fence))

    def _batch(self, index: int) -> list[Outgoing]:
        stored = cast(bytes | None, self._redis.lindex(self._outbox, index))
        if stored is None:  # what follows must not overtake it
            raise UnreachableError("the waiting records are gone from Redis")
        return decode_outbox(stored)

    def _load(self, key: str, fields: Sequence[str]) -> list[bytes | None]:
        try:
            return cast(list[bytes | None], self._redis.hmget(key, list(fields)))
        except REDIS_FAULTS as error:  # within a step, where any other error blames the data
            raise UnreachableError(f"Redis: {error}") from None


def _fence(offset: int, revision: int | None) -> list[int | str]:
    return [offset, "" if revision is None else revision]
