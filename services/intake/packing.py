"""Input records in, packs and dead letters out."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

import numpy as np

from metstream.collector import collector_paused
from metstream.errors import InputError
from metstream.formats.hourly_json import read_hours
from metstream.messages import topics
from metstream.messages.hours import HourColumns, columns_of
from metstream.messages.observations import RadarVolume
from metstream.messages.packs import (
    CalibrationRow,
    DayRow,
    FixRow,
    HourRow,
    LinesRow,
    Pack,
    PartRow,
    RainRow,
    RangesRow,
    Row,
    StationRow,
    VolumeRow,
    sequence_number,
)
from metstream.runtime.file_store import FileStore
from metstream.runtime.letters import refuse_record
from metstream.runtime.records import Emission, Incoming
from metstream.runtime.settings import Settings

from .decoding import Decoded, Rejected, decode
from .rows import future_cause, to_row

log = logging.getLogger(__name__)

NAME = "intake"

_ROUTES: dict[type[Row], tuple[str, ...]] = {
    StationRow: (
        topics.PACKS_DROUGHT,
        topics.PACKS_SOUNDINGS,
        topics.PACKS_TYPHOON,
        topics.PACKS_RAINRATE,
        topics.PACKS_VOLUMES,
        *topics.SERVICE_INPUTS["alerts"],
    ),
    CalibrationRow: (topics.PACKS_DROUGHT,),
    RangesRow: (topics.PACKS_SOUNDINGS,),
    LinesRow: (topics.PACKS_HUMIDITY,),
    HourRow: (topics.PACKS_SURFACE,),
    DayRow: (topics.PACKS_SURFACE,),
    PartRow: (topics.PACKS_SOUNDINGS,),
    FixRow: (topics.PACKS_TYPHOON,),
    RainRow: (topics.PACKS_RAINRATE,),
    VolumeRow: (topics.PACKS_VOLUMES,),
}


@dataclass
class Packed:
    packs: list[tuple[str, Pack]] = field(default_factory=list)  # each with its topic
    letters: list[Emission] = field(default_factory=list)


@collector_paused()
def pack_input(records: Iterable[Incoming], settings: Settings) -> Packed:
    """One pack for each source partition and type of row, with reference data first."""
    packed = Packed()
    groups: dict[type[Row], dict[str, list[Row]]] = {kind: defaultdict(list) for kind in _ROUTES}
    hours: dict[str, list[HourColumns]] = defaultdict(list)
    for (topic, partition), run in groupby(records, attrgetter("topic", "partition")):
        origin, left = f"{topic}/{partition}", list(run)
        if topics.input_of(topic) == topics.OBS_HOURLY:
            _, _, offsets, arrivals_ms, values, _ = columns_of(left)
            columns, in_doubt = read_hours(values, offsets, arrivals_ms)
            left = [left[index] for index in in_doubt]
            if columns:
                hours[origin].append(columns)
        for record in left:
            for outcome in _rows(record, settings):
                if isinstance(outcome, Rejected):
                    row, reason, cause, payload = outcome
                    packed.letters.append(refuse_record(NAME, record, reason, cause, row, payload))
                else:
                    groups[type(outcome)][origin].append(outcome)
    for row_type, by_origin in groups.items():
        found = _all_hours(hours, by_origin) if row_type is HourRow else by_origin
        for origin, rows in found.items():
            packed.packs += [(topic, Pack(origin, rows)) for topic in _ROUTES[row_type]]
    return packed


def _all_hours(
    quick: dict[str, list[HourColumns]], slow: Mapping[str, Sequence[Row]]
) -> Mapping[str, Sequence[Row]]:
    """Each origin's hours in their order, whichever way they were read."""
    for origin, rows in slow.items():
        quick[origin].append(HourColumns.of(rows))
    found = {}
    for origin, parts in quick.items():
        hours = parts[0] if len(parts) == 1 else HourColumns.joined(parts)
        is_mixed = origin in slow and len(parts) > 1
        found[origin] = hours.take(np.argsort(hours.seq, kind="stable")) if is_mixed else hours
    return found


def _rows(record: Incoming, settings: Settings) -> list[Row | Rejected]:
    try:
        return [
            _row(item, record, settings) if isinstance(item, Decoded) else item
            for item in decode(record)
        ]
    except Exception as error:  # nothing here does I/O, so the record is at fault
        log.exception("decoding failed")
        return [Rejected(None, "undecodable", repr(error))]


def _row(decoded: Decoded, record: Incoming, settings: Settings) -> Row | Rejected:
    row, message = decoded
    if cause := future_cause(message, record.timestamp_ms, settings.day_boundary):
        return Rejected(row, "future", cause, message.model_dump_json(exclude_unset=True).encode())
    if isinstance(message, RadarVolume):
        try:
            FileStore(settings).inside(message.reference)
        except InputError as error:
            text = message.model_dump_json(exclude_unset=True).encode()
            return Rejected(row, "invalid", str(error), text)
    return to_row(message, sequence_number(record.offset, row or 0), record.timestamp_ms)
