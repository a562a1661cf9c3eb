"""The kinds of state table that `runtime.state.Table` has replaced."""

import zlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from pydantic_core import to_json

from metstream._legacy.state import AS_BITS, is_deflated, read_value, unpack_tables
from metstream.runtime.state import Table
from metstream.runtime.state.table import refuse_newer
from metstream.science.arrays import Floats

T = TypeVar("T")

_MOST_DECIMALS = 9
_EXACT_BELOW = 2**53


class StructTable(Table[T]):
    """A table whose `first_layout` reads the deflated values that were stored under its name."""

    def __init__(
        self,
        name: str,
        value_type: type[T],
        first_layout: Callable[[bytes], T] | None = None,
        tight: bool = False,
    ) -> None:
        def legacy(stored: bytes) -> T:
            if first_layout and is_deflated(stored):
                return first_layout(stored)
            return read_value(stored, value_type)

        super().__init__(name, value_type, is_busy=not tight, legacy=legacy)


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

    def encode(self, value: T) -> bytes:
        extra, tables = self._split(value)
        head = to_json([extra, [table.shape for table in tables]])
        parts = [head, b"\n", *map(_table_bytes, tables)]
        return b"\x01" + zlib.compress(b"".join(parts), wbits=-15)

    def decode(self, stored: bytes) -> T:
        refuse_newer(stored[0], 1)
        return self._join(*unpack_tables(stored[1:]))


def _table_bytes(table: Floats) -> bytes:
    if not len(table):
        return b""
    missing = np.isnan(table.T)
    columns = np.where(missing, 0, table.T)
    decimals = np.full(len(columns), AS_BITS, dtype=np.int8)
    whole = np.ascontiguousarray(columns).view(np.int64).copy()
    for places in range(_MOST_DECIMALS + 1):
        left = np.flatnonzero(decimals == AS_BITS)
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
