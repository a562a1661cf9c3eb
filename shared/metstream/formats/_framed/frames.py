"""Takes Confluent's wire format off a record's value, leaving JSON.

The schema is named before the value, by byte 0 and a four-byte id. Or it is named in the header
`__value_schema_id`: in the same way, or by byte 1 and a GUID.
"""

import codecs
from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID

import msgspec

from metstream.errors import InputError

from ..limits import MAX_RECORD_BYTES, check_size
from ..records import Decoded, Headers, Rejected, decode, holds_code, rejection
from .registry import RegistryAccess, SchemaId, SetupError, registry_of

SCHEMA_HEADER = "__value_schema_id"
_ID_BYTES = 5
_GUID_BYTES = 17
_skip_json = msgspec.json.Decoder(msgspec.Raw).decode


class _Frame(NamedTuple):
    schema_id: SchemaId
    payload: bytes


def may_be_framed(value: bytes | None, headers: Sequence[tuple[str, object]]) -> bool:
    """Whether a record could be framed: a quick test that most plain records fail."""
    if not value:
        return False
    return value[0] == 0 or (bool(headers) and SCHEMA_HEADER in dict(headers))


def unframe(
    topic: str, value: bytes | None, headers: Headers, arrival_ms: int, access: RegistryAccess
) -> bytes | None:
    """The value without its frame, and Avro as JSON. Any other value is returned as it is.

    Raises InputError if it cannot be read, and UnreachableError while the registry is away.
    """
    frame = _frame_of(value, headers) if value and not _is_json(value) else None
    # Reports in UTF-16 or UTF-32, or after a length or padding, can start with byte 0 too.
    if frame is None or holds_code(topic, value, headers, arrival_ms):
        return value
    check_size(len(frame.payload), MAX_RECORD_BYTES, "a record")
    try:
        if registry := registry_of(access):
            schema = registry.schema(frame.schema_id)
            return schema.as_plain(frame.payload) if schema else frame.payload
        if _is_json(frame.payload):
            return frame.payload
        raise SetupError("what follows is not JSON; if it is Avro, set schema_registry")
    except InputError as error:
        raise type(error)(f"framed with schema {frame.schema_id}: {error}") from None


def decode_framed(
    topic: str, value: bytes | None, headers: Headers, arrival_ms: int, access: RegistryAccess
) -> list[Decoded | Rejected]:
    """Decode a record as `records.decode` does, after taking off any frame."""
    try:
        plain = unframe(topic, value, headers, arrival_ms, access)
    except Exception as error:
        return [rejection(error)]
    return decode(topic, plain, headers, arrival_ms)


def _frame_of(value: bytes, headers: Headers) -> _Frame | None:
    named = dict(headers).get(SCHEMA_HEADER) or b""  # the last holds
    if len(named) >= _GUID_BYTES and named[0] == 1:
        return _Frame(UUID(bytes=named[1:_GUID_BYTES]), value)
    if schema_id := _id_in(named):
        return _Frame(schema_id, value)
    schema_id = _id_in(value)
    return _Frame(schema_id, value[_ID_BYTES:]) if schema_id else None


def _id_in(data: bytes) -> int | None:
    """The schema id after byte 0, if there is one. Ids count from 1, in a signed integer."""
    if len(data) < _ID_BYTES or data[0] != 0:
        return None
    return max(int.from_bytes(data[1:_ID_BYTES], signed=True), 0) or None


def _is_json(payload: bytes) -> bool:
    """Whether all of a payload is JSON, as Avro too can start and end with a bracket."""
    text = payload.removeprefix(codecs.BOM_UTF8).strip()
    if text[:1] + text[-1:] not in (b"{}", b"[]"):
        return False
    try:  # NaN is no JSON, but it spoils only its own row
        _skip_json(text.replace(b"NaN", b"0").replace(b"Infinity", b"0"))
    except (msgspec.DecodeError, RecursionError):
        return False
    return True
