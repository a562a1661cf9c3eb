"""The view's Redis keys and scripts. docs/gateway.md describes the keys."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

import msgspec
from redis import Redis

from metstream.errors import MetstreamError

from .codec import Record, deflate, inflate

VIEW_FORMAT = 1
# A script holds Redis up, and its cost goes by subjects.
_SUBJECTS_IN_A_WRITE = 1000
_SCANNED_AT_ONCE = 200

# KEYS: meta, newest, changed, then each series. ARGV: expected offset, offset, format, then for
# each series its subject, its limit and its count of entries: sort key, revision and record.
# A withdrawn record is empty, and stays so that a lower revision cannot come back.
_WRITE = """
if (redis.call('HGET', KEYS[1], 'offset') or '0') ~= ARGV[1] then return 0 end
redis.call('HSET', KEYS[1], 'offset', ARGV[2], 'format', ARGV[3])
local at = 4
for k = 4, #KEYS do
    local series, subject, keep = KEYS[k], ARGV[at], tonumber(ARGV[at + 1])
    local last = at + 3 * tonumber(ARGV[at + 2])
    for i = at + 3, last, 3 do
        local old = redis.call('HGET', series, ARGV[i])
        if not old or tonumber(string.match(old, '^%d+')) <= tonumber(ARGV[i + 1]) then
            redis.call('HSET', series, ARGV[i], ARGV[i + 1] .. ':' .. ARGV[i + 2])
        end
    end
    at = last + 3
    local sort_keys = redis.call('HKEYS', series)
    table.sort(sort_keys)
    for i = 1, #sort_keys - keep do redis.call('HDEL', series, sort_keys[i]) end
    local newest = ''
    for i = #sort_keys, math.max(#sort_keys - keep + 1, 1), -1 do
        local entry = redis.call('HGET', series, sort_keys[i])
        newest = string.sub(entry, string.find(entry, ':', 1, true) + 1)
        if newest ~= '' then break end
    end
    redis.call('HSET', KEYS[2], subject, newest)
    redis.call('ZADD', KEYS[3], ARGV[2], subject)
end
return 1
"""
# KEYS: newest. ARGV: subjects as one JSON array, since the client's cost goes by arguments. Gives
# an array of those that the shard has, and then their records.
_NEWEST = """
local held, found = {}, {''}
for _, subject in ipairs(cjson.decode(ARGV[1])) do
    local record = redis.call('HGET', KEYS[1], subject)
    if record then
        held[#held + 1] = subject
        found[#found + 1] = record
    end
end
found[1] = #held > 0 and cjson.encode(held) or '[]'
return found
"""
# KEYS: series. Gives the last sort key of each and its entry, which are empty if the series is.
_LAST_ENTRIES = """
local found = {}
for k, series in ipairs(KEYS) do
    local last = ''
    for _, sort_key in ipairs(redis.call('HKEYS', series)) do
        if sort_key > last then last = sort_key end
    end
    found[2 * k - 1], found[2 * k] = last, redis.call('HGET', series, last) or ''
end
return found
"""


class Entry(NamedTuple):
    """One record of a series, with its revision."""

    revision: int
    text: bytes  # empty if withdrawn


class Series(NamedTuple):
    """A subject's entries by sort key, which follows time. The last `keep` are retained."""

    subject: str
    keep: int
    entries: dict[str, Entry]


class Shard:
    """One partition of one topic in the view: its records, and the offset that they reach."""

    def __init__(self, redis: Redis, namespace: str, topic: str, partition: int) -> None:
        self._redis = redis
        # The braces put the shard's keys in one cluster slot.
        self._prefix = f"{{{namespace}:view:{topic}:{partition}}}"
        self.meta, self._newest, self._changed = (
            f"{self._prefix}:{name}" for name in ("meta", "newest", "changed")
        )
        self._write = redis.register_script(_WRITE)
        self._newest_of = redis.register_script(_NEWEST)
        self._last_entries = redis.register_script(_LAST_ENTRIES)

    def series_key(self, subject: str) -> str:
        return f"{self._prefix}:series:{subject}"

    def write(self, expected_offset: int, offset: int, changes: Sequence[Series]) -> bool:
        """Store the entries and the offset at once. False if the offset was not as expected."""
        keys = [self.meta, self._newest, self._changed]
        arguments: list[Any] = [expected_offset, offset, VIEW_FORMAT]
        for subject, keep, entries in changes:
            keys.append(self.series_key(subject))
            sort_keys = sorted(entries)[-keep:]
            arguments += [subject, keep, len(sort_keys)]
            for sort_key in sort_keys:
                revision, text = entries[sort_key]
                arguments += [sort_key, revision, text and deflate(text)]
        return bool(self._write(keys, arguments))

    def changed_after(self, offset: int) -> list[str]:
        found = cast(list[bytes], self._redis.zrangebyscore(self._changed, f"({offset}", "+inf"))
        return [subject.decode() for subject in found]

    def newest(self, subjects: Sequence[str]) -> Iterator[tuple[str, bytes]]:
        """Those that it has, each with its newest record as stored: empty if all are withdrawn."""
        held, *records = self._newest_of([self._newest], [msgspec.json.encode(subjects)])
        return zip(msgspec.json.decode(held), records, strict=True)

    def last_entries(self, subjects: Sequence[str]) -> Iterator[tuple[str, bytes] | None]:
        """Each subject's last sort key and its entry, which may be a withdrawal."""
        for start in range(0, len(subjects), _SCANNED_AT_ONCE):
            keys = list(map(self.series_key, subjects[start : start + _SCANNED_AT_ONCE]))
            found = self._last_entries(keys)
            for sort_key, entry in zip(found[::2], found[1::2], strict=True):
                yield (sort_key.decode(), entry) if entry else None


def in_pieces(records: Sequence[Any], end: int) -> list[tuple[Sequence[Any], int]]:
    """Kafka's records in runs of few subjects, each with the offset that follows it."""
    pieces: list[tuple[Sequence[Any], int]] = []
    start, subjects = 0, set()
    for index, record in enumerate(records):
        key = record.key or b""
        subjects.add(key if key.startswith(b"station/") else key.partition(b"/")[0])
        if len(subjects) > _SUBJECTS_IN_A_WRITE:
            pieces.append((records[start:index], record.offset))
            start, subjects = index, set()
    return [*pieces, (records[start:], end)]


def revision_of(entry: bytes) -> int:
    return int(entry[: entry.index(b":")])


def record_of(entry: bytes | None) -> Record | None:
    stored = (entry or b"").partition(b":")[2]
    return inflate(stored) if stored else None


def stored_offsets(redis: Redis, shards: Sequence[Shard]) -> list[int]:
    """The records before each shard's offset are in the view."""
    pipeline = redis.pipeline(transaction=False)
    for shard in shards:
        pipeline.hmget(shard.meta, ["offset", "format"])
    found = pipeline.execute()
    if (newest := max((int(version or 0) for _, version in found), default=0)) > VIEW_FORMAT:
        raise MetstreamError(
            f"the gateway's view in Redis has format {newest}, but this release reads up to "
            f"{VIEW_FORMAT}: upgrade metstream"
        )
    return [int(offset or 0) for offset, _ in found]
