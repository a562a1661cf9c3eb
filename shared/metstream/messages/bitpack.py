"""The bytes of a numeric table: each row in as few bits as its columns need, without loss.

Each column is scaled to whole numbers and counted from a base. The code 0 is NaN, so a row of zero
bytes is an empty one. Rows have one size, so they can be read and replaced singly.

Everything works on many tables at once. A row is then named by its table's place in the list, its
`owner`, and by its own number. `messages.columns` adds the columns' names.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from metstream.science.arrays import Bools, Floats, Ints

_COLUMN = np.dtype([("base", "<i8"), ("decimals", "i1"), ("bits", "u1")])
_MOST_DECIMALS = 9
_AS_BITS = -1  # the decimals of a column that no scale makes whole
_EXACT_BELOW = 2**51
_NAN_BITS = np.uint64(0x7FF8 << 48)
_ROOM_TO_GROW = 1.25
_WIDENED_AT_ONCE = 32  # tables, so that the arrays stay in the processor's cache

Codes = NDArray[np.uint64]


class Packed(Struct, array_like=True, gc=False):
    """One table of numbers, as it is stored and sent."""

    layout: bytes  # a _COLUMN for each column
    row_bytes: int
    rows: bytes
    names: str = ""  # of the columns, with commas between

    @classmethod
    def empty(cls, columns: int) -> "Packed":
        return cls(bytes(columns * _COLUMN.itemsize), 1, b"")

    @property
    def count(self) -> int:
        return len(self.rows) // self.row_bytes

    def take_over(self, other: "Packed") -> None:
        """Become the other table."""
        self.layout, self.row_bytes = other.layout, other.row_bytes
        self.rows, self.names = other.rows, other.names

    def check(self) -> None:
        """Raise ValueError if the parts do not fit together, for a table that came from outside."""
        columns = np.frombuffer(self.layout, _COLUMN)
        as_bits, bits = columns["decimals"] == _AS_BITS, columns["bits"].astype(np.int64)
        is_scaled = (columns["decimals"] >= 0) & (columns["decimals"] <= _MOST_DECIMALS)
        if (
            len(columns) != self.names.count(",") + 1
            or not np.where(as_bits, bits == 64, is_scaled & (bits <= 56)).all()
            or self.row_bytes != max(-(-bits.sum() // 8), 1)
            or len(self.rows) % self.row_bytes
        ):
            raise ValueError("the table's names, layout and rows do not match")


class _Layouts:
    """Where and how some tables keep their columns, as arrays of columns by tables."""

    def __init__(self, columns: np.ndarray) -> None:
        self.columns = columns
        self.bits, decimals = (columns[n].astype(np.int64, order="C") for n in ("bits", "decimals"))
        self.base = columns["base"].astype(np.float64, order="C")
        self.scale = 10.0 ** np.maximum(decimals, 0)
        self.as_bits = decimals == _AS_BITS
        self.mask = np.where(self.as_bits, -1, (1 << self.bits % 64) - 1).view(np.uint64)
        # Whole floats come first, so that no value reaches into a ninth byte.
        wide, narrow = self.bits * self.as_bits, self.bits * ~self.as_bits
        ends = np.where(self.as_bits, wide.cumsum(axis=0), wide.sum(axis=0) + narrow.cumsum(axis=0))
        self.first_bit = ends - self.bits
        self.row_bytes = np.maximum(-(-self.bits.sum(axis=0) // 8), 1)
        self.used = np.flatnonzero(self.bits.any(axis=1))  # the columns that are not all NaN

    @classmethod
    def of(cls, tables: Sequence[Packed]) -> "_Layouts":
        joined = b"".join([table.layout for table in tables])
        return cls(np.frombuffer(joined, _COLUMN).reshape(len(tables), -1).T)

    def holds(self, values: Floats) -> Bools:
        """For one row of each table: whether it can be written."""
        with np.errstate(over="ignore"):
            codes = np.rint(values * self.scale) - self.base
        fits = _is_whole(values, self.scale) & (codes > 0) & (codes <= self.mask)
        return np.asarray(np.all(fits | np.isnan(values) | self.as_bits, axis=0))

    def encode(self, values: Floats) -> NDArray[np.uint8]:
        """From columns by tables by rows, to tables by rows by bytes, padded to the widest."""
        used, tables = self.used, np.arange(values.shape[1])
        codes = self._codes(values[used])
        word, offset = np.divmod(self.first_bit[used], 64)
        shift = offset.view(np.uint64)[..., None]
        spills = (offset + self.bits[used] > 64).any(axis=1).tolist()
        words = np.zeros((self.row_bytes.max() // 8 + 2, *values.shape[1:]), "<u8")
        for column, own in enumerate(codes):
            words[word[column], tables] |= own << shift[column]
            if spills[column]:
                words[word[column] + 1, tables] |= own >> np.uint64(1) >> (63 - shift[column])
        return np.ascontiguousarray(words[:-1].transpose(1, 2, 0)).view(np.uint8)

    def _codes(self, values: Floats) -> Codes:
        """For the used columns. The values are overwritten."""
        as_bits = self.as_bits[self.used]
        floats = values[as_bits]
        values[as_bits] = 0
        values *= self.scale[self.used, :, None]
        np.rint(values, out=values)
        values -= self.base[self.used, :, None]
        codes = np.fmax(values, 0, out=values).astype(np.int64).view(np.uint64)
        codes[as_bits] = np.where(np.isnan(floats), 0, floats.view(np.uint64) ^ _NAN_BITS)
        return codes


class Reader:
    """Reads single rows of the tables, as they were when it was made."""

    def __init__(self, tables: Sequence[Packed]) -> None:
        self._layouts = layouts = _Layouts.of(tables)
        self._byte, self._shift = layouts.first_bit >> 3, (layouts.first_bit & 7).view(np.uint64)
        sizes = np.array([len(table.rows) for table in tables])
        self.counts: Ints = sizes // layouts.row_bytes
        self._starts, self._empty_row = np.cumsum(sizes) - sizes, sizes.sum()
        padding = bytes(int(layouts.row_bytes.max()) + 8)
        joined = b"".join([*(table.rows for table in tables), padding])
        self._words: Codes = np.ndarray(len(joined) - 7, "<u8", joined, strides=(1,))

    def read(self, owners: Ints, rows: Ints, columns: Sequence[int]) -> Floats:
        """Columns by rows. `owners` and `rows` broadcast. A row that its table lacks is NaN."""
        layouts = self._layouts
        starts = self._starts.take(owners) + rows * layouts.row_bytes.take(owners)
        starts = np.where((rows >= 0) & (rows < self.counts.take(owners)), starts, self._empty_row)
        found = np.empty((len(columns), *starts.shape))
        used, has_floats = layouts.used.tolist(), layouts.as_bits.any(axis=1).tolist()
        for values, column in zip(found, columns, strict=True):
            if column not in used:
                values[...] = np.nan
                continue
            codes = self._words[starts + self._byte[column].take(owners)]
            codes >>= self._shift[column].take(owners)
            codes &= layouts.mask[column].take(owners)
            np.add(codes.view(np.int64), layouts.base[column].take(owners), out=values)
            values /= layouts.scale[column].take(owners)
            if has_floats[column]:
                floats = (codes ^ _NAN_BITS).view(np.float64)
                np.copyto(values, floats, where=layouts.as_bits[column].take(owners))
            np.putmask(values, codes == 0, np.nan)
        return found


def pack(values: Floats) -> Packed:
    """One table, from columns by rows."""
    return pack_each(values[:, None])[0]


def pack_each(values: Floats, counts: Sequence[int] | None = None, names: str = "") -> list[Packed]:
    """Tables from an array of columns by tables by rows. `counts` cuts each to its length."""
    return _packed(_fitted(values, room=1), values, counts, names) if values.shape[1] else []


def unpack_each(tables: Sequence[Packed], columns: int, length: int | None = None) -> Floats:
    """Columns by tables by rows, with NaN up to `length` or to the length of the longest."""
    if not tables:
        return np.empty((columns, 0, length or 0))
    reader = Reader(tables)
    rows = np.arange(reader.counts.max() if length is None else length)
    return reader.read(np.arange(len(tables))[:, None], rows, range(columns))


def write(tables: Sequence[Packed], owners: Ints, rows: Ints, values: Floats) -> None:
    """Set rows, given in ascending order of owner and number. A table grows to hold them."""
    if not len(owners):
        return
    layouts = _Layouts(_Layouts.of(tables).columns.take(owners, axis=1))
    outgrown = np.unique(owners[~layouts.holds(values)])
    for start in range(0, len(outgrown), _WIDENED_AT_ONCE):
        some = outgrown[start : start + _WIDENED_AT_ONCE]
        theirs = np.isin(owners, some)
        places = np.searchsorted(some, owners[theirs])
        _rewrite([tables[at] for at in some.tolist()], places, rows[theirs], values[:, theirs])
    if len(outgrown):
        left = ~np.isin(owners, outgrown)
        write(tables, owners[left], rows[left], values[:, left])
        return

    encoded = layouts.encode(values[:, :, None])[:, 0]
    breaks = np.flatnonzero((np.diff(owners) != 0) | (np.diff(rows) != 1)) + 1
    owner_of, row_of = owners.tolist(), rows.tolist()
    for first, stop in pairwise([0, *breaks.tolist(), len(owners)]):
        table = tables[owner_of[first]]
        at, new = row_of[first] * table.row_bytes, encoded[first:stop, : table.row_bytes].tobytes()
        table.rows = b"".join([table.rows[:at].ljust(at, b"\0"), new, table.rows[at + len(new) :]])


def _rewrite(tables: Sequence[Packed], owners: Ints, rows: Ints, new: Floats) -> None:
    """Set rows that do not fit, by laying their tables out anew with room to grow."""
    counts = np.array([table.count for table in tables])
    np.maximum.at(counts, owners, rows + 1)
    values = unpack_each(tables, len(new), counts.max())
    values[:, owners, rows] = new
    wider = _packed(_fitted(values, _ROOM_TO_GROW), values, counts.tolist(), tables[0].names)
    for table, other in zip(tables, wider, strict=True):
        table.take_over(other)


def _packed(
    layouts: _Layouts, values: Floats, counts: Sequence[int] | None, names: str
) -> list[Packed]:
    encoded, size = layouts.encode(values), len(values) * _COLUMN.itemsize
    joined, widths = layouts.columns.T.tobytes(), layouts.row_bytes.tolist()
    counts = [values.shape[2]] * len(widths) if counts is None else counts
    return [
        Packed(joined[at * size : (at + 1) * size], width, rows[:count, :width].tobytes(), names)
        for at, (rows, count, width) in enumerate(zip(encoded, counts, widths, strict=True))
    ]


def _fitted(values: Floats, room: float) -> _Layouts:
    """Layouts whose columns hold `room` times the range of their values."""
    is_used = ~np.isnan(values).all(axis=(1, 2))
    series = values[is_used].reshape(-1, values.shape[2] or 1)
    least, most = np.fmin.reduce(series, axis=1), np.fmax.reduce(series, axis=1)
    decimals = _decimals(series, least)
    as_bits = decimals == _AS_BITS
    low, high = (np.rint(np.where(as_bits, 0, each) * 10.0**decimals) for each in (least, most))
    span = np.fmax(high - low + 1, 0)
    bits = np.frexp(span * room)[1]
    fitted = np.empty(len(series), _COLUMN)
    fitted["base"] = np.where(span > 0, low - 1 - (2.0**bits - 1 - span) // 2, 0)
    fitted["decimals"], fitted["bits"] = decimals, np.where(as_bits, 64, bits)
    columns = np.zeros(values.shape[:2], _COLUMN)
    columns[is_used] = fitted.reshape(-1, values.shape[1])
    return _Layouts(columns)


def _decimals(series: Floats, least: Floats) -> Ints:
    """For each series, the fewest that make all its values whole."""
    decimals = np.where(np.isnan(least), 0, _AS_BITS)
    for places in range(_MOST_DECIMALS + 1):
        if not len(left := np.flatnonzero(decimals == _AS_BITS)):
            break
        # The least value rules out most scales, at a small part of the cost.
        some = series[tried := left[_is_whole(least[left], 10.0**places)]]
        decimals[tried[(_is_whole(some, 10.0**places) | np.isnan(some)).all(axis=1)]] = places
    return decimals


def _is_whole(values: Floats, scale: Floats | float) -> Bools:
    """Whether the nearest whole number on this scale gives the value back."""
    with np.errstate(over="ignore"):
        whole = np.rint(values * scale)
    return np.asarray((whole / scale == values) & (np.abs(whole) < _EXACT_BELOW))
