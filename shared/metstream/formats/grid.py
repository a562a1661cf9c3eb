"""Splits a table's text into a header and rows, whatever separates its cells."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass

from metstream.errors import InputError

from .cells import tidy

_DELIMITERS = (",", "\t", ";", "|", " ")
_HEADER_WITHIN_LINES = 30


@dataclass(frozen=True)
class Grid:
    header_line: int
    headers: list[str]
    rows: list[tuple[int, list[str]]]  # each with its line number
    delimiter: str


def header_key(header: str) -> str:
    return re.sub(r"\s+", "_", tidy(header).lower())


def split_table(text: str, known_count: Callable[[list[str]], int]) -> Grid:
    """The header is the early line, and its split, that has the most known names."""
    lines = text.split("\n")
    candidates = [
        (known_count(_headers(line, delimiter)), -index, -order)
        for index, line in enumerate(lines[:_HEADER_WITHIN_LINES])
        if len(line) < csv.field_size_limit()
        for order, delimiter in enumerate(_DELIMITERS)
    ]
    count, index, order = max(candidates, default=(0, 0, 0))
    if count == 0:
        start = next((line for line in lines if line.strip()), "")
        raise InputError(
            f"line {lines.index(start) + 1}: {start[:60]!r} is not a sounding, a track or a "
            "header with known columns; name them with --column OURS=THEIRS"
        )
    index, delimiter = -index, _DELIMITERS[-order]
    headers = _headers(lines[index], delimiter)
    rows = [
        (line, cells)
        for line, cells in _rows(lines[index + 1 :], index + 2, delimiter)
        if any(map(str.strip, cells))
        and not cells[0].startswith("#")
        and not (header_key(cells[0]) == headers[0] and list(map(header_key, cells)) == headers)
    ]
    return Grid(index + 1, headers, rows, delimiter)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _headers(line: str, delimiter: str) -> list[str]:
    return [header_key(cell) for cell in _cells(line.lstrip("#"), delimiter)]


def _rows(lines: list[str], first_line: int, delimiter: str) -> list[tuple[int, list[str]]]:
    """Quoted cells may span lines, unless a stray quote would then swallow other rows."""
    if delimiter != " ":
        source = io.StringIO("\n".join(lines))
        reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            rows = [(first_line + reader.line_num - 1, cells) for cells in reader]
        except csv.Error:
            pass
        else:
            if not any("\n" in c and c.count(delimiter) > 1 for _, cells in rows for c in cells):
                return rows
    limit = csv.field_size_limit()
    return [(first_line + i, _cells(line[:limit], delimiter)) for i, line in enumerate(lines)]
