"""Tables of numbers whose columns carry their names: the one numeric codec of packs and state.

A stored table says which columns it has. A reader ignores those that it does not know, and takes
those that are absent as missing, so a new element needs no new format.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np

from metstream.science.arrays import Floats, Ints

from . import bitpack
from .bitpack import Packed

RowT = TypeVar("RowT")

_RAGGED_AT_ONCE = 64  # tables, each padded to the longest


class Schema:
    """The columns that some code works with. It packs them, and reads any table as if it had them.

    Everything takes many tables at once, since NumPy's cost is mostly for each call.
    """

    def __init__(self, *names: str) -> None:
        self.names = names
        self.index = {name: index for index, name in enumerate(names)}
        self._header = ",".join(names)

    def empty(self) -> Packed:
        table = Packed.empty(len(self.names))
        table.names = self._header
        return table

    def pack(self, values: Floats, counts: Sequence[int] | None = None) -> list[Packed]:
        """Tables from an array of columns by tables by rows. `counts` cuts each to its length."""
        return bitpack.pack_each(values, counts, names=self._header)

    def unpack(self, tables: Sequence[Packed], length: int | None = None) -> Floats:
        """The reverse of `pack`, with NaN up to `length` or to the length of the longest."""
        self.conform(tables)
        return bitpack.unpack_each(tables, len(self.names), length)

    def pack_rows(self, arrays: Sequence[Floats]) -> list[Packed]:
        """As `pack`, from an array of rows by columns for each table. They may differ in length."""
        tables = []
        for start in range(0, len(arrays), _RAGGED_AT_ONCE):
            some = arrays[start : start + _RAGGED_AT_ONCE]
            counts = [len(rows) for rows in some]
            values = np.full((len(self.names), len(some), max(counts)), np.nan)
            for at, rows in enumerate(some):
                values[:, at, : len(rows)] = rows.T
            tables += self.pack(values, counts)
        return tables

    def unpack_rows(self, tables: Sequence[Packed]) -> list[Floats]:
        """The reverse of `pack_rows`."""
        arrays: list[Floats] = []
        for start in range(0, len(tables), _RAGGED_AT_ONCE):
            values = self.unpack(some := tables[start : start + _RAGGED_AT_ONCE])
            arrays += (values[:, at, : table.count].T for at, table in enumerate(some))
        return arrays

    def write(self, tables: Sequence[Packed], owners: Ints, rows: Ints, values: Floats) -> None:
        """Set single rows in place, as `bitpack.write` does."""
        self.conform(tables)
        bitpack.write(tables, owners, rows, values)

    def reader(self, tables: Sequence[Packed]) -> "RowReader":
        self.conform(tables)
        return RowReader(self, tables)

    def conform(self, tables: Sequence[Packed]) -> None:
        """Give these columns to the tables that were stored with others."""
        by_header: dict[str, list[Packed]] = defaultdict(list)
        for table in tables:
            if table.names != self._header:
                by_header[table.names].append(table)
        for header, alike in by_header.items():
            stored_names = header.split(",")
            stored = bitpack.unpack_each(alike, len(stored_names))
            values = np.full((len(self.names), *stored.shape[1:]), np.nan)
            for name, column in zip(stored_names, stored, strict=True):
                if name in self.index:
                    values[self.index[name]] = column
            for table, new in zip(alike, self.pack(values, [t.count for t in alike]), strict=True):
                table.take_over(new)


class RowReader:
    """Reads some columns of some rows, from many tables, without decoding the rest."""

    def __init__(self, schema: Schema, tables: Sequence[Packed]) -> None:
        self._index, self._reader = schema.index, bitpack.Reader(tables)

    def read(self, owners: Ints, rows: Ints, names: Iterable[str]) -> Floats:
        """Columns by rows. `owners` gives each row's table. A row that it lacks is NaN."""
        return self._reader.read(owners, rows, [self._index[name] for name in names])


def rows_from(row_type: type[RowT], *columns: Iterable[Any]) -> list[RowT]:
    """Named tuples from one column for each field, in half the time of their constructor."""
    new: Callable[..., RowT] = tuple.__new__
    return list(map(new, repeat(row_type), zip(*columns, strict=False)))


def columns_of(rows: Sequence[Any]) -> list[list[Any]]:
    """As `zip(*rows)`, whose iterator for each row would keep the cycle collector busy."""
    return [list(map(itemgetter(field), rows)) for field in range(len(rows[0]))]


def or_none(values: Floats) -> list[Any]:
    """As a list, with None for NaN."""
    gaps = np.isnan(values)
    listed: list[Any] = (np.where(gaps, np.array(None), values) if gaps.any() else values).tolist()
    return listed


def coded_names(names: Sequence[Any]) -> tuple[list[Any], Ints]:
    """The distinct names in order of first appearance, and the place of each name among them."""
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    return list(places), np.fromiter(map(places.__getitem__, names), np.int64, len(names))
