"""State values of format 1. Each function takes what follows the format byte.

That format had several encodings, which their first byte tells apart. Where a table's content has
changed too, the module beside this one that is named for its stage gives it today's shape.
"""

import zlib
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import cramjam
import msgspec
import numpy as np
from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from metstream.errors import MetstreamError
from metstream.science.arrays import Floats

T = TypeVar("T")

AS_BITS = -1  # the decimals of a column that no scale makes whole
# MessagePack follows each of these. No deflated value starts so, with or without zlib's header.
_MESSAGE_PACKS: dict[bytes, Callable[[bytes], Any]] = {
    b"\x07\x02": cramjam.lz4.decompress_block,
    b"\x07\x03": cramjam.zstd.decompress,
    b"\xfe": cramjam.zstd.decompress,
    b"\xff": bytes,
}


def is_deflated(stored: bytes) -> bool:
    return stored[0] not in b"\x07\xfe\xff"


def read_value(stored: bytes, value_type: type[T]) -> T:
    """From deflated JSON or from MessagePack."""
    if is_deflated(stored):
        return msgspec.json.decode(
            zlib.decompress(stored), type=value_type, strict=False, dec_hook=_by_pydantic
        )
    for mark, expand in _MESSAGE_PACKS.items():
        if stored.startswith(mark):
            return msgspec.msgpack.decode(bytes(expand(stored[len(mark) :])), type=value_type)
    raise MetstreamError(f"a value in Redis has the unknown layout {stored[1]}: upgrade metstream")


@cache
def _adapter(value_type: type) -> TypeAdapter[Any]:
    return TypeAdapter(value_type)


def _by_pydantic(value_type: type, value: object) -> object:
    return _adapter(value_type).validate_json(to_json(value))


def read_outbox(stored: bytes, records_type: type[T]) -> T:
    """An outbox of format 1, which is deflated JSON and has no format byte."""
    return TypeAdapter(records_type).validate_json(zlib.decompress(stored))


def unpack_tables(stored: bytes) -> tuple[Any, list[Floats]]:
    """A JSON part and tables of rows by columns, which were scaled, differenced and deflated."""
    head, _, body = zlib.decompress(stored, wbits=-15).partition(b"\n")
    extra, shapes = from_json(head)
    tables, start = [], 0
    for rows, columns in shapes:
        size = columns * (1 + 9 * rows) if rows else 0
        tables.append(_table_from(body[start : start + size], rows, columns))
        start += size
    return extra, tables


def _table_from(stored: bytes, rows: int, columns: int) -> Floats:
    if not rows:
        return np.empty((0, columns))
    ends = np.cumsum([columns, columns * rows, columns * 8])
    decimals, missing, first, planes = np.split(np.frombuffer(stored, np.uint8), ends)
    later = np.ascontiguousarray(planes.reshape(8, -1).T).view("<u8").reshape(columns, rows - 1)
    unsigned = np.column_stack([first.view("<u8"), later])
    steps = (unsigned >> 1).astype(np.int64) ^ -(unsigned & 1).astype(np.int64)
    whole, places = np.cumsum(steps, axis=1), decimals.view(np.int8)[:, None]
    values = np.where(places == AS_BITS, whole.view(np.float64), whole / 10.0**places)
    return np.where(missing.reshape(columns, rows), np.nan, values).T
