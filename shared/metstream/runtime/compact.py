"""Tables of numbers in about a byte a value, without loss.

Each column is scaled to whole numbers and differenced. The bytes are then grouped by significance,
which leaves long runs of zeros for deflate.
"""

import zlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from pydantic_core import from_json, to_json

from metstream.science.arrays import Floats

from .state import Table

T = TypeVar("T")

_MOST_DECIMALS = 9
_AS_BITS = -1  # for a column that no scale makes whole
_EXACT_BELOW = 2**53


class CompactTable(Table[T]):
    """For values that are mostly numbers. `split` gives a JSON part and the tables."""

    def __init__(
        self,
        name: str,
        split: Callable[[T], tuple[Any, Sequence[Floats]]],
        join: Callable[[Any, list[Floats]], T],
    ) -> None:
        self.name = name
        self._split, self._join = split, join

    def _dump(self, value: T) -> bytes:
        extra, tables = self._split(value)
        head = to_json([extra, [table.shape for table in tables]])
        return zlib.compress(b"".join([head, b"\n", *map(_table_bytes, tables)]), wbits=-15)

    def _load(self, stored: bytes) -> T:
        return self._join(*unpack_tables(stored))


def unpack_tables(stored: bytes) -> tuple[Any, list[Floats]]:
    head, _, body = zlib.decompress(stored, wbits=-15).partition(b"\n")
    extra, shapes = from_json(head)
    tables, start = [], 0
    for rows, columns in shapes:
        size = columns * (1 + 9 * rows) if rows else 0
        tables.append(_table_from(body[start : start + size], rows, columns))
        start += size
    return extra, tables


def _table_bytes(table: Floats) -> bytes:
    if not len(table):
        return b""
    missing = np.isnan(table.T)
    columns = np.where(missing, 0, table.T)
    decimals = np.full(len(columns), _AS_BITS, dtype=np.int8)
    whole = np.ascontiguousarray(columns).view(np.int64).copy()
    for places in range(_MOST_DECIMALS + 1):
        left = np.flatnonzero(decimals == _AS_BITS)
        if not len(left):
            break
        scaled = np.rint(np.clip(columns[left], -_EXACT_BELOW, _EXACT_BELOW) * 10.0**places)
        exact = ((scaled / 10.0**places == columns[left]) & (abs(scaled) < _EXACT_BELOW)).all(
            axis=1
        )
        decimals[left[exact]], whole[left[exact]] = places, scaled[exact]
    steps = np.diff(whole, axis=1, prepend=0)
    unsigned = ((steps << 1) ^ (steps >> 63)).astype("<i8")  # small either side of 0 stays small
    planes = np.ascontiguousarray(unsigned[:, 1:]).view(np.uint8).reshape(-1, 8).T
    return b"".join(part.tobytes() for part in (decimals, missing, unsigned[:, 0], planes))


def _table_from(stored: bytes, rows: int, columns: int) -> Floats:
    if not rows:
        return np.empty((0, columns))
    ends = np.cumsum([columns, columns * rows, columns * 8])
    decimals, missing, first, planes = np.split(np.frombuffer(stored, np.uint8), ends)
    later = np.ascontiguousarray(planes.reshape(8, -1).T).view("<u8").reshape(columns, rows - 1)
    unsigned = np.column_stack([first.view("<u8"), later])
    steps = (unsigned >> 1).astype(np.int64) ^ -(unsigned & 1).astype(np.int64)
    whole, places = np.cumsum(steps, axis=1), decimals.view(np.int8)[:, None]
    values = np.where(places == _AS_BITS, whole.view(np.float64), whole / 10.0**places)
    return np.where(missing.reshape(columns, rows), np.nan, values).T
