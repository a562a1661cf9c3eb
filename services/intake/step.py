"""Intake's step: decodes and validates input records, and groups their rows into packs.

Plain hourly JSON is read straight into `HourColumns`. Any other record loses its frame, is decoded
into messages, and each message becomes a row. What is refused becomes a dead letter.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from metstream.collector import collector_paused
from metstream.errors import InputError, UnreachableError
from metstream.formats._framed.registry import SetupError
from metstream.formats._mapped.naming import mapping_name, name_in
from metstream.formats.records import rejection
from metstream.formats.stations.hourly_json import read_hours
from metstream.messages import topics
from metstream.messages._topology import INTAKE, routes_from
from metstream.messages.columns import columns_of
from metstream.messages.hours import HourColumns, HourRow
from metstream.messages.observations import RadarVolume
from metstream.messages.packs import Pack
from metstream.messages.rows import HourReportRow, Row, sequence_number
from metstream.runtime.dead_letters import refuse_record
from metstream.runtime.file_store import FileStore
from metstream.runtime.records import Emission, Incoming
from metstream.runtime.settings import Settings

from .decoding import Decoded, Rejected, decode, unframed
from .pacing import in_step
from .rows import future_cause, to_row, year_cause

NAME = INTAKE

_ROUTES = routes_from(INTAKE)
_UNFRAMED_BYTES = 16 * 2**20  # held at once: Avro is far denser than its JSON
# A letter is far larger than a row of junk, so a record earns only so many.
_FREE_LETTERS = 10
_BYTES_FOR_A_LETTER = 32


class Held(NamedTuple):
    """Where a partition must be read again from once an outage is over, and what is away."""

    offset: int
    cause: str


@dataclass
class IntakeResult:
    """What intake has to send for some records: packs, and dead letters."""

    packs: list[tuple[str, Pack]] = field(default_factory=list)  # each with its topic
    letters: list[Emission] = field(default_factory=list)
    setup_fault: str | None = None  # the cause of a letter that a setting or an extra may mend


@dataclass
class _Read:
    """What the records of one partition hold."""

    rows: dict[type[Row], list[Row]] = field(default_factory=lambda: defaultdict(list))
    hours: list[HourColumns] = field(default_factory=list)  # those that were read the quick way
    letters: list[Emission] = field(default_factory=list)
    setup_fault: str | None = None

    def packs_of(self, row_type: type[Row], horizon_days: int) -> Iterable[Sequence[Row]]:
        """The rows of each pack of this type. Where there are reports, plain hours go with them."""
        reports = self.rows[HourReportRow]
        if reports and row_type is HourRow:
            return []
        if reports and row_type is HourReportRow and (hours := self._of_type(HourRow)):
            return in_step(reports, HourColumns.of(hours), horizon_days)
        return filter(None, [self._of_type(row_type)])

    def _of_type(self, row_type: type[Row]) -> Sequence[Row]:
        """In their order, whichever way they were read."""
        slow = self.rows[row_type]
        if row_type is not HourRow or not (slow or self.hours):
            return slow
        parts = [*self.hours, HourColumns.of(slow)] if slow else self.hours
        if len(parts) == 1:
            return parts[0]
        hours = HourColumns.joined(parts)
        return hours.take(np.argsort(hours.seq, kind="stable"))

    def refuse(self, record: Incoming, rejected: Rejected) -> None:
        row, reason, cause, payload = rejected
        self.letters.append(refuse_record(NAME, record, reason, cause, row, payload))


@collector_paused()
def pack_input(
    records: Iterable[Incoming], settings: Settings, held: dict[tuple[str, int], Held] | None = None
) -> IntakeResult:
    """Make a pack for each source partition and type of row, with reference data first.

    A record that needs the Schema Registry or ecCodes while that is away raises UnreachableError.
    Given `held`, its partition is noted there instead. The partitions in `held` are left out whole,
    as a stage would take rows that come after later ones for repeats.
    """
    by_place: dict[tuple[str, int], list[Incoming]] = defaultdict(list)
    for place, run in groupby(records, attrgetter("topic", "partition")):
        by_place[place] += run
    packed, by_origin = IntakeResult(), {}
    for (topic, partition), own in by_place.items():
        if held and (topic, partition) in held:
            continue
        try:
            by_origin[f"{topic}/{partition}"] = read = _read(own, settings)
        except (UnreachableError, MemoryError) as error:
            cause = f"{topic}/{partition} must wait: {str(error) or 'out of memory'}"
            if held is None:
                raise UnreachableError(cause) from None
            held[topic, partition] = Held(own[0].offset, cause)
        else:
            packed.letters += read.letters
            packed.setup_fault = packed.setup_fault or read.setup_fault
    for row_type, routes in _ROUTES.items():
        for origin, read in by_origin.items():
            for rows in read.packs_of(row_type, settings.horizon_days):
                packed.packs += [(topic, Pack(origin, rows)) for topic in routes]
    return packed


def _read(records: list[Incoming], settings: Settings) -> _Read:
    read = _Read()
    # Plain hours come in millions, so they go before anyone looks for a frame.
    left = _read_hours(records, read, settings)
    sent_bytes = {record.offset: len(record.value or b"") for record in left}
    for plain in _without_frames(left, settings, read):
        for record in _read_hours(plain, read, settings):
            refused = []
            for outcome in _rows(record, settings):
                if isinstance(outcome, Rejected):
                    refused.append(outcome)
                else:
                    read.rows[type(outcome)].append(outcome)
            for each in _worth_a_letter(refused, sent_bytes[record.offset]):
                read.refuse(record, each)
    return read


def _read_hours(records: list[Incoming], read: _Read, settings: Settings) -> list[Incoming]:
    """Take the hours that are plainly sound the quick way, and return the other records."""
    if topics.input_of(records[0].topic) != topics.OBS_HOURLY:
        return records
    # A mapping may give our own names other units, or another zone.
    if mapping_name(records[0].topic, (), settings.mappings):
        return records
    _, _, offsets, arrivals_ms, values, headers = columns_of(records)
    if any(map(name_in, filter(None, headers))):
        mapped = [record for record in records if name_in(record.headers)]
        plain = [record for record in records if not name_in(record.headers)]
        left = _read_hours(plain, read, settings) if plain else []
        return sorted(mapped + left, key=lambda record: record.offset)
    columns, in_doubt = read_hours(values, offsets, arrivals_ms)
    if columns:
        read.hours.append(columns)
    return [records[index] for index in in_doubt]


def _without_frames(
    records: Iterable[Incoming], settings: Settings, read: _Read
) -> Iterator[list[Incoming]]:
    """In runs of a bounded size. `read` gets a letter for each that cannot be unframed."""
    plain: list[Incoming] = []
    size_bytes = 0
    for record in records:
        try:
            plain.append(unframed(record, settings))
        except Exception as error:
            read.refuse(record, rejection(error))
            read.setup_fault = str(error) if isinstance(error, SetupError) else read.setup_fault
            continue
        size_bytes += len(plain[-1].value or b"")
        if size_bytes >= _UNFRAMED_BYTES:
            yield plain
            plain, size_bytes = [], 0
    if plain:
        yield plain


def _worth_a_letter(refused: list[Rejected], record_bytes: int) -> list[Rejected]:
    """Those past the record's share have one letter together, which is the whole record's."""
    most = _FREE_LETTERS + record_bytes // _BYTES_FOR_A_LETTER
    if len(refused) <= most + 1:
        return refused
    row, reason, cause, _ = refused[most]
    summary = f"{len(refused) - most:,} more rows are refused, of which row {row} is first: {cause}"
    return [*refused[:most], Rejected(None, reason, summary)]


def _rows(record: Incoming, settings: Settings) -> list[Row | Rejected]:
    try:
        return [
            _row(item, record, settings) if isinstance(item, Decoded) else item
            for item in decode(record, settings)
        ]
    except Exception as error:
        return [rejection(error)]


def _row(decoded: Decoded, record: Incoming, settings: Settings) -> Row | Rejected:
    row, message = decoded
    if cause := future_cause(message, record.timestamp_ms, settings.day_boundary):
        return Rejected(row, "future", cause, message.model_dump_json(exclude_unset=True).encode())
    if cause := year_cause(message):
        return Rejected(row, "invalid", cause, message.model_dump_json(exclude_unset=True).encode())
    if isinstance(message, RadarVolume):
        try:
            FileStore(settings).inside(message.reference)
        except InputError as error:
            text = message.model_dump_json(exclude_unset=True).encode()
            return Rejected(row, "invalid", str(error), text)
    return to_row(message, sequence_number(record.offset, row or 0), record.timestamp_ms)
