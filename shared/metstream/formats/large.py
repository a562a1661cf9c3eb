"""Reads a large table in parts, so that memory does not grow with the file."""

import codecs
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from metstream.errors import InputError

from ._input_file import InputFile
from ._registry import GRID_TABLE, PARQUET, TEXT_TABLE, recognise
from .encodings import SAMPLE_BYTES, foreign_lines, guess_encoding
from .files import left_out, read_each
from .folders import files_in, is_document
from .reading import Reading, ReadOptions, naming
from .table._reader import read_parts
from .table.grid import Grid, split_lines
from .table.headers import known_counter
from .table.intervals import as_intervals
from .table.parquet import parquet_grid
from .text import (
    DAMAGE,
    HEAD_BYTES,
    STANDARD_INPUT,
    damaged,
    declared_encoding,
    decompressor,
    encoding_name,
    is_zip,
    plain_lines,
)

LARGE_BYTES = 2**20
_BLOCK_BYTES = 2**20


def read_in_parts(path: Path, options: ReadOptions) -> Iterator[tuple[Path, Reading]]:
    """Read as `files.read_each` does, but give a large table as several readings in a row."""
    if path != STANDARD_INPUT and path.is_dir() and (found := files_in(path)):
        for each in found:
            is_data = not is_document(each.name)
            yield from read_in_parts(each, options) if is_data else [(each, left_out())]
        return
    is_large = path != STANDARD_INPUT and path.is_file() and path.stat().st_size > LARGE_BYTES
    is_plain = not (options.tips or options.mapping)
    table = _large_table(path, options) if is_large and is_plain else None
    if table is None:
        yield from read_each(path, options)
        return
    grid, encoding, note = table
    with naming(path):
        parts = read_parts(grid, options, path.name)
        first = next(parts)
        as_intervals(first, options)
        first.encoding = encoding
        first.notes += [note] if note else []
        yield path, first
        yield from ((path, part) for part in parts)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file:
            opener = decompressor(file.peek(10))
            yield opener(file) if opener else file
    except UnicodeDecodeError as error:
        raise InputError(f"not {error.encoding} text; name its encoding with --encoding") from None
    except DAMAGE as error:
        raise InputError(getattr(error, "strerror", None) or damaged(error)) from None


def _large_table(path: Path, options: ReadOptions) -> tuple[Grid, str, str | None] | None:
    """Open a plain table for reading in parts: its grid, its encoding and a note on that.

    None for any other file, and for a faulty one, of which a whole read says more.
    """
    try:
        with _opened(path) as file:
            head, is_packed = file.read(HEAD_BYTES), not isinstance(file, io.BufferedReader)
        if is_zip(head):
            return None
        start = InputFile(options, path.name, head)
        if found := recognise(start, "bytes"):
            if found is not PARQUET or is_packed:
                return None
            start.grid = parquet_grid(path, sys.maxsize)
            return (start.grid, "Parquet", None) if recognise(start, "grid") is GRID_TABLE else None
        encoding, note = _encoding(path, head, options)
        start.text = plain_lines(head.decode(encoding, "replace"))
        if recognise(start, "text") is not TEXT_TABLE:
            return None
        grid = split_lines(lambda: _lines(path, encoding), known_counter(options))
    except (InputError, LookupError):
        return None
    return grid, encoding_name(encoding), note


def _encoding(path: Path, head: bytes, options: ReadOptions) -> tuple[str, str | None]:
    encoding = options.encoding or declared_encoding(head)
    if options.encoding or encoding != "utf-8":
        return encoding, None
    sample, is_utf8 = b"", True
    with _opened(path) as file:
        while block := file.read(_BLOCK_BYTES) + file.readline(_BLOCK_BYTES):
            if block.isascii():
                continue
            if is_utf8 and codecs.decode(block, errors="ignore").encode() != block:
                sample, is_utf8 = b"", False
            if not is_utf8 and len(sample := foreign_lines(sample + b"\n" + block)) > SAMPLE_BYTES:
                break
    return (not is_utf8 and guess_encoding(sample)) or (encoding, None)


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with _opened(path) as file:
        text = io.TextIOWrapper(file, encoding, newline="")
        while block := text.read(_BLOCK_BYTES) + text.readline():
            yield from plain_lines(block).removesuffix("\n").split("\n")
