"""Limits on the size of one record. Each lies well above what real networks send."""

from collections.abc import Iterator

import numpy as np

from metstream.errors import TooLargeError
from metstream.messages.topic import MAX_RECORD_BYTES as MAX_RECORD_BYTES

MAX_CODE_BYTES = 4 * 2**20  # reports in their own code, once unpacked: they are far denser
MAX_ROWS = 100_000
MAX_OBJECTS = 150_000  # rows and levels together
MAX_VALUES = 2_000_000
MAX_ROW_VALUES = 250_000

_CHUNK_BYTES = 2**19
_QUOTE, _COMMA = b'",'


def check_size(size_bytes: int, most_bytes: int, what: str) -> None:
    if size_bytes > most_bytes:
        raise TooLargeError(f"{size_bytes:,} bytes; the limit for {what} is {most_bytes >> 20} MB")


def check_rows(rows: int, most_rows: int = MAX_ROWS) -> None:
    _check(rows, most_rows, "rows")


def check_json(text: bytes, is_envelope: bool = False) -> None:
    """Refuse JSON that would take too much memory, without building any of it.

    A feed's envelope has all its rows within one object, which may therefore be of any width.
    """
    if len(text) <= MAX_ROWS or sum(map(text.count, (b",", b"{", b"["))) < MAX_ROWS:
        return
    row_depth = 1 if text.startswith(b"[") else 0
    rows, objects, values, depth, row_start, widest = 1, 0, 0, 0, 0, 0
    for marks in _marks(text):
        opens = (marks == ord("{")) | (marks == ord("["))
        is_comma = marks == _COMMA
        depths = depth + np.cumsum(np.where(opens, 1, is_comma - 1))
        seen = values + np.cumsum(opens | is_comma)
        row_ends = seen[is_comma & (depths == row_depth)]
        widest = max(widest, np.diff(row_ends, prepend=row_start, append=seen[-1]).max())
        row_start = row_ends[-1] if len(row_ends) else row_start
        rows, objects = rows + len(row_ends), objects + int((marks == ord("{")).sum())
        depth, values = depths[-1], int(seen[-1])
    check_rows(rows)
    _check(objects, MAX_OBJECTS, "rows and levels")
    _check(values, MAX_VALUES, "values")
    if not is_envelope:
        _check(widest, MAX_ROW_VALUES, "values in one row")


def _marks(text: bytes) -> Iterator[np.ndarray]:
    """The brackets and commas that lie outside strings, a piece at a time."""
    plain = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    kept = plain.translate(None, bytes(set(range(256)) - set(b'"[]{},')))
    in_string = False
    for start in range(0, len(kept), _CHUNK_BYTES):
        marks = np.frombuffer(kept[start : start + _CHUNK_BYTES], np.uint8)
        is_quote = marks == _QUOTE
        inside = np.logical_xor.accumulate(is_quote) ^ in_string
        in_string = bool(inside[-1])
        if len(outside := marks[~(inside | is_quote)]):
            yield outside


def _check(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLargeError(f"{count:,} {what}; the limit is {most:,}")
