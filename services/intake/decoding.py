"""The messages in one record of an input topic."""

from metstream.formats import records
from metstream.formats.limits import MAX_ROWS as MAX_ROWS
from metstream.formats.records import Decoded as Decoded
from metstream.formats.records import Rejected as Rejected
from metstream.messages.topics import input_of
from metstream.runtime.records import Incoming


def decode(record: Incoming) -> list[Decoded | Rejected]:
    return records.decode(input_of(record.topic), record.value, record.headers, record.timestamp_ms)
