"""Finds the BUFR messages in a file or record, and reads their headers without ecCodes."""

import struct
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

CUT_SHORT = "the message is cut short, or its length is wrong"
SOUNDING_TEMPLATES = frozenset({309052, 309057, 309007})

_START, _END = b"BUFR", b"7777"
_HEADING_BYTES = 200
_LAND_SURFACE = 0  # of BUFR Table A
_LAND_SEQUENCES = range(307000, 308000)

Content = Literal["surface", "soundings", "other"]


class Template(NamedTuple):
    """A message's unexpanded descriptors, and the tables that give them their meaning."""

    descriptors: tuple[int, ...]
    master_table: int
    master_version: int
    local_version: int
    centre: int
    sub_centre: int


class Header(NamedTuple):
    """Sections 1 and 3 of a message."""

    template: Template
    category: int
    update_number: int
    subsets: int
    is_compressed: bool

    @property
    def content(self) -> Content:
        descriptors = self.template.descriptors
        if not SOUNDING_TEMPLATES.isdisjoint(descriptors):
            return "soundings"
        is_land = self.category == _LAND_SURFACE or any(d in _LAND_SEQUENCES for d in descriptors)
        return "surface" if is_land else "other"


class Frame(NamedTuple):
    """One message of a file. `message` is empty if it is cut short."""

    number: int
    before: str  # the text since the last message, where a GTS heading would be
    message: bytes


def starts_as_bufr(data: bytes) -> bool:
    start = data.find(_START, 0, _HEADING_BYTES)
    return start >= 0 and data[start + 7 : start + 8] in (b"\x02", b"\x03", b"\x04", b"")


def frames(data: bytes) -> Iterator[Frame]:
    """Split data into BUFR messages, numbered from 1."""
    position = number = 0
    while (start := data.find(_START, position)) >= 0:
        end = _end_of(data, start)
        # The length of one that is cut short may happen to reach the end of a later one.
        inner = data.find(_START, start + len(_START), end)
        is_whole = end > 0 and not (inner >= 0 and 0 < _end_of(data, inner) <= end)
        before = data[max(position, start - _HEADING_BYTES) : start].decode("ascii", "replace")
        number += 1
        yield Frame(number, before, data[start:end] if is_whole else b"")
        position = end if is_whole else start + len(_START)


def _end_of(data: bytes, start: int) -> int:
    """Where a message ends by its stated length, or 0 if none ends there."""
    end = start + int.from_bytes(data[start + 4 : start + 7])
    return end if end <= len(data) and data.endswith(_END, start, end) else 0


def header_of(message: bytes) -> Header | None:
    """None if the message is too damaged to have one."""
    try:
        edition = message[7]
        if edition == 4:
            fields = struct.unpack_from(">BHHBBBxxBB", message, 11)
            table, centre, sub_centre, update, flags, category, master, local = fields
        else:
            fields = struct.unpack_from(">BBBBBBxBB", message, 11)
            table, sub_centre, centre, update, flags, category, master, local = fields
        start = 8 + int.from_bytes(message[8:11])
        if flags & 0x80:  # the optional section 2
            start += int.from_bytes(message[start : start + 3])
        subsets, data_flags = struct.unpack_from(">HB", message, start + 4)
    except (IndexError, struct.error):
        return None
    end = start + int.from_bytes(message[start : start + 3])
    if not start + 9 <= end <= len(message):
        return None
    listed = message[start + 7 : end]
    descriptors = (_descriptors if len(listed) < 1000 else _descriptors.__wrapped__)(listed)
    template = Template(descriptors, table, master, local, centre, sub_centre)
    return Header(template, category, update, subsets, bool(data_flags & 0x40))


def content_of(message: bytes) -> Content:
    header = header_of(message)
    return header.content if header else "other"


@lru_cache(maxsize=256)
def _descriptors(listed: bytes) -> tuple[int, ...]:
    """Each pair of bytes as the number FXXYYY."""
    pairs = zip(listed[::2], listed[1::2], strict=False)  # edition 3 pads with a byte
    return tuple((fx >> 6) * 100_000 + (fx & 63) * 1000 + y for fx, y in pairs)
