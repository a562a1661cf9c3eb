"""Signs that a file is still being written: a writer that has it open, or a missing end mark."""

import os
import re
import stat
import zipfile
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import IO

import msgspec

from metstream.formats.text import DAMAGE, MAX_UNPACKED_BYTES, decompressor, is_zip

_EDGE_BYTES = 4096
_MOST_JSON_BYTES = 2**28
_PADDING = b" \t\r\n\0\x1a"
_BUFR = re.compile(rb"BUFR...[\x02-\x04]", re.DOTALL)
_XML_ROOT = re.compile(rb"<([A-Za-z_][\w:.-]*)")
# How a text starts, and how it must then end. The first that fits decides.
_TEXT_MARKS = [
    (re.compile(start, re.IGNORECASE), re.compile(end + rb"\Z", re.IGNORECASE))
    for start, end in (
        (rb"\A(\d{10})?\x01", rb"\x03"),
        (rb"\AZCZC", rb"NNNN"),
        (rb"\b(AAXX|TT(AA|BB|CC|DD)|PP(AA|BB|CC|DD))\s", rb"(=|NNNN|NIL|\x03)"),
    )
]


class Ending(Enum):
    """What a file's last bytes say of it."""

    WHOLE = "it has its end mark, ends with a line, or is in a format that shows nothing"
    IN_DOUBT = "its last line has no line end"
    CUT = "its format has an end mark, which it lacks"


def ending_of(path: Path) -> Ending:
    """Raises OSError if the file cannot be read."""
    with path.open("rb") as file:
        head = file.read(_EDGE_BYTES)
        file.seek(max(file.seek(0, os.SEEK_END) - _EDGE_BYTES, 0))
        tail = file.read(_EDGE_BYTES)
        file.seek(0)
        has_mark = _has_end_mark(path.name, head, tail, file)
    if has_mark is not None:
        return Ending.WHOLE if has_mark else Ending.CUT
    if not head.strip(b"\0"):  # empty, or only its room is taken
        return Ending.IN_DOUBT
    is_binary = b"\0" in head
    return Ending.WHOLE if is_binary or tail.endswith((b"\n", b"\r", b"\x1a")) else Ending.IN_DOUBT


def _has_end_mark(name: str, head: bytes, tail: bytes, file: IO[bytes]) -> bool | None:
    """None for a format that has none."""
    if opener := decompressor(head):
        return _unpacks_to_its_end(opener(file))
    if is_zip(head):
        return zipfile.is_zipfile(file)
    if head.startswith(b"PAR1"):
        return tail.endswith(b"PAR1")
    start, end = head.removeprefix(b"\xef\xbb\xbf").lstrip(), tail.rstrip(_PADDING)
    if _BUFR.search(head):
        return end.removesuffix(b"NNNN").rstrip(_PADDING + b"\x03").endswith(b"7777")
    if start.startswith(b'"TOA5"'):
        return tail.endswith(b"\n")
    if start.startswith((b"{", b"[")):
        return _is_json(file.read(_MOST_JSON_BYTES)) or _is_json(end.rpartition(b"\n")[2], b"{")
    if start.startswith(b"<?xml"):
        root = _XML_ROOT.search(start)
        return root is not None and b"</" + root[1] + b">" in end
    if name.upper().startswith("Z_SURF_") and name.upper().endswith(".TXT"):
        return end.endswith(b"NNNN")
    for opening, closing in _TEXT_MARKS:
        if opening.search(start):
            return closing.search(end) is not None
    return None


def _unpacks_to_its_end(stream: IO[bytes]) -> bool:
    try:
        while stream.read(2**20) and stream.tell() <= MAX_UNPACKED_BYTES:
            pass
    except DAMAGE as error:
        return not isinstance(error, EOFError)  # waiting mends no other damage
    return True


def _is_json(text: bytes, start: bytes = b"") -> bool:
    try:
        # As Latin-1, any encoding's text is valid.
        msgspec.json.decode(text.removeprefix(b"\xef\xbb\xbf").decode("latin-1"), type=msgspec.Raw)
    except (msgspec.DecodeError, RecursionError) as error:
        return not start and "truncated" not in str(error) and "trailing" not in str(error)
    return text.startswith(start)


def open_for_writing(folder: Path) -> set[str]:
    """The files under a folder that a process has open for writing, as far as /proc shows us."""
    found, prefix = set(), os.path.join(folder, "")  # noqa: PTH118
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError), os.scandir(process / "fd") as links:
            for link in links:
                with suppress(OSError):  # it has been closed since
                    target = os.readlink(link.path)  # noqa: PTH115
                    if target.startswith(prefix) and _writes(link):
                        found.add(target)
    return found


def _writes(link: os.DirEntry[str]) -> bool:
    return bool(link.stat(follow_symlinks=False).st_mode & stat.S_IWUSR)
