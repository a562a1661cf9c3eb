"""A station's recent days as surface stores them: their hours, reports and totals.

Surface writes them, and `metstream.client.today` reads them.
"""

from collections.abc import Iterable, Mapping
from functools import cache, partial
from zlib import crc32

import msgspec
import numpy as np

from metstream._legacy import surface as legacy
from metstream.messages.bitpack import Packed
from metstream.messages.columns import Schema
from metstream.messages.hours import AT, HOUR_SCHEMA, VALUES, HourColumns
from metstream.messages.rows import DayRow, HourReportRow
from metstream.science.arrays import Floats
from metstream.science.days import HOUR_S, DayBoundary

from ._hour_reports import HOURS_A_DAY, DayTotals
from .state import State, Table
from .state._retention import RetentionWindow

# Stored a few days together: single days waste space on keys, and more make each hour slow.
BLOCK_DAYS = 4

# Live hours arrive an hour apart. With that step taken out, their arrivals need 20 bits and not 27.
_STORED_HOURS = Schema(*("arrival_less_slot_ms" if n == "arrival_ms" else n for n in VALUES))
_SLOTS_MS = np.arange(HOURS_A_DAY) * HOUR_S * 1000

# Each day's hours and report name their columns by a short id. The names themselves are stored
# once for the partition, since a copy in every block would add a sixth to a station's state.
HEADERS = Table("columns", dict[str, str])
_HOUR_HEADER, _REPORT_HEADER = ",".join(_STORED_HOURS.names), ",".join(DayRow._fields[1:])
_HOUR_ID, _REPORT_ID = (f"{crc32(each.encode()):x}" for each in (_HOUR_HEADER, _REPORT_HEADER))
TODAYS_HEADERS = {_HOUR_ID: _HOUR_HEADER, _REPORT_ID: _REPORT_HEADER}
Headers = Mapping[str, str]

_decode_hour_reports = msgspec.msgpack.Decoder(list[HourReportRow]).decode


class StoredDay(msgspec.Struct, array_like=True, omit_defaults=True, gc=False):
    """One station day. Its parts stay packed until a row for that very day comes."""

    hours: Packed | None = None  # a row for each of its 24 hours
    report: bytes | None = None  # as JSON: its header's id, and a DayRow without the station
    sent: bytes = b""  # the digest of its last product
    # Only in or near days with more than plain hours. `hours` and `totals` are joined from these.
    hour_reports: bytes | None = None
    totals: DayTotals | None = None

    def store_report(self, report: DayRow) -> None:
        self.report = msgspec.json.encode((_REPORT_ID, *report[1:]))

    def load_report(self, headers: Headers) -> DayRow | None:
        if self.report is None:
            return None
        header_id, *values = msgspec.json.decode(self.report)
        if header_id != _REPORT_ID:
            by_name = dict(zip(headers[header_id].split(","), values, strict=True))
            values = [by_name.get(name) for name in DayRow._fields[1:]]
        return DayRow("", *values)

    def store_hour_reports(self, reports: Iterable[HourReportRow]) -> None:
        self.hour_reports = msgspec.msgpack.encode([("", *report[1:]) for report in reports])

    def load_hour_reports(self, end_s: int, headers: Headers) -> list[HourReportRow]:
        """Of the day that ends then. If it has only plain hours, these are its reports."""
        if self.hour_reports is not None:
            return _decode_hour_reports(self.hour_reports)
        if self.hours is None:
            return []
        values = unpack_hours([self.hours], headers)[:, 0]
        slots = np.flatnonzero(~np.isnan(values[AT["arrival_ms"]]))
        ends_s, zeros = end_s + (slots + 1 - HOURS_A_DAY) * HOUR_S, np.zeros_like(slots)
        hours = HourColumns([""], zeros, zeros, ends_s, values[:, slots])
        return list(map(HourReportRow.of_plain, hours))


Block = dict[int, StoredDay]  # by day

RETENTION = Table(
    "shelf",  # its released name
    RetentionWindow,
    is_busy=True,
    legacy=lambda stored: RetentionWindow(*legacy.retention(stored)),
)


@cache
def blocks_table(boundary: DayBoundary) -> Table[Block]:
    """By `block_key`. The boundary is needed only to read format 1."""
    return Table("days", Block, is_busy=_is_filling, legacy=partial(_older_block, boundary))


def block_key(station: str, day: int) -> str:
    return f"{station}/{day // BLOCK_DAYS}"


def load_headers(state: State) -> dict[str, str]:
    return (state.get(HEADERS) or {}) | TODAYS_HEADERS


def load_days(
    state: State, wanted: Mapping[str, Iterable[int]], boundary: DayBoundary
) -> dict[str, dict[int, StoredDay]]:
    """By station, those of the wanted days that are stored. They must be within retention."""
    table, found = blocks_table(boundary), {}
    keys = {name: {day: block_key(name, day) for day in days} for name, days in wanted.items()}
    state.prefetch(table, {key: None for own in keys.values() for key in own.values()})
    for station, own in keys.items():
        blocks = {key: state.get(table, key) or {} for key in set(own.values())}
        found[station] = {day: blocks[key][day] for day, key in own.items() if day in blocks[key]}
    return found


def pack_hours(values: Floats) -> list[Packed]:
    """A table for each day, from an array of VALUES by days by hours."""
    values = values.copy()
    values[AT["arrival_ms"]] -= _SLOTS_MS
    tables = _STORED_HOURS.pack(values)
    for table in tables:
        table.names = _HOUR_ID
    return tables


def unpack_hours(tables: list[Packed], headers: Headers) -> Floats:
    """The reverse of `pack_hours`."""
    named = [Packed(each.layout, each.row_bytes, each.rows, headers[each.names]) for each in tables]
    values = _STORED_HOURS.unpack(named, HOURS_A_DAY)
    values[AT["arrival_ms"]] += _SLOTS_MS
    return values


def _is_filling(block: Block) -> bool:
    """Until its last day is built, a block is written again every hour."""
    return not any(each.sent and day % BLOCK_DAYS == BLOCK_DAYS - 1 for day, each in block.items())


def _older_block(boundary: DayBoundary, stored: bytes) -> Block:
    block = {}
    for day, hours, report, sent in legacy.days(stored, boundary):
        packed = hours and pack_hours(HOUR_SCHEMA.unpack([hours], HOURS_A_DAY))[0]
        block[day] = StoredDay(packed, None, bytes.fromhex(sent or ""))
        if report:
            block[day].store_report(report)
    return block
