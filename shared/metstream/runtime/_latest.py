"""Each station's newest daily product, in one Redis hash that any client can read.

The hash lies outside the partitions' cluster slots, so it is written as their products are sent.
A write never goes back in date or revision, and so may be repeated.
"""

from collections.abc import Iterable
from typing import cast

from redis import Redis

from .records import Outgoing

_STATIONS_AT_ONCE = 1000  # a script holds Redis up

# KEYS: the hash. ARGV: each station, and its product.
_KEEP_NEWER = """
local function rank(product)
    local date = string.match(product, '"date":"([%d-]+)"') or ''
    return date, tonumber(string.match(product, '"revision":(%d+)')) or 0
end
for i = 1, #ARGV, 2 do
    local date, revision = rank(ARGV[i + 1])
    local old_date, old_revision = rank(redis.call('HGET', KEYS[1], ARGV[i]) or '')
    if date > old_date or (date == old_date and revision >= old_revision) then
        redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1])
    end
end
"""


def latest_key(namespace: str, topic: str) -> str:
    return f"{namespace}:latest:{topic}"


def keep_latest(redis: Redis, namespace: str, topic: str, records: Iterable[Outgoing]) -> None:
    """Update the hash from these records of the topic, whose keys are STATION/DATE."""
    by_key = {
        record.key: record.value for record in records if record.topic == topic and record.key
    }
    newest = list({key.rpartition(b"/")[0]: by_key[key] for key in sorted(by_key)}.items())
    for start in range(0, len(newest), _STATIONS_AT_ONCE):
        pairs = [part for pair in newest[start : start + _STATIONS_AT_ONCE] for part in pair]
        redis.eval(_KEEP_NEWER, 1, latest_key(namespace, topic), *cast(list[str], pairs))
