"""The messages in one record of an input topic."""

from metstream.formats import records
from metstream.formats._framed.frames import SCHEMA_HEADER, may_be_framed, unframe
from metstream.formats._mapped.mapping import MAPPING_HEADER
from metstream.formats._mapped.naming import mapping_name
from metstream.formats.limits import MAX_ROWS as MAX_ROWS
from metstream.formats.records import Decoded as Decoded
from metstream.formats.records import Rejected as Rejected
from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings


def unframed(record: Incoming, settings: Settings) -> Incoming:
    """The record as if no Schema Registry had framed it, with JSON in place of Avro.

    Raises InputError if it cannot be read, and UnreachableError while the registry is away.
    """
    if not may_be_framed(record.value, record.headers):
        return record
    value = unframe(record.topic, record.value, record.headers, record.timestamp_ms, settings)
    headers = [header for header in record.headers if header[0] != SCHEMA_HEADER]
    return record._replace(value=value, headers=headers)


def with_mapping_named(record: Incoming, settings: Settings) -> Incoming:
    """The record with its topic's mapping in a header, so that it reads alike on another topic."""
    name = mapping_name(record.topic, record.headers, settings.mappings)
    if name is None:
        return record
    others = [header for header in record.headers if header[0].lower() != MAPPING_HEADER]
    return record._replace(headers=[*others, (MAPPING_HEADER, name.encode())])


def decode(record: Incoming, settings: Settings) -> list[Decoded | Rejected]:
    """The rows of a record that has no frame."""
    return records.decode(record.topic, record.value, record.headers, record.timestamp_ms, settings)
