"""Input that Kafka deleted before intake had read it."""

import logging
import time
from collections import Counter
from contextlib import suppress
from typing import cast

from redis import Redis

from ._oversize import deliver, letter_record
from .dead_letters import dead_letter
from .kafka import Kafka, Offsets, Place
from .metrics import LETTERS
from .records import Emission
from .redis_client import REDIS_FAULTS

log = logging.getLogger(__name__)

COPY_GROUP = "copy"  # of intake, for the topics in `kafka_copies`
_SHOWN_S = 30 * 86_400


def _key(kafka: Kafka) -> str:
    return f"{kafka.settings.namespace}:gone"


async def report_gone(kafka: Kafka, redis: Redis, place: Place, first: int, end: int) -> None:
    """In the log, as a dead letter, and in `status` for 30 days."""
    topic, partition = place
    cause = (
        f"{end - first:,} records of {kafka.full_name(topic)}/{partition}, offsets {first:,} to "
        f"{end - 1:,}, were deleted before they were read, and are gone from Kafka: send them "
        "again, and lengthen the topic's retention"
    )
    log.error("input is gone", extra={"cause": cause})
    LETTERS.labels("intake", "gone").inc()
    origin = {"origin_topic": topic, "origin_partition": partition, "origin_offset": first}
    letter = dead_letter(
        "intake", "gone", cause, b"", origin=f"{topic}/{partition}/{first}", **origin
    )
    now_ms = time.time_ns() // 1_000_000
    emission = Emission.of(letter, now_ms // 1000, now_ms)
    await deliver(kafka, "intake", [letter_record(kafka, "intake", emission)])
    with suppress(*REDIS_FAULTS):  # the letter is the record of it
        redis.hset(_key(kafka), letter.origin, str(end - first))
        redis.expire(_key(kafka), _SHOWN_S)


def reported_gone(kafka: Kafka, redis: Redis) -> Counter[str]:
    """How many records, for each TOPIC/PARTITION."""
    counts = Counter[str]()
    for origin, count in cast(dict[bytes, bytes], redis.hgetall(_key(kafka))).items():
        counts[origin.decode().rpartition("/")[0]] += int(count)
    return counts


def next_unread(kafka: Kafka, place: Place, committed: int | None) -> int | None:
    """None for a network's own topic that is new to us: its past was never ours to lose."""
    return 0 if committed is None and place[0] not in kafka.mapped else committed


async def intake_offsets(kafka: Kafka) -> Offsets:
    copied = await kafka.committed(COPY_GROUP) if kafka.copied else {}
    taken = await kafka.committed("intake")
    return {place: n for place, n in taken.items() if place[0] not in kafka.copied} | {
        place: n for place, n in copied.items() if place[0] in kafka.copied
    }


async def unreported_gone(kafka: Kafka, inputs: list[str]) -> Counter[str]:
    """What intake will find missing when it gets there."""
    starts, counts = await kafka.start_offsets(inputs, leaderless_as=0), Counter[str]()
    committed = await intake_offsets(kafka) if any(starts.values()) else {}
    for place, start in starts.items():
        if (unread := next_unread(kafka, place, committed.get(place))) is not None:
            counts["{}/{}".format(*place)] = start - unread
    return +counts
