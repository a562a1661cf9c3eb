"""Guards the number of partitions of the pack topics.

A station's state lies with its partition, so no service may run on another count of them.
"""

from collections.abc import Mapping
from typing import cast

from redis import Redis

from metstream.errors import MetstreamError
from metstream.messages.topics import PACK_TOPICS

from .settings import Settings


def changed_partitions(topic: str, count: int, built_on: int) -> MetstreamError:
    return MetstreamError(
        f"{topic} has {count} partitions, but its state was built on {built_on}. To migrate, stop "
        "all services, run `metstream replay --into NAME --promote`, and start them again"
    )


def _key(settings: Settings) -> str:
    return f"{settings.namespace}:partitions"


def _of_packs(counts: Mapping[str, int]) -> dict[str, int]:
    return {topic.name: counts[topic.name] for topic in PACK_TOPICS if topic.name in counts}


def check_partitions(redis: Redis, settings: Settings, counts: Mapping[str, int]) -> None:
    """Against the counts that the first service saw."""
    known = cast(dict[bytes, bytes], redis.hgetall(_key(settings)))
    for topic, count in _of_packs(counts).items():
        if topic.encode() not in known:
            redis.hsetnx(_key(settings), topic, str(count))
        elif (built_on := int(known[topic.encode()])) != count:
            raise changed_partitions(topic, count, built_on)


def partition_count(redis: Redis, settings: Settings, topic: str) -> int:
    """That on which the state is built, for a reader that has no Kafka."""
    return int(cast(bytes | None, redis.hget(_key(settings), topic)) or settings.partitions)


def accept_partitions(redis: Redis, settings: Settings, topic: str, count: int) -> None:
    redis.hset(_key(settings), topic, count)
