"""A file's bytes as text: unpacked, decoded, and with plain line ends."""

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
from typing import IO, Any

from metstream.errors import CutShortError, InputError, TooLargeError

STANDARD_INPUT = Path("-")
MAX_UNPACKED_BYTES = 2**30

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNREAD = {
    b"PAR1": "a Parquet file; save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
}
_LINE_END = re.compile(r"\r*\n|\r")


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
    if data.startswith(b"\x1f\x8b"):
        data = _inflate(lambda: gzip.GzipFile(fileobj=io.BytesIO(data)), most_bytes)
    elif data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        data = _inflate(lambda: bz2.BZ2File(io.BytesIO(data)), most_bytes)
    elif data.startswith(b"PK\x03\x04"):
        data = _inflate(lambda: _only_member(zipfile.ZipFile(io.BytesIO(data))), most_bytes)
    for signature, description in _UNREAD.items():
        if data.startswith(signature):
            raise InputError(f"this is {description}")
    return data


def _inflate(open_stream: Callable[[], Any], most_bytes: int) -> bytes:
    content = io.BytesIO()
    try:
        stream = open_stream()
        while chunk := stream.read1(2**16):
            content.write(chunk)
            if content.tell() > most_bytes:
                raise TooLargeError(
                    f"unpacked it is over {most_bytes >> 20:,} MB, which is the limit"
                )
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        message = f"the archive is damaged or cut short: {error}"
        if isinstance(error, EOFError):
            raise CutShortError(message, content.getvalue()) from None
        raise InputError(message) from None
    return content.getvalue()


def _only_member(archive: zipfile.ZipFile) -> IO[bytes]:
    names = [n for n in archive.namelist() if not n.endswith("/") and not n.startswith("__MACOSX")]
    if "[Content_Types].xml" in names:
        raise InputError("this is an Excel workbook; save it as CSV")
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


def decode_text(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and a note if its encoding had to be assumed."""
    candidates = [encoding] if encoding else [declared_encoding(data)]
    if candidates == ["utf-8"] and not encoding:
        candidates.append("gb18030")
    failures = []
    for candidate in candidates:
        try:
            text = data.decode(candidate)
        except LookupError:
            raise InputError(f"--encoding: {candidate!r} is not a known encoding") from None
        except UnicodeDecodeError as error:
            failures.append(error)
        else:
            note = "not UTF-8, so read as GBK (--encoding names another)" if failures else None
            return plain_lines(text), note
    line = data.count(b"\n", 0, failures[0].start) + 1
    raise InputError(f"line {line}: not {candidates[0]} text; name its encoding with --encoding")


def decode_code(data: bytes) -> str:
    """Text in a code that is ASCII, whatever its headings are written in."""
    return plain_lines(data.decode(declared_encoding(data), errors="replace"))


def plain_lines(text: str) -> str:
    # A mark can lie mid-file where files were joined, and DOS ends a file with Ctrl-Z.
    return _LINE_END.sub("\n", text.replace("\ufeff", "").rstrip("\x1a"))
