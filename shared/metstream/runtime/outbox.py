"""Encodes the transactional outbox: the records that a committed batch has still to send."""

from collections.abc import Sequence

import cramjam
import msgspec

from metstream._legacy.state import read_outbox

from .records import Outgoing

_MSGPACK = b"\x02"  # format 1 is deflated JSON, which never starts so


def encode_outbox(records: Sequence[Outgoing]) -> bytes:
    return _MSGPACK + bytes(cramjam.snappy.compress_raw(msgspec.msgpack.encode(records)))


def decode_outbox(stored: bytes) -> list[Outgoing]:
    if not stored.startswith(_MSGPACK):
        return read_outbox(stored, list[Outgoing])
    rows = msgspec.msgpack.decode(bytes(cramjam.snappy.decompress_raw(stored[1:])))
    return [Outgoing._make([*row[:4], [tuple(header) for header in row[4]]]) for row in rows]
