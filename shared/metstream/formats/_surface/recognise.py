"""Finds and reads the registry's surface formats in a record of obs.hourly or a POST's body."""

import codecs
from dataclasses import replace

from metstream.errors import InputError

from .._input_file import InputFile
from .._registry import Format, recognise
from ..limits import MAX_CODE_BYTES, check_json, check_size
from ..reading import Reading
from ..text import HEAD_BYTES, decode, decode_code

_FIRST_ROW_BYTES = 2000


def is_own_json(text: bytes) -> bool:
    """A quick test that spares our own JSON the search for a format. No feed has this key."""
    return text.startswith((b"{", b"[")) and text.find(b'"station"', 0, _FIRST_ROW_BYTES) >= 0


def holds_surface_code(data: bytes) -> bool:
    """Whether the data are in a code, such as SYNOP or BUFR, that is told with no decoding."""
    return recognise(InputFile(data=data), "bytes", "surface") is not None


def holds_feed(data: bytes) -> bool:
    """Whether JSON is a feed's envelope, such as MUSIC's or CWA's, and not our own."""
    return not is_own_json(_stripped(data)) and _format_of(InputFile(data=data)) is not None


def read_surface(file: InputFile) -> Reading | None:
    """Read reports within the limits on a record. None if they are in no surface format."""
    if (found := _format_of(file)) is None:
        return None
    text = _stripped(file.data)
    if text.startswith((b"{", b"[")):
        check_json(text, is_envelope=True)
    elif not text.startswith(b"<"):
        check_size(len(file.data), MAX_CODE_BYTES, "reports in their own code")
    return found.read(replace(file, text=_text(file.data)) if found.layer == "text" else file)


def _format_of(file: InputFile) -> Format | None:
    if found := recognise(file, "bytes", "surface"):
        return found
    # Formats are told by ASCII words, so junk is spared the guess at its encoding.
    return recognise(replace(file, text=decode_code(file.data[:HEAD_BYTES])), "text", "surface")


def _text(data: bytes) -> str:
    try:
        return decode(data).text
    except InputError:
        return decode_code(data)


def _stripped(data: bytes) -> bytes:
    return data.removeprefix(codecs.BOM_UTF8).lstrip()
