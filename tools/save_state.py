"""Saves a small SIMULATED state of this release, which tests/stream/test_saved.py must open.

python tools/save_state.py KAFKA REDIS tests/saved/NAME.json.gz

Give it servers whose Redis is otherwise empty, with every service running on them.
"""

import asyncio
import base64
import gzip
import json
import sys
from pathlib import Path

from metstream.messages.topics import TOPICS
from metstream.runtime.kafka import connect_kafka
from metstream.runtime.settings import Settings, load_settings
from metstream.runtime.store import connect_redis
from metstream_services.live.reading import whole_topic


def text(data: bytes | None) -> str | None:
    return None if data is None else base64.b64encode(data).decode()


async def topics(settings: Settings) -> dict[str, list[list[object]]]:
    async with connect_kafka(settings) as kafka:
        return {
            topic: [
                [
                    r.partition,
                    r.timestamp,
                    text(r.key),
                    text(r.value),
                    [[n, text(v)] for n, v in r.headers],
                ]
                async for r in whole_topic(kafka, topic, print)
            ]
            for topic in TOPICS
        }


def hashes(settings: Settings) -> dict[str, dict[str, str | None]]:
    """Each partition's keys, without the namespace. No record may be waiting."""
    prefix = f"{{{settings.namespace}:"
    with connect_redis(settings.redis) as redis:
        assert not redis.keys("*:outbox")
        return {
            key.decode().removeprefix(prefix): {
                f.decode(): text(v) for f, v in redis.hgetall(key).items()
            }
            for key in sorted([*redis.keys("{*}:meta"), *redis.keys("{*}:state")])
            if key.decode().startswith(prefix)
        }


if __name__ == "__main__":
    given = load_settings(kafka=sys.argv[1], redis=sys.argv[2])
    saved = {"topics": asyncio.run(topics(given)), "redis": hashes(given)}
    Path(sys.argv[3]).write_bytes(gzip.compress(json.dumps(saved).encode(), mtime=0))
