"""Copies a network's own topics into our inputs, where they do not keep their records."""

from typing import Any

from metstream.messages.topics import input_of
from metstream.runtime._arrival import with_arrival
from metstream.runtime._oversize import in_place_of, letter_record
from metstream.runtime.dead_letters import refuse_record
from metstream.runtime.kafka import Kafka
from metstream.runtime.records import Incoming, Outgoing

from .decoding import with_mapping_named
from .step import NAME


async def copy(kafka: Kafka, runs: list[list[Any]]) -> None:
    """Each record as it is, with its arrival. A repeat after a crash changes no product."""
    copies, originals = [], dict[int, Incoming]()
    for record in (record for run in runs for record in run):
        original = with_mapping_named(kafka.incoming(record), kafka.settings)
        topic = input_of(original.topic)
        place = topic, original.partition % kafka.partitions[topic]
        headers = with_arrival(original.headers, original.timestamp_ms)
        copies.append(Outgoing(*place, record.key, original.value or b"", headers))
        originals[id(copies[-1])] = original

    def refuse(too_large: Outgoing) -> list[Outgoing]:
        if (original := originals.get(id(too_large))) is None:
            return in_place_of(kafka, NAME, too_large)
        cause = (
            f"its copy is more than {kafka.full_name(too_large.topic)} takes: raise that topic's "
            "max.message.bytes, and run `metstream dead-letters retry` while the record is kept"
        )
        return [letter_record(kafka, NAME, refuse_record(NAME, original, "too-large", cause))]

    await kafka.send(copies, None, refuse)
