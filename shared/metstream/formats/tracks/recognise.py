"""Reads typhoon tracks in any of the registry's formats."""

from .._input_file import InputFile
from .._registry import recognise
from ..reading import Reading, ReadOptions


def read_tracks(text: str, options: ReadOptions) -> Reading | None:
    """Read the fixes in a file or record. None if it is in no format of tracks."""
    file = InputFile(options, text=text)
    found = recognise(file, "text", "tracks")
    return found.read(file) if found else None
