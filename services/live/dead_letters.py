"""Finds the dead letters that have not been withdrawn, and sends their input again."""

import re
import time
from collections.abc import Sequence
from contextlib import aclosing
from dataclasses import dataclass
from itertools import groupby

from pydantic_core import from_json

from metstream.errors import InputError, MetstreamError, UnreachableError
from metstream.messages import topics
from metstream.messages.packs import Pack, decode_pack
from metstream.messages.products import DeadLetter
from metstream.messages.rows import Row
from metstream.runtime._arrival import with_arrival
from metstream.runtime._oversize import deliver
from metstream.runtime.kafka import Kafka
from metstream.runtime.records import Emission, Incoming, Outgoing, product_record

from ..intake.decoding import Decoded, Rejected, decode, unframed, with_mapping_named
from ..intake.step import pack_input
from ..reporting import Say
from .reading import Published, newest_of

_JSON = [("content-type", topics.JSON_TYPE.encode())]


@dataclass(frozen=True)
class Choice:
    """A filter on dead letters. What is not given takes every letter."""

    origins: Sequence[str]
    reason: str | None
    service: str | None

    def takes(self, letter: DeadLetter) -> bool:
        origin = f"{letter.origin}/"
        return (
            self.reason in (None, letter.reason)
            and self.service in (None, letter.service)
            and (not self.origins or origin.startswith(tuple(f"{o}/" for o in self.origins)))
        )


async def retry(kafka: Kafka, choice: Choice, say: Say) -> tuple[int, list[str]]:
    """Send the chosen letters' input again. Gives how many went, and why each other did not."""
    found, troubles = await open_letters(kafka, choice, say), []
    for _, group in groupby(found, key=lambda pair: _origin_of(pair[1])):
        record = None
        for published, letter in group:
            try:
                record = record or await _original(kafka, letter)
                await _send_again(kafka, letter, record)
            except InputError as error:
                troubles.append(f"{letter.origin}: {error}")
            else:
                await deliver(kafka, "retry", [_withdrawal(kafka, published, letter)])
    return len(found) - len(troubles), troubles


async def open_letters(
    kafka: Kafka, choice: Choice, say: Say
) -> list[tuple[Published, DeadLetter]]:
    async with newest_of(kafka, DeadLetter.topic, say) as newest:
        letters = (
            (p, DeadLetter.model_validate(from_json(p.value))) for p in newest if not p.is_withdrawn
        )
        found = [(published, letter) for published, letter in letters if choice.takes(letter)]
    return sorted(found, key=lambda pair: (*_origin_of(pair[1]), pair[1].origin_row or 0))


def _origin_of(letter: DeadLetter) -> tuple[str, int, int]:
    return letter.origin_topic or "", letter.origin_partition or 0, letter.origin_offset or 0


async def _original(kafka: Kafka, letter: DeadLetter) -> Incoming:
    """Fetch the refused record from its topic, since the letter holds only its start."""
    topic, partition, offset = _origin_of(letter)
    if letter.reason == "gone" or (letter.reason == "too-large" and not topic):
        raise InputError(letter.cause)
    if topic not in kafka.partitions:
        raise InputError("it lies on no topic: mend it, and ingest or post it again")
    reader = kafka.read({(topic, partition): offset}, {(topic, partition): offset + 1})
    try:
        async with aclosing(reader) as batches:
            async for fetched in batches:
                return kafka.incoming(fetched[0])
    except UnreachableError:
        raise
    except MetstreamError:
        pass
    raise InputError("its record is gone from Kafka")


async def _send_again(kafka: Kafka, letter: DeadLetter, record: Incoming) -> None:
    """Publish the refused record or row. Raises InputError if it would only be refused again."""
    now_ms, row = time.time_ns() // 1_000_000, letter.origin_row
    if topics.TOPICS.get(record.topic) in topics.PACK_TOPICS:
        pack = decode_pack(record.value or b"")
        rows = pack.rows if row is None else _failed_rows(pack, letter)
        again = Pack(f"{pack.origin}#{now_ms}.{row}", rows)  # or it would be a repeat
        await kafka.send([Outgoing(record.topic, record.partition, None, again.encode())])
        return
    # It keeps its arrival, so that it cannot displace a correction that came after it.
    record = record._replace(timestamp_ms=now_ms) if letter.reason == "future" else record
    record = with_mapping_named(unframed(record, kafka.settings), kafka.settings)
    items = [item for item in decode(record, kafka.settings) if row in (None, item.row or 0)]
    bodies = [
        item.message.model_dump_json(exclude_unset=True).encode()
        for item in items
        if isinstance(item, Decoded)
    ]
    if not bodies:
        raise InputError(next((i.cause for i in items if isinstance(i, Rejected)), letter.cause))
    topic = topics.input_of(record.topic)  # a network's own topic is never written to
    resent = record._replace(topic=topic)
    resent = resent._replace(value=bodies[0], headers=_JSON) if row is not None else resent
    packed = pack_input([resent], kafka.settings)
    if not packed.packs:
        raise InputError(from_json(packed.letters[0].body)["cause"])
    target = topic, record.partition % kafka.partitions[topic]
    headers = with_arrival(resent.headers, record.timestamp_ms)
    await kafka.send([Outgoing(*target, None, resent.value or b"", headers)])


def _failed_rows(pack: Pack, letter: DeadLetter) -> list[Row]:
    """The row whose step failed. It is found by seq, as the letter's count leaves out repeats."""
    found = re.search(r'"seq":(\d+)', letter.payload)
    rows = [row for row in pack.rows if found and row.seq == int(found[1])]
    if not rows:
        raise InputError("its row is not in its pack")
    return rows


def _withdrawal(kafka: Kafka, published: Published, letter: DeadLetter) -> Outgoing:
    now_ms = time.time_ns() // 1_000_000
    emission = Emission.of(letter.model_copy(update={"withdrawn": True}), published.time_s, now_ms)
    source, revision = f"/{kafka.settings.namespace}/retry", max(published.revision + 1, now_ms)
    return product_record(emission, revision, source, kafka.partitions)
