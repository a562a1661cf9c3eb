"""Recognises a file by its content and reads it."""

from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath

from metstream.collector import collector_paused
from metstream.errors import CutShortError, InputError, TooLargeError, UnreachableError

from .folders import files_in, is_archive, is_document, members
from .radar.recognise import is_radar, read_radar
from .reading import Reading, ReadOptions, joined, naming
from .soundings.igra import is_igra_station_list, read_igra_station_list
from .soundings.recognise import read_soundings
from .stations import cma_monthly
from .stations.a_files import is_a_file, is_a_report, read_a_file, read_a_report
from .stations.micaps import is_micaps, read_micaps
from .stations.moenv import is_moenv, is_moenv_grid, read_moenv, read_moenv_grid
from .table import read_grid, read_table
from .table.grid import Grid, NoHeaderError, grid_of_cells
from .table.headers import known_counter
from .table.parquet import is_parquet, parquet_grid
from .table.workbooks import read_sheets
from .text import (
    MAX_UNPACKED_BYTES,
    STANDARD_INPUT,
    check_size,
    decode,
    decode_code,
    is_workbook,
    read_bytes,
    unpack,
)
from .tracks.recognise import read_tracks

__all__ = ["STANDARD_INPUT", "read_data", "read_each", "read_file"]

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_LEFT_OUT = "not a file of data"


def read_file(path: Path, options: ReadOptions | None = None) -> Reading:
    """Read what can be read. Raises InputError, naming the file, if it cannot be used at all."""
    return _as_one((each.name, reading) for each, reading in read_each(path, options))


def read_data(
    data: bytes, options: ReadOptions, name: str = "", most_bytes: int = MAX_UNPACKED_BYTES
) -> Reading:
    """As `read_file`, on a file's bytes. Raises TooLargeError if they unpack beyond the limit."""
    return _as_one(_read_members(data, options, name, most_bytes))


def read_each(path: Path, options: ReadOptions | None = None) -> Iterator[tuple[Path, Reading]]:
    """The file itself, or each file of a folder or zip archive."""
    options = options or ReadOptions()
    if path != STANDARD_INPUT and path.is_dir():
        if not (found := files_in(path)):
            raise InputError(f"{path}: the folder holds no file")
        for each in found:
            yield from [(each, left_out())] if is_document(each.name) else read_each(each, options)
        return
    with naming(path):
        for name, reading in _read_members(read_bytes(path), options, path.name):
            yield path / name.lstrip("/"), reading


def left_out() -> Reading:
    return Reading(_LEFT_OUT, notes=["left out, as by its name it holds no data"])


def _as_one(named: Iterable[tuple[str, Reading]]) -> Reading:
    parts = list(named)
    if len(parts) == 1:
        return parts[0][1]
    for name, part in parts:
        part.name_part(name)
    by_element = [part for _, part in parts if part.layout.startswith(cma_monthly.LAYOUT)]
    days = cma_monthly.join_elements(by_element)
    for part in by_element:
        part.entries = []
    whole = joined(sorted((part for _, part in parts), key=lambda part: part.layout == _LEFT_OUT))
    whole.entries += days
    whole.layout = whole.layout.removesuffix(f" and {_LEFT_OUT}")
    return whole


def _read_members(
    data: bytes, options: ReadOptions, name: str, most_bytes: int = MAX_UNPACKED_BYTES
) -> Iterator[tuple[str, Reading]]:
    """The name is empty unless there are several."""
    try:
        yield from _read_each_member(data, options, name, most_bytes)
    except MemoryError:
        raise UnreachableError(f"out of memory while reading {name or 'the data'}") from None


def _read_each_member(
    data: bytes, options: ReadOptions, name: str, most_bytes: int
) -> Iterator[tuple[str, Reading]]:
    if not is_archive(data):
        yield "", _usable(_read(data, options, name, most_bytes))
        return
    found = list(members(data, most_bytes))
    if not found:
        raise InputError("the archive holds no file")
    if len(found) == 1:
        names = f"{PurePath(found[0][0]).name} {name}"
        yield "", _usable(_read(found[0][1], options, names, most_bytes))
        return
    # Members may be packed themselves, so each gets its share of the limit.
    packed_bytes = sum(len(content) for _, content in found)
    for member, content in found:
        share = most_bytes * len(content) // max(packed_bytes, 1)
        with naming(member):
            if is_document(member):
                yield member, left_out()
                continue
            try:
                yield member, _usable(_read(content, options, PurePath(member).name, share))
            except TooLargeError:
                check_size(most_bytes + 1, most_bytes)  # to name the whole limit


