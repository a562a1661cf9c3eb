"""Reads a file's bytes, decompresses them and decodes them as text."""

import bz2
import codecs
import gzip
import io
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

from metstream.errors import CutShortError, InputError, TooLargeError

from .encodings import NAMES, foreign_lines, guess_encoding

STANDARD_INPUT = Path("-")
MAX_UNPACKED_BYTES = 2**30
HEAD_BYTES = 100_000  # enough to tell any format
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(r"(?<!\r)\r*\n|\r")


def read_bytes(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if path == STANDARD_INPUT else path.read_bytes()
    except OSError as error:
        raise InputError(str(error.strerror)) from None


def write_bytes(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def unpack(data: bytes, most_bytes: int = MAX_UNPACKED_BYTES) -> bytes:
    """The content of a gzip, bzip2 or one-file zip archive; other data as they are."""
    if opener := decompressor(data):
        return inflate(lambda: opener(io.BytesIO(data)), most_bytes)
    if is_zip(data) and not is_workbook(data):
        return inflate(lambda: _only_member(open_zip(data)), most_bytes)
    return data


def decompressor(start: bytes) -> Callable[[Any], Any] | None:
    """The function that opens data with this start, if they are gzip or bzip2."""
    if start.startswith(b"\x1f\x8b"):
        return gzip.open
    return bz2.open if start.startswith(b"BZh") and start[4:10] == b"1AY&SY" else None


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def is_workbook(data: bytes) -> bool:
    return is_zip(data) and "xl/workbook.xml" in open_zip(data).namelist()


def open_zip(data: bytes) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except DAMAGE as error:
        raise InputError(damaged(error)) from None


def damaged(error: Exception) -> str:
    """The message for an archive that raised this error."""
    return f"the archive is damaged or cut short: {error}"


def check_size(size_bytes: int, most_bytes: int) -> None:
    if size_bytes > most_bytes:
        raise TooLargeError(f"unpacked it is over {most_bytes >> 20:,} MB, which is the limit")


def inflate(open_stream: Callable[[], Any], most_bytes: int, spent_bytes: int = 0) -> bytes:
    """Read a decompressing stream to its end, within what is left of a limit."""
    content = io.BytesIO()
    try:
        stream = open_stream()
        while chunk := stream.read1(2**16):
            content.write(chunk)
            check_size(spent_bytes + content.tell(), most_bytes)
    except EOFError as error:
        raise CutShortError(damaged(error), content.getvalue()) from None
    except DAMAGE as error:
        raise InputError(damaged(error)) from None
    return content.getvalue()


def member_names(archive: zipfile.ZipFile) -> list[str]:
    return [n for n in archive.namelist() if not n.endswith("/") and not n.startswith("__MACOSX")]


def _only_member(archive: zipfile.ZipFile) -> IO[bytes]:
    names = member_names(archive)
    if len(names) != 1:
        raise InputError(f"the archive holds {len(names)} files; unpack it and name them")
    return archive.open(names[0])


def declared_encoding(data: bytes) -> str:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 show, else UTF-8."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    return "utf-8"


class Decoded(NamedTuple):
    """A file's text, and the encoding in which it was read."""

    text: str
    encoding: str
    note: str | None  # if the encoding had to be assumed


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Decode text in the given encoding, else a declared or guessed one, with plain line ends."""
    chosen, note = encoding or declared_encoding(data), None
    try:
        try:
            text = data.decode(chosen)
        except UnicodeDecodeError:
            if encoding or chosen != "utf-8" or not (guess := guess_encoding(foreign_lines(data))):
                raise
            chosen, note = guess
            text = data.decode(chosen)
    except LookupError:
        raise InputError(f"--encoding: {chosen!r} is not a known encoding") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line}: not {chosen} text; name its encoding with --encoding"
        ) from None
    return Decoded(plain_lines(text), encoding_name(chosen), note)


def encoding_name(encoding: str) -> str:
    return NAMES.get(encoding, encoding.upper().replace("-SIG", " with a BOM"))


def decode_text(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Decode as `decode` does. Returns the text, and a note if the encoding was guessed."""
    text, _, note = decode(data, encoding)
    return text, note


def decode_code(data: bytes) -> str:
    """Decode a code such as TEMP, which is ASCII whatever its headings are written in."""
    return plain_lines(data.decode(declared_encoding(data), errors="replace"))


def plain_lines(text: str) -> str:
    # A mark can lie mid-file where files were joined, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\r\r\n" in text:
        return _LINE_END.sub("\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")
