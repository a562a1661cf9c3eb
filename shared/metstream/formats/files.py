"""Recognises a file by its content and reads it."""

from pathlib import Path

from metstream.errors import CutShortError, InputError

from .cma_monthly import is_cma_monthly, read_cma_monthly
from .moenv import is_moenv, read_moenv
from .radar.recognise import is_radar, read_radar
from .reading import Reading, ReadOptions
from .soundings.igra import is_igra_station_list, read_igra_station_list
from .soundings.recognise import read_soundings
from .table import read_table
from .text import MAX_UNPACKED_BYTES, STANDARD_INPUT, decode_code, decode_text, read_bytes, unpack
from .tracks.recognise import read_tracks

__all__ = ["STANDARD_INPUT", "read_data", "read_file"]


def read_file(path: Path, options: ReadOptions | None = None) -> Reading:
    """Read what can be read. Raises InputError, naming the file, if it cannot be used at all."""
    try:
        return read_data(read_bytes(path), options or ReadOptions(), path.name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_data(
    data: bytes, options: ReadOptions, name: str = "", most_bytes: int = MAX_UNPACKED_BYTES
) -> Reading:
    """As `read_file`, on a file's bytes. Raises TooLargeError if they unpack beyond the limit."""
    reading = _read(data, options, name, most_bytes)
    if reading.refused and not reading.entries and not reading.months:
        line, cause, _ = reading.refused[0]
        others = f" (all {len(reading.refused):,} are refused)" * (len(reading.refused) > 1)
        raise InputError(f"{reading.unit} {line}: {cause}{others}")
    return reading


def _read(packed: bytes, options: ReadOptions, file_name: str, most_bytes: int) -> Reading:
    try:
        data = unpack(packed, most_bytes)
    except CutShortError as error:
        if not is_radar(data := error.content):
            raise
    if is_radar(data):
        return read_radar(packed, data, options, file_name)
    code = decode_code(data)
    if not code.strip():
        raise InputError("the file is empty")
    if soundings := read_soundings(data, options):
        return soundings
    if is_igra_station_list(code):
        return read_igra_station_list(code)
    if tracks := read_tracks(code, options):
        return tracks
    if is_cma_monthly(code):
        return read_cma_monthly(code, file_name)
    text, note = decode_text(data, options.encoding)
    if text.lstrip().startswith(("{", "[")):
        raise InputError("line 1: JSON is read from the topics, not from files; save it as CSV")
    reading = read_moenv(text) if is_moenv(text) else read_table(text, options, file_name)
    reading.notes += [note] if note else []
    return reading
