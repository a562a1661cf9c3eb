"""The one argument of every reader: a file's name and content, and the user's options."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from .reading import ReadOptions
from .table.grid import Grid, Row
from .text import HEAD_BYTES, MAX_UNPACKED_BYTES, decode_code


@dataclass
class InputFile:
    """A file, a member of an archive or a record's value, as far as it has been opened.

    It starts with `data`. The registry then fills in `text`, `sheets` or `grid`.
    """

    options: ReadOptions = field(default_factory=ReadOptions)
    name: str = ""
    data: bytes = b""  # after decompression
    packed: bytes = b""  # before it
    most_bytes: int = MAX_UNPACKED_BYTES  # that a container may unpack to
    most_rows: int = sys.maxsize  # a reader may stop past these, with TooLargeError
    text: str = ""
    sheets: Mapping[str, list[Row]] = field(default_factory=dict)
    grid: Grid = field(default_factory=lambda: Grid(0, [], [], ","))

    @cached_property
    def ascii_head(self) -> str:
        """The start of `ascii_text`, by which a format is recognised without decoding it all."""
        return _ascii_text(self.data[:HEAD_BYTES])

    @property
    def ascii_text(self) -> str:
        """The data as text, for a code such as TEMP that is ASCII and has no encoding to guess."""
        return _ascii_text(self.data)


def _ascii_text(data: bytes) -> str:
    # Listings are copied from web pages, and exports padded.
    return decode_code(data).replace("\xa0", " ").replace("\0", "")
