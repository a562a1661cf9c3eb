"""Splits a table's text into a header and rows, whatever separates its cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from metstream.errors import InputError

from .cells import tidy

_DELIMITERS = (",", "\t", ";", "|", " ")
HEADER_WITHIN_LINES = 30
_BLOCK_LINES = 5000
_LINES_IN_A_CELL = 50
_WORD = re.compile(r"[^\W_]")
_CLOCK = re.compile(r"\d\d?:\d\d\S*")

Row = tuple[int, list[str]]  # with its line number
KnownCount = Callable[[list[str]], int]


@dataclass(frozen=True)
class Grid:
    """A table split into cells: its headers, as `header_key` gives them, and its rows of data."""

    header_line: int
    headers: list[str]
    rows: Iterable[Row]  # which can be gone through again
    delimiter: str


@dataclass(frozen=True)
class Reread:
    """Rows that are read anew each time, so that they are never all in memory."""

    read: Callable[[], Iterator[Row]]

    def __iter__(self) -> Iterator[Row]:
        return self.read()


class NoHeaderError(InputError):
    """No early line names a column that is known."""


def header_key(header: str) -> str:
    """A header in the form in which it is compared: lower case, with _ for blanks."""
    return re.sub(r"\s+", "_", tidy(header).lower())


def split_table(text: str, known_count: KnownCount) -> Grid:
    """Split a table's whole text into a grid."""
    lines = text.split("\n")
    grid = split_lines(lambda: iter(lines), known_count)
    return Grid(grid.header_line, grid.headers, list(grid.rows), grid.delimiter)


def split_lines(lines: Callable[[], Iterator[str]], known_count: KnownCount) -> Grid:
    """Split lines into a grid whose rows are read as they are needed.

    The header and delimiter are those of the early line that gives the most known names.
    """
    early = list(islice(lines(), HEADER_WITHIN_LINES))
    splits = [
        (number, _headers(line, delimiter), delimiter)
        for number, line in enumerate(early, 1)
        if len(line) < csv.field_size_limit()
        for delimiter in _DELIMITERS
    ]
    number, headers, delimiter = _header_among(splits, known_count, early)
    return Grid(
        number, headers, Reread(lambda: rows_after(number, lines(), delimiter, headers)), delimiter
    )


def rows_after(
    line: int, lines: Iterable[str], delimiter: str, headers: list[str]
) -> Iterator[Row]:
    """Split the lines after this line number into rows of data."""
    rest, first_line, width = islice(lines, line, None), line + 1, len(headers)
    while block := _block(rest):
        rows = _of_data(_rows(block, first_line, delimiter), headers)
        if delimiter == " ":
            rows = [(n, _with_times_joined(row) if len(row) > width else row) for n, row in rows]
        yield from rows
        first_line += len(block)


def grid_of_cells(rows: list[Row], known_count: KnownCount) -> Grid:
    """Find the header among a sheet's rows, and make a grid of those after it."""
    early = rows[:HEADER_WITHIN_LINES]
    splits = [(number, [header_key(c.lstrip("#")) for c in cells], ",") for number, cells in early]
    number, headers, _ = _header_among(splits, known_count, [",".join(c) for _, c in early])
    return Grid(number, headers, _of_data([row for row in rows if row[0] > number], headers), ",")


def batches(rows: Iterable[Row], size: int) -> Iterator[list[Row]]:
    rest = iter(rows)
    while batch := list(islice(rest, size)):
        yield batch


def _header_among(
    splits: list[tuple[int, list[str], str]], known_count: KnownCount, lines: list[str]
) -> tuple[int, list[str], str]:
    # A title may use as many known words as the header, but among more that are not.
    counts = [(known_count(headers), -sum(map(bool, headers))) for _, headers, _ in splits]
    if not counts or max(counts)[0] == 0:
        number, start = next(((n, x) for n, x in enumerate(lines, 1) if x.strip()), (1, ""))
        raise NoHeaderError(
            f"line {number}: {start[:60]!r} is not a sounding, a track or a "
            "header with known columns; name them with --column OURS=THEIRS"
        )
    return splits[counts.index(max(counts))]


def _block(lines: Iterator[str]) -> list[str]:
    """Take the next block of lines, so that it does not end inside a quoted cell."""
    block = list(islice(lines, _BLOCK_LINES))
    if "".join(block).count('"') % 2:
        for line in islice(lines, _LINES_IN_A_CELL):
            block.append(line)
            if line.count('"') % 2:
                break
    return block


def _of_data(rows: list[Row], headers: list[str]) -> list[Row]:
    """The rows that are not empty, ruled lines, comments or repeats of the header."""
    firsts = {cells[0] for _, cells in rows if cells}
    doubtful = {
        cell
        for cell in firsts
        if not cell[:1].isalnum() or (not cell[0].isdigit() and header_key(cell) == headers[0])
    }

    def holds_data(cells: list[str]) -> bool:
        if cells[0].lstrip().startswith("#") or not any(map(_WORD.search, cells)):
            return False
        return any(header_key(cell) != name for cell, name in zip(cells, headers, strict=False))

    return [row for row in rows if row[1] and (row[1][0] not in doubtful or holds_data(row[1]))]


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _headers(line: str, delimiter: str) -> list[str]:
    return [header_key(cell) for cell in _cells(line.lstrip("#"), delimiter)]


def _rows(lines: list[str], first_line: int, delimiter: str) -> list[Row]:
    """Split lines into cells. Quoted cells may span lines, unless that would swallow rows."""
    if not any('"' in line for line in lines):
        mark = None if delimiter == " " else delimiter
        return [(number, line.split(mark)) for number, line in enumerate(lines, first_line)]
    if delimiter != " ":
        source = io.StringIO("\n".join(lines))
        reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            rows = [(first_line + reader.line_num - 1, cells) for cells in reader]
        except csv.Error:
            pass
        else:
            spanning = (c for _, cells in rows for c in cells if "\n" in c)
            if len(rows) == len(lines) or not any(c.count(delimiter) > 1 for c in spanning):
                return rows
    limit = csv.field_size_limit()
    return [(first_line + i, _cells(line[:limit], delimiter)) for i, line in enumerate(lines)]


def _with_times_joined(row: list[str]) -> list[str]:
    """Rejoin a date and its time of day, in a row that was split at blanks."""
    cells = row[:1]
    for cell in row[1:]:
        if _CLOCK.fullmatch(cell):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return cells
