"""Reads a radar volume in any of the registry's radar formats."""

from pathlib import Path

from metstream.errors import CutShortError, InputError

from .._input_file import InputFile
from .._registry import recognise
from ..reading import Reading, ReadOptions
from ..text import read_bytes, unpack
from ._announcing import announce
from ._announcing import store_name as store_name
from .volume import Volume

MAX_VOLUME_BYTES = 400 * 2**20


def is_radar(content: bytes) -> bool:
    return recognise(InputFile(data=content), "bytes", "radar") is not None


def read_volume(data: bytes) -> Volume:
    """Read a volume from a file's bytes, compressed or not.

    A file that is cut short gives what it holds.
    """
    try:
        content = unpack(data, MAX_VOLUME_BYTES)
    except CutShortError as error:
        if not is_radar(error.content):
            raise
        content = error.content
    return _read_content(content)


def open_volume(path: Path | str) -> Volume:
    """Read a volume from a file. Raises InputError, naming the file."""
    try:
        return read_volume(read_bytes(Path(path)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_content(content: bytes) -> Volume:
    found = recognise(InputFile(data=content), "bytes", "radar")
    if found and found.read_volume:
        return found.read_volume(content)
    raise InputError("not a radar volume in CINRAD SA/SB, RSTM, ODIM or CfRadial")


def read_radar(data: bytes, content: bytes, options: ReadOptions, file_name: str) -> Reading:
    """The message that announces a volume. `data` is its file, and `content` that unpacked."""
    return announce(_read_content(content), data, options, file_name)
