"""Tables of numbers whose rows can be read and replaced without touching the rest, without loss.

Each column is scaled to whole numbers, counted from a base, in as few bits as its range needs.
The code 0 is NaN, so a row of zero bytes is an empty one. Everything works on many tables at
once: a row is named by its table's place in a list, its `owner`, and by its own number.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from metstream.science.arrays import Bools, Floats, Ints, runs

_COLUMN = np.dtype([("base", "<i8"), ("decimals", "i1"), ("bits", "u1")])
_MOST_DECIMALS = 9
_AS_BITS = -1  # the decimals of a column that no scale makes whole
_EXACT_BELOW = 2**51
_NAN_BITS = np.uint64(0x7FF8 << 48)
_ROOM_TO_GROW = 1.25
_WIDENED_AT_ONCE = 32  # tables, so that the arrays stay in the processor's cache

Codes = NDArray[np.uint64]


class Packed(Struct, array_like=True, gc=False):
    layout: bytes  # a _COLUMN for each column
    row_bytes: int
    rows: bytes

    @classmethod
    def empty(cls, columns: int) -> "Packed":
        return cls(bytes(columns * _COLUMN.itemsize), 1, b"")

    @property
    def count(self) -> int:
        return len(self.rows) // self.row_bytes


class _Layouts:
    """Arrays of columns by tables."""

    def __init__(self, tables: Sequence[Packed]) -> None:
        joined = b"".join([table.layout for table in tables])
        columns = np.frombuffer(joined, _COLUMN).reshape(len(tables), -1).T
        bits, decimals = (columns[n].astype(np.int64, order="C") for n in ("bits", "decimals"))
        self.base = columns["base"].astype(np.float64, order="C")
        self.scale = 10.0 ** np.maximum(decimals, 0)
        self.as_bits = decimals == _AS_BITS
        self.mask = np.where(self.as_bits, -1, (1 << bits % 64) - 1).view(np.uint64)
        # Whole floats come first, so that no value reaches into a ninth byte.
        wide, narrow = bits * self.as_bits, bits * ~self.as_bits
        ends = np.where(self.as_bits, wide.cumsum(axis=0), wide.sum(axis=0) + narrow.cumsum(axis=0))
        self.first_bit = ends - bits
        self.row_bytes = np.array([table.row_bytes for table in tables])

    def codes(self, owners: Ints, values: Floats) -> Codes:
        """For columns by rows."""
        with np.errstate(over="ignore"):
            steps = np.rint(values * self.scale.take(owners, 1)) - self.base.take(owners, 1)
        codes = np.fmin(np.fmax(steps, 0), 2.0**62).astype(np.int64).view(np.uint64)
        if self.as_bits.any():
            as_bits = self.as_bits.take(owners, 1) & ~np.isnan(values)
            np.copyto(codes, values.view(np.uint64) ^ _NAN_BITS, where=as_bits)
        return codes

    def holds(self, owners: Ints, values: Floats) -> Bools:
        """Whether each row can be written."""
        codes, exact = self.codes(owners, values), _is_whole(values, self.scale.take(owners, 1))
        fits = exact & (codes > 0) & (codes <= self.mask.take(owners, 1))
        return np.asarray(np.all(fits | np.isnan(values) | self.as_bits.take(owners, 1), axis=0))

    def encode(self, owners: Ints, values: Floats) -> bytes:
        """The rows, one after another."""
        row_bytes = self.row_bytes[owners]
        starts = np.cumsum(row_bytes) - row_bytes
        bit = (8 * starts + self.first_bit.take(owners, 1)).ravel()
        word, shift, flat = bit >> 6, (bit & 63).view(np.uint64), self.codes(owners, values).ravel()
        words = np.zeros(row_bytes.sum() // 8 + 2, np.uint64)
        np.add.at(words, word, flat << shift)
        np.add.at(words, word + 1, flat >> np.uint64(1) >> (np.uint64(63) - shift))
        return words.astype("<u8").tobytes()[: row_bytes.sum()]


class Reader:
    """The tables as they were when it was made."""

    def __init__(self, tables: Sequence[Packed]) -> None:
        self._layouts = layouts = _Layouts(tables)
        self._byte, self._shift = layouts.first_bit >> 3, (layouts.first_bit & 7).view(np.uint64)
        sizes = np.array([len(table.rows) for table in tables])
        self.counts: Ints = sizes // layouts.row_bytes
        self._starts, self._empty_row = np.cumsum(sizes) - sizes, sizes.sum()
        padding = bytes(int(layouts.row_bytes.max()) + 8)
        joined = b"".join([*(table.rows for table in tables), padding])
        self._words: Codes = np.ndarray(len(joined) - 7, "<u8", joined, strides=(1,))

    def read(self, owners: Ints, rows: Ints, columns: Sequence[int]) -> Floats:
        """Columns by rows. A row that its table lacks is NaN."""
        layouts = self._layouts
        starts = self._starts.take(owners) + rows * layouts.row_bytes.take(owners)
        starts = np.where((rows >= 0) & (rows < self.counts.take(owners)), starts, self._empty_row)
        found = np.empty((len(columns), *rows.shape))
        for values, column in zip(found, columns, strict=True):
            codes = self._words[starts + self._byte[column].take(owners)]
            codes >>= self._shift[column].take(owners)
            codes &= layouts.mask[column].take(owners)
            np.add(codes.view(np.int64), layouts.base[column].take(owners), out=values)
            values /= layouts.scale[column].take(owners)
            if layouts.as_bits[column].any():
                floats = (codes ^ _NAN_BITS).view(np.float64)
                np.copyto(values, floats, where=layouts.as_bits[column].take(owners))
            np.putmask(values, codes == 0, np.nan)
        return found


def pack(values: Floats) -> Packed:
    """A table that is not to grow, from columns by one or more rows."""
    owners = np.zeros(values.shape[1], np.int64)
    (table,) = _fitted(owners, values, room=1)
    table.rows = _Layouts([table]).encode(owners, values)
    return table


def write(tables: Sequence[Packed], owners: Ints, rows: Ints, values: Floats) -> None:
    """Set rows, given in ascending order of owner and number. A table grows to hold them."""
    if not len(owners):
        return
    layouts = _Layouts(tables)
    outgrown = np.unique(owners[~layouts.holds(owners, values)])
    for start in range(0, len(outgrown), _WIDENED_AT_ONCE):
        some = outgrown[start : start + _WIDENED_AT_ONCE]
        theirs = np.isin(owners, some)
        places = np.searchsorted(some, owners[theirs])
        _widen([tables[owner] for owner in some.tolist()], places, values.compress(theirs, 1))
    encoded, done = (_Layouts(tables) if len(outgrown) else layouts).encode(owners, values), 0
    breaks = np.flatnonzero((np.diff(owners) != 0) | (np.diff(rows) != 1)) + 1
    owner_of, row_of = owners.tolist(), rows.tolist()
    for first, stop in pairwise([0, *breaks.tolist(), len(owners)]):
        table = tables[owner_of[first]]
        at, size = row_of[first] * table.row_bytes, (stop - first) * table.row_bytes
        before, after = table.rows[:at].ljust(at, b"\0"), table.rows[at + size :]
        table.rows = b"".join([before, encoded[done : done + size], after])
        done += size


def _widen(tables: Sequence[Packed], new_owners: Ints, new_values: Floats) -> None:
    """Lay the tables out anew, for the rows that they have and for those to come."""
    reader = Reader(tables)
    owners, rows = runs(np.zeros_like(reader.counts), reader.counts)
    values = reader.read(owners, rows, range(len(new_values)))
    both = np.concatenate([owners, new_owners])
    order = np.argsort(both, kind="stable")
    fitted = _fitted(both[order], np.hstack([values, new_values]).take(order, 1), _ROOM_TO_GROW)
    encoded, done = _Layouts(fitted).encode(owners, values), 0
    for table, new, count in zip(tables, fitted, reader.counts.tolist(), strict=True):
        table.layout, table.row_bytes = new.layout, new.row_bytes
        table.rows = encoded[done : done + count * new.row_bytes]
        done += len(table.rows)


def _fitted(owners: Ints, values: Floats, room: float) -> list[Packed]:
    """An empty table for each owner, whose columns hold `room` times the range of its values."""
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    decimals = np.full((len(values), len(starts)), _AS_BITS)
    known = np.where(np.isnan(values), 0, values)
    for places in range(_MOST_DECIMALS + 1):
        left = np.flatnonzero((decimals == _AS_BITS).any(axis=1))
        if not len(left):
            break
        exact = np.logical_and.reduceat(_is_whole(known[left], 10.0**places), starts, axis=1)
        decimals[left] = np.where(exact & (decimals[left] == _AS_BITS), places, decimals[left])
    as_bits = decimals == _AS_BITS
    low, high = (
        np.rint(np.where(as_bits, 0, extreme.reduceat(values, starts, axis=1)) * 10.0**decimals)
        for extreme in (np.fmin, np.fmax)
    )
    span = np.nan_to_num(high - low + 1)
    bits = np.frexp(span * room)[1]
    columns = np.empty(decimals.shape, _COLUMN)
    columns["base"] = np.nan_to_num(low - 1 - (2.0**bits - 1 - span) // 2)
    columns["decimals"], columns["bits"] = decimals, np.where(as_bits, 64, bits)
    row_bytes = np.maximum(-(-columns["bits"].sum(axis=0, dtype=np.int64) // 8), 1).tolist()
    return [Packed(c.tobytes(), size, b"") for c, size in zip(columns.T, row_bytes, strict=True)]


def _is_whole(values: Floats, scale: Floats | float) -> Bools:
    """Whether the nearest whole number on this scale gives the value back."""
    with np.errstate(over="ignore"):
        whole = np.rint(values * scale)
    return np.asarray((whole / scale == values) & (np.abs(whole) < _EXACT_BELOW))
