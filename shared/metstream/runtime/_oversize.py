"""What a service sends in place of a record that its topic cannot take, so that it goes on."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from pydantic_core import from_json, to_json

from metstream.errors import TooLargeError
from metstream.messages.packs import decode_pack
from metstream.messages.products import DeadLetter
from metstream.messages.rows import place_of_row
from metstream.messages.topics import INPUT_TOPICS, PACK_TOPICS, TOPICS, input_of

from .dead_letters import dead_letter, refuse_record
from .kafka import Kafka
from .metrics import LETTERS
from .records import Emission, Incoming, Outgoing, product_record

log = logging.getLogger(__name__)


async def deliver(kafka: Kafka, service: str, records: Iterable[Outgoing]) -> None:
    """Send a service's packs and products. What cannot be made to fit becomes a dead letter."""
    await kafka.send(records, None, partial(in_place_of, kafka, service))


def in_place_of(kafka: Kafka, service: str, record: Outgoing) -> list[Outgoing]:
    """A pack's halves, a shorter letter, or else a letter that tells of the record."""
    if record.topic == DeadLetter.topic:
        return [_shortened(kafka, record)]
    cause = (
        f"it needs a record of {len(record.value):,} bytes, which is more than "
        f"{kafka.full_name(record.topic)} takes: raise that topic's max.message.bytes, and"
    )
    if TOPICS[record.topic] not in PACK_TOPICS:
        letter = _letter_for_product(service, record, cause)
    elif len((pack := decode_pack(record.value)).rows) == 1:
        letter = _letter_for_row(service, record, cause)
    else:
        halves = pack.rows[: len(pack.rows) // 2], pack.rows[len(pack.rows) // 2 :]
        return [record._replace(value=replace(pack, rows=rows).encode()) for rows in halves]
    LETTERS.labels(service, "too-large").inc()
    return [letter_record(kafka, service, letter)]


def letter_record(kafka: Kafka, service: str, letter: Emission) -> Outgoing:
    """A letter's revision is its record's arrival, so sending it again repeats its id."""
    source = f"/{kafka.settings.namespace}/{service}"
    return product_record(letter, letter.arrival_ms, source, kafka.partitions)


def _letter_for_row(service: str, record: Outgoing, cause: str) -> Emission:
    pack = decode_pack(record.value)
    (row,), (topic, _, partition) = pack.rows, pack.origin.partition("#")[0].rpartition("/")
    payload, (offset, number) = to_json(row._asdict()), place_of_row(row.seq)
    if TOPICS.get(input_of(topic)) in INPUT_TOPICS:
        origin = Incoming(topic, int(partition), offset, row.arrival_ms, None)
        cause += " run `metstream dead-letters retry`"
        return refuse_record(service, origin, "too-large", cause, number, payload)
    name = f"{record.topic}/{pack.origin}/{row.seq}"
    return _letter_for_replay(service, name, cause, payload, row.arrival_ms)


def _letter_for_product(service: str, record: Outgoing, cause: str) -> Emission:
    name = f"{record.topic}/{(record.key or b'').decode()}"
    return _letter_for_replay(
        service, name, cause, record.value, from_json(record.value)["revision"]
    )


def _letter_for_replay(
    service: str, origin: str, cause: str, payload: bytes, revision: int
) -> Emission:
    letter = dead_letter(service, "too-large", f"{cause} promote a replay", payload, origin=origin)
    log.warning("dead letter", extra={"origin": origin, "cause": letter.cause})
    return Emission.of(letter, revision // 1000, revision)


def _shortened(kafka: Kafka, record: Outgoing) -> Outgoing:
    """By whole groups of four characters, so that base64 can still be decoded."""
    letter = from_json(record.value)
    if not letter["payload"]:
        raise TooLargeError(
            f"{kafka.full_name(record.topic)} takes not even a short letter: raise its "
            "max.message.bytes"
        )
    kept = letter["payload"][: len(letter["payload"]) // 8 * 4]
    return record._replace(value=to_json(letter | {"payload": kept, "payload_truncated": True}))
