"""One partition of a stage in Redis: its state, its checkpoint and its outbox."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cache, partial
from typing import Any, NamedTuple, cast

from redis import Redis
from redis.exceptions import NoPermissionError

from metstream.errors import UnreachableError

from ._redis import scripts
from ._redis.sentinel import Address, current_primary, known_primary
from .batch import COUNTS_FIELD, decode_counts
from .outbox import decode_outbox, encode_outbox
from .records import Outgoing
from .redis_client import REDIS_FAULTS, connect_redis, is_redis_outage, public_url, redis_failure
from .settings import Settings
from .state import Changes, State
from .state.table import refuse_newer

__all__ = ["PartitionStore", "Progress", "connect_redis", "public_url"]

log = logging.getLogger(__name__)

STORE_FORMAT = 4
# A Redis may be set to take no argument over 1 MB. It then hangs up, as if in an outage.
_PIECE_BYTES = 2**19


@dataclass(frozen=True)
class Progress:
    """A partition's checkpoint.

    Records before `offset` are in the state. Those before `sent` have their products out.
    """

    offset: int = 0
    sent: int = 0
    revision: int = 0
    partitions: int | None = None


class _Version(NamedTuple):
    """The fencing token: what must be unchanged in Redis for a read or a write to count."""

    offset: int
    revision: int
    primary: Address | None  # under Sentinel


class PartitionStore:
    """Reads and commits one partition's keys, and fences a worker that has fallen behind.

    A worker reads and writes one version: that of its last `progress` or `commit`. So no batch
    mixes what two primaries hold, or takes an evicted value for an absent one.
    """

    def __init__(self, redis: Redis, settings: Settings, service: str, partition: int) -> None:
        self._redis = redis
        # The braces put a partition's keys in one cluster slot.
        self._prefix = f"{{{settings.namespace}:{service}:{partition}}}"
        self._keys = [f"{self._prefix}:{name}" for name in ("meta", "outbox", "state", "staged")]
        self._meta, self._starts = self._keys[0], f"{self._prefix}:starts"
        self._script = cache(redis.register_script)
        self._version = _Version(0, 0, known_primary(redis))

    def progress(self) -> Progress:
        """Read the checkpoint.

        It is at offset 0 if some of the partition's keys are lost. The next commit then removes the
        others.
        """
        primary = known_primary(self._redis)
        try:
            flat, damaged = self._script(scripts.PROGRESS)(self._keys)
            stored = dict(zip(flat[::2], flat[1::2], strict=True))
        except NoPermissionError:  # a login that may only read
            stored, damaged = self._redis.hgetall(self._meta), None
        refuse_newer(int(stored.get(b"format", STORE_FORMAT)), STORE_FORMAT)
        names = ["revision", "partitions"] if damaged else [each.name for each in fields(Progress)]
        found = Progress(**{n: int(stored[n.encode()]) for n in names if n.encode() in stored})
        self._version = _Version(found.offset, found.revision, primary)
        return found

    def state(self) -> State:
        """The state for a step. Reading it raises UnreachableError once the worker is fenced."""
        return State(partial(self._load, "state"), partial(self._load, "staged"))

    def peek(self) -> State:
        """The state for a reader, with no fencing. It needs no right to run scripts."""
        return State(self._peek)

    def counts(self) -> Counter[str]:
        return decode_counts(self._peek([COUNTS_FIELD])[0])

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
        """Write state, outbox and checkpoint at once. False if another worker got there first."""
        state = changes if isinstance(changes, State) else State()
        own = changes.changes if isinstance(changes, State) else changes
        arguments: list[Any] = [
            *_fence(expected_offset, expected_revision), after.offset, after.revision, STORE_FORMAT,
            after.partitions, encode_outbox(records), int(state.restaged), int(state.switched),
            len(state.staged), len(own),
        ]  # fmt: skip
        for field, value in (*state.staged.items(), *own.items()):
            arguments += [field, value or b""]
        damaged = self._run(scripts.COMMIT, _in_pieces(arguments))
        if damaged is None:
            return False
        if damaged:
            log.error(
                "part of the state was lost, and it is rebuilt from the packs. Redis may be "
                "evicting keys: set maxmemory-policy noeviction",
                extra={"key": f"{self._prefix}:{damaged.decode()}"},
            )
        self._version = self._version._replace(offset=after.offset, revision=after.revision)
        self._confirm_primary()
        return True

    def waiting(self) -> list[Outgoing]:
        return [record for batch in self.waiting_batches() for record in batch]

    def waiting_batches(self) -> Iterator[list[Outgoing]]:
        """The outbox: all its packs, and each product as its last batch left it."""
        count = self._read(scripts.WAITING)[0]
        self._confirm_primary()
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
        """Empty the outbox once it is sent. False if it may have to be sent again."""
        # The hash of newest indices, written with them, may not have reached a new primary.
        if known_primary(self._redis) != self._version.primary:
            return False
        return bool(self._run(scripts.CLEAR, _fence(expected_offset, expected_revision)))

    def _confirm_primary(self) -> None:
        """Called before records are sent, as a former primary fences nobody.

        A worker that had lost its partition could commit there, and send outdated products with
        the highest revision. If the sentinels still name this primary, whoever redoes the batch
        on the next one does so later, and so with a higher revision.
        """
        if current_primary(self._redis) != self._version.primary:
            raise UnreachableError("Redis has failed over")

    def _batch(self, index: int) -> list[Outgoing]:
        stored = self._read(scripts.WAITING, index)[1]
        if stored is None:  # what follows must not overtake it
            raise UnreachableError("the waiting records are gone from Redis")
        return decode_outbox(stored)

    def _load(self, hash_name: str, names: Sequence[str]) -> list[bytes | None]:
        try:
            return self._read(scripts.LOAD, hash_name, *names)
        except REDIS_FAULTS as error:  # within a step, where any other error blames the data
            raise redis_failure(error) from None

    def _peek(self, names: Sequence[str]) -> list[bytes | None]:
        return cast(list[bytes | None], self._redis.hmget(f"{self._prefix}:state", list(names)))

    def _read(self, script: str, *arguments: object) -> list[Any]:
        found = self._run(script, [self._version.offset, self._version.revision, *arguments])
        if found is None:
            raise UnreachableError(f"{self._prefix} changed in Redis while it was being read")
        return cast(list[Any], found)

    def _run(self, script: str, arguments: Sequence[Any]) -> Any:
        try:
            return self._script(script)(self._keys, arguments)
        except REDIS_FAULTS as error:
            if is_redis_outage(error):
                raise
            raise redis_failure(error, f"Redis, for the keys {self._prefix}:*,") from None


def _fence(offset: int, revision: int | None) -> list[int | str]:
    return [offset, "" if revision is None else revision]


def _in_pieces(arguments: list[Any]) -> list[Any]:
    """Each long argument is emptied, and follows the others in pieces."""
    pieces: list[Any] = []
    for index, argument in enumerate(arguments):
        if isinstance(argument, bytes) and len(argument) > _PIECE_BYTES:
            arguments[index], view = b"", memoryview(argument)
            for start in range(0, len(view), _PIECE_BYTES):
                pieces += [index + 1, view[start : start + _PIECE_BYTES]]
    return arguments + pieces