def _usable(reading: Reading) -> Reading:
    if reading.refused and not reading.entries and not reading.months:
        line, cause, _ = reading.refused[0]
        others = f" (all {len(reading.refused):,} are refused)" * (len(reading.refused) > 1)
        raise InputError(f"{reading.unit} {line}: {cause}{others}")
    return reading


@collector_paused()
def _read(packed: bytes, options: ReadOptions, file_name: str, most_bytes: int) -> Reading:
    try:
        data = unpack(packed, most_bytes)
    except CutShortError as error:
        if not is_radar(data := error.content):
            raise
    if is_radar(data):
        return read_radar(packed, data, options, file_name)
    if is_workbook(data):
        return _read_workbook(data, options, file_name, most_bytes)
    if is_parquet(data):
        reading = _read_cells(parquet_grid(data, most_bytes), options, file_name)
        reading.encoding = "Parquet"
        return reading
    if data.startswith(_OLD_WORKBOOK):
        raise InputError("this is an old or locked Excel workbook; save it as xlsx or CSV")
    return read_soundings(data, options) or _read_text(data, options, file_name)


def _read_text(data: bytes, options: ReadOptions, file_name: str) -> Reading:
    try:
        text, encoding, note = decode(data, options.encoding)
    except InputError:
        # These codes are ASCII, whatever their remarks are written in.
        if reading := read_code(decode_code(data), options, file_name):
            return reading
        raise
    if not text or text.isspace():
        raise InputError("the file is empty")
    reading = read_code(text, options, file_name) or read_table(text, options, file_name)
    reading.encoding = encoding
    reading.notes += [note] if note else []
    return reading


def read_code(text: str, options: ReadOptions, file_name: str) -> Reading | None:
    """Text in a format of its own. None if it can only be a table."""
    if is_igra_station_list(text):
        return read_igra_station_list(text)
    if tracks := read_tracks(text, options):
        tracks.count_missing(["wind_ms", "pressure_hpa"])
        return tracks
    if cma_monthly.is_cma_monthly(text):
        return cma_monthly.read_cma_monthly(text, file_name)
    if is_a_file(text):
        return read_a_file(text)
    if is_micaps(text):
        return read_micaps(text, options)
    if text.lstrip().startswith(("{", "[")):
        raise InputError("line 1: JSON is read from the topics, not from files; save it as CSV")
    return read_moenv(text) if is_moenv(text) else None


def _read_cells(grid: Grid, options: ReadOptions, file_name: str) -> Reading:
    return read_moenv_grid(grid) if is_moenv_grid(grid) else read_grid(grid, options, file_name)


def _read_workbook(data: bytes, options: ReadOptions, file_name: str, most_bytes: int) -> Reading:
    """Every sheet that has a header. Of several sheets, one with a lone known word has none."""
    sheets = read_sheets(data, most_bytes)
    if is_a_report(sheets):
        return read_a_report(sheets)
    known_count, parts, notes = known_counter(options), [], []
    for name, rows in sheets.items():
        with naming(f"sheet {name}"):
            try:
                grid = grid_of_cells(rows, known_count)
            except NoHeaderError:
                if len(sheets) == 1:
                    raise
                grid = None
            if grid and (len(sheets) == 1 or known_count(grid.headers) > 1):
                parts.append((f"sheet {name}", _read_cells(grid, options, file_name)))
            else:
                notes.append(f"sheet {name} has no header with known columns, and is left out")
    if not parts:
        raise InputError("no sheet has a header with known columns; see --column OURS=THEIRS")
    reading = _as_one(parts)
    reading.encoding = "xlsx"
    reading.notes += notes
    return reading
