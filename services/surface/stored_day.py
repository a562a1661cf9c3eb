"""What surface keeps of a station's days."""

from collections.abc import Sequence
from functools import cache

import cramjam
import msgspec
import numpy as np

from metstream.messages.hours import VALUES
from metstream.messages.packs import DayRow
from metstream.messages.series import Coded, decode_series, encode_series
from metstream.runtime.shelf import Shelf
from metstream.runtime.state import Table
from metstream.science.arrays import Floats
from metstream.science.days import DayBoundary

from .first_form import first_form_days

HOURS_A_DAY = 24
# Stored a few days together: single days waste space on keys, and more make each hour slow.
BLOCK_DAYS = 4
# The first form of both tables was deflated, and so never starts with these.
_SECOND_FORM = b"\xff"
_SECOND_FORM_ZSTD = b"\xfe"

_to_msgpack = msgspec.msgpack.Encoder().encode


class StoredDay(msgspec.Struct, array_like=True, gc=False):
    """Its parts stay coded until the day itself is touched."""

    hours: Coded | None = None
    report: bytes | None = None
    sent: str | None = None


Block = dict[int, StoredDay]


def block_key(station: str, day: int) -> str:
    return f"{station}/{day // BLOCK_DAYS}"


def load_hours(days: Sequence[StoredDay], slots: int = HOURS_A_DAY) -> Floats:
    """By day, value and hour. An hour's seq only ever loses to a later one, so it is not kept."""
    coded = [day.hours for day in days if day.hours]
    found = decode_series(coded, slots).reshape(-1, len(VALUES), slots) if coded else np.nan
    if isinstance(found, np.ndarray) and len(coded) == len(days):
        return found
    hours = np.full((len(days), len(VALUES), slots), np.nan)
    hours[[day.hours is not None for day in days]] = found
    return hours


def coded_hours(hours: Floats) -> list[Coded]:
    return encode_series(hours.reshape(-1, HOURS_A_DAY), len(VALUES))


def coded_report(report: DayRow) -> bytes:
    return msgspec.json.encode(report[1:])  # the station is in the key


def load_report(day: StoredDay) -> DayRow | None:
    return DayRow("", *msgspec.json.decode(day.report)) if day.report else None


class _Shelves(Table[Shelf]):
    _decode = msgspec.msgpack.Decoder(tuple[list[int], list[int]]).decode

    def _dump(self, value: Shelf) -> bytes:
        return _SECOND_FORM + _to_msgpack((value.recent, value.parked))

    def _load(self, stored: bytes) -> Shelf:
        if stored.startswith(_SECOND_FORM):
            return Shelf(*self._decode(stored[1:]))
        return super()._load(stored)


class _Blocks(Table[Block]):
    _decode = msgspec.msgpack.Decoder(Block).decode

    def __init__(self, boundary: DayBoundary) -> None:
        self.name = "days"
        self._boundary = boundary

    def _dump(self, value: Block) -> bytes:
        # Not before its last day is built: until then it is written again every hour.
        if any(each.sent and day % BLOCK_DAYS == BLOCK_DAYS - 1 for day, each in value.items()):
            return _SECOND_FORM_ZSTD + bytes(cramjam.zstd.compress(_to_msgpack(value), 1))
        return _SECOND_FORM + _to_msgpack(value)

    def _load(self, stored: bytes) -> Block:
        if stored.startswith(_SECOND_FORM):
            return self._decode(stored[1:])
        if stored.startswith(_SECOND_FORM_ZSTD):
            return self._decode(bytes(cramjam.zstd.decompress(stored[1:])))
        return {
            day: StoredDay(
                None if hours is None else coded_hours(hours)[0],
                coded_report(report) if report else None,
                sent,
            )
            for day, hours, report, sent in first_form_days(stored, self._boundary)
        }


SHELVES = _Shelves("shelf", Shelf)


@cache
def blocks_table(boundary: DayBoundary) -> Table[Block]:
    return _Blocks(boundary)
