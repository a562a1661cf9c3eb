"""Reads the BUFR messages in a file or record. `bufr_decoder` decodes each."""

from collections.abc import Iterator
from functools import partial

from ..reading import Reading, Refused
from .ascent import Values, add_ascent
from .bufr_process import decode_apart
from .temp.bulletin import last_heading

_START, _END = b"BUFR", b"7777"
_HEADING_BYTES = 200


def is_bufr(data: bytes) -> bool:
    start = data.find(_START, 0, _HEADING_BYTES)
    return start >= 0 and data[start + 7 : start + 8] in (b"\x02", b"\x03", b"\x04", b"")


def read_bufr(data: bytes) -> Reading:
    """Read every BUFR message in the data. Their numbers stand in place of lines."""
    reading = Reading("BUFR", unit="message")
    for number, (before, message) in enumerate(_messages(data), 1):
        heading, rank = last_heading(before[-_HEADING_BYTES:].decode("ascii", errors="replace"))
        coded = f"{heading}\r\r\n".encode().lstrip() + message
        try:
            if not message.endswith(_END):
                raise ValueError("the message is cut short, or its length is wrong")
            ascents = decode_apart(message)
        except ValueError as error:
            reading.refused.append(Refused(number, str(error), heading))
            continue
        for ascent in ascents:
            # A message of many stations cannot go on each one's partition, so it goes decoded.
            own = coded if len(ascents) == 1 else None
            add_ascent(reading, number, heading, partial(_ranked, ascent, rank), own)
    return reading


def _ranked(ascent: Values, heading_rank: int) -> Values:
    if "fault" in ascent:
        raise ValueError(ascent["fault"])
    return ascent | {"correction": max(ascent["correction"], heading_rank)}


def _messages(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Split data into BUFR messages, each with the text before it."""
    position = 0
    while (start := data.find(_START, position)) >= 0:
        length = int.from_bytes(data[start + 4 : start + 7])
        message = data[start : start + length]
        whole = len(message) == length and message.endswith(_END)
        yield data[position:start], message if whole else _START
        position = start + (length if whole else len(_START))
