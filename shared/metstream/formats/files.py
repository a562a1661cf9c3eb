"""Reads files, folders and archives, in any format of the registry."""

from collections.abc import Iterator
from pathlib import Path, PurePath

from metstream.collector import collector_paused
from metstream.errors import CutShortError, InputError, TooLargeError, UnreachableError

from ._input_file import InputFile
from ._joining import LEFT_OUT, as_one
from ._registry import read_coded_text, read_input
from .folders import files_in, is_archive, is_document, members
from .radar.recognise import is_radar
from .reading import Reading, ReadOptions, naming
from .text import MAX_UNPACKED_BYTES, STANDARD_INPUT, check_size, read_bytes, unpack

__all__ = ["STANDARD_INPUT", "read_data", "read_each", "read_file"]


def read_file(path: Path, options: ReadOptions | None = None) -> Reading:
    """Read a file, folder or archive into one reading. Bad rows are among its refusals.

    Raises InputError, naming the file, if it cannot be used at all.
    """
    return as_one((each.name, reading) for each, reading in read_each(path, options))


def read_data(
    data: bytes, options: ReadOptions, name: str = "", most_bytes: int = MAX_UNPACKED_BYTES
) -> Reading:
    """Read a file's bytes as `read_file` does. Raises TooLargeError beyond `most_bytes`."""
    return as_one(_read_members(data, options, name, most_bytes))


def read_each(path: Path, options: ReadOptions | None = None) -> Iterator[tuple[Path, Reading]]:
    """Read a file, or each file of a folder or zip archive, into a reading of its own."""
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
    """The empty reading of a README, picture or the like that lies among data."""
    return Reading(LEFT_OUT, notes=["left out, as by its name it holds no data"])


def _read_members(
    data: bytes, options: ReadOptions, name: str, most_bytes: int = MAX_UNPACKED_BYTES
) -> Iterator[tuple[str, Reading]]:
    """Read each member of an archive, with its name. A lone file has the empty name."""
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
    return read_input(InputFile(options, file_name, data, packed, most_bytes))


def read_code(text: str, options: ReadOptions, file_name: str) -> Reading | None:
    """Read text that is in a format of its own. None if it can only be a table."""
    return read_coded_text(InputFile(options, file_name, text=text))
