"""Indexes each topic's records for the view: by subject, then by a sort key that follows time.

A product topic that is not named here is indexed by its subject and the time in its key.
"""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import msgspec
from pydantic import ValidationError

from metstream.errors import UnreachableError
from metstream.formats._framed.frames import decode_framed
from metstream.formats.records import Decoded, Message, future_cause
from metstream.messages.fields import describe
from metstream.messages.observations import BEST_TRACK, Fix
from metstream.messages.reference import Station, station_list
from metstream.messages.topics import OBS_TRACKS, REFERENCE, input_of
from metstream.runtime.kafka import Kafka
from metstream.runtime.records import Incoming

from .codec import Record
from .store import Entry, Series

log = logging.getLogger(__name__)

ALERTS, DEAD_LETTERS, RAIN_STATISTICS = "alerts", "dead-letters", "rain.statistics"
# Entries for each subject. The topics that are not listed keep `gateway_keep_days`.
KEEP = {
    REFERENCE: 1,
    OBS_TRACKS: 1000,
    "drought.monthly": 24,
    "drought.events": 20,
    "soundings.qc": 10,
    "soundings.monthly": 24,
    "typhoon.indices": 1000,
    "typhoon.storms": 2,
    RAIN_STATISTICS: 100,
    "humidity.stations": 72,
    "humidity.errors": 1,
    "humidity.volumes": 24,
    ALERTS: 50,
    "alerts.heartbeat": 1,
    DEAD_LETTERS: 50,
}
_PAYLOAD_CHARACTERS = 500
_CALIBRATION_KEY = re.compile(rb"[a-z]+-calibration/")
NO_TIME = "0000"  # starts the sort key of a product whose key names no time
_TIME = re.compile(r"\d{4}(-\d\d(-\d\d(T.*)?)?)?")
_NOT_DIGITS = re.compile(r"\D")


class _Stamp(msgspec.Struct):
    """The fields of any product that decide whether it is kept."""

    revision: int
    withdrawn: bool = False


class _Indexed(NamedTuple):
    """A record with its subject and sort key in the view."""

    subject: str
    sort_key: str
    revision: int
    text: bytes


_read_stamp = msgspec.json.Decoder(_Stamp).decode


def sort_key_of(when: str) -> str:
    """A date, month or time in digits alone, which sort alike in every locale of Redis."""
    return _NOT_DIGITS.sub("", when)


def subject_of(record: Any) -> str:
    """The station, region or storm that a product's Kafka record is about, by its header."""
    subject: bytes = dict(record.headers).get("ce_subject") or b""
    return subject.decode(errors="replace")


def index_stations(
    records: Sequence[Any], kafka: Kafka, stored: Callable[[list[str]], Iterable[Record | None]]
) -> list[Series]:
    """The reference topic's entries, each applied to the one that the view has `stored`.

    Raises UnreachableError if a record needs the Schema Registry while that is away.
    """
    entries = [
        message
        for record in map(kafka.incoming, (r for r in records if not _is_calibration(r)))
        for message in _messages(record, kafka)
        if isinstance(message, Station)
    ]
    known = _readable(filter(None, stored(list({entry.station for entry in entries}))))
    return [
        Series(station, KEEP[REFERENCE], {"0": Entry(0, entry.model_dump_json().encode())})
        for station, entry in station_list([*known, *entries]).items()
    ]


def _readable(stored: Iterable[Record]) -> Iterator[Station]:
    """The stored entries that are valid. Merging valid ones can give one that is not."""
    for record in stored:
        try:
            yield Station.model_validate(record)
        except ValidationError as error:
            about = {"station": record.get("station"), "cause": describe(error)}
            log.warning("a station's entry is begun afresh", extra=about)


def _messages(record: Incoming, kafka: Kafka) -> list[Message]:
    """What can be read of an input record. Intake writes dead letters for the rest."""
    rows = decode_framed(
        record.topic, record.value, record.headers, record.timestamp_ms, kafka.settings
    )
    return [row.message for row in rows if isinstance(row, Decoded)]


def _is_calibration(record: Any) -> bool:
    """Whether it is a calibration, by its key alone, since it is large and is not shown."""
    return bool(_CALIBRATION_KEY.match(record.key or b""))


def index_records(topic: str, records: Sequence[Any], kafka: Kafka) -> list[Series]:
    """Index products or fixes. Raises UnreachableError as `index_stations` does."""
    keep = KEEP.get(input_of(topic), kafka.settings.gateway_keep_days)
    found: dict[str, dict[str, Entry]] = {}
    for record in records:
        try:
            indexed = (
                list(_fixes(kafka.incoming(record), kafka))
                if input_of(topic) == OBS_TRACKS
                else [_product(topic, record)]
            )
        except (UnreachableError, MemoryError):
            raise
        except Exception as error:  # anyone may have written to the topic
            origin = f"{topic}/{record.partition}/{record.offset}"
            log.warning("not a product", extra={"origin": origin, "cause": str(error)})
            continue
        for subject, sort_key, revision, text in indexed:
            entries = found.setdefault(subject, {})
            if sort_key not in entries or entries[sort_key].revision <= revision:
                entries[sort_key] = Entry(revision, text)
    return [Series(subject, keep, entries) for subject, entries in found.items()]


def _product(topic: str, record: Any) -> _Indexed:
    key, text = record.key.decode(), record.value
    stamp = _read_stamp(text)
    revision = max(stamp.revision, 0)
    subject, _, last = key.rpartition("/")
    if topic == ALERTS:  # every message counts, so its sort key is its revision
        alert = msgspec.json.decode(text)
        subject = f"{alert['station'] or ''}/{alert['hazard']}"
        sort_key = f"{revision:015}{alert['id']}"
    elif topic == DEAD_LETTERS:
        letter = msgspec.json.decode(text)
        subject, sort_key = str(letter["service"]), f"{revision:015}{key}"
        if len(letter["payload"]) > _PAYLOAD_CHARACTERS:
            cut = {"payload": letter["payload"][:_PAYLOAD_CHARACTERS], "payload_truncated": True}
            text = msgspec.json.encode(letter | cut)
    elif topic == "typhoon.indices":  # a year follows its months
        scope, subject = subject.split("/", 1)
        sort_key = sort_key_of(last).ljust(6, "9") + scope
    elif topic == "typhoon.storms":
        sort_key, subject = key.split("/", 1)
    elif topic == RAIN_STATISTICS:
        subject, source = subject.rsplit("/", 1)
        sort_key = f"{source}{float(last):010.6f}"
    elif KEEP.get(topic) == 1:
        subject, sort_key = key, "0"
    else:
        subject = subject_of(record) or subject or key
        sort_key = _generic_sort_key(f"/{key}/".replace(f"/{subject}/", "/", 1))
    return _Indexed(subject, sort_key, revision, b"" if stamp.withdrawn else text)


@lru_cache(maxsize=1024)  # a network's stations share their times
def _generic_sort_key(key_less_subject: str) -> str:
    """The key's time, and then its other parts: `/peak/2025-09-20/` gives `20250920/peak`."""
    parts = key_less_subject.split("/")[1:-1]
    times = [at for at, part in enumerate(parts) if _TIME.fullmatch(part)]
    when = sort_key_of(parts.pop(times[-1])) if times else NO_TIME
    return "/".join([when, *parts])


def _fixes(record: Incoming, kafka: Kafka) -> Iterator[_Indexed]:
    """The fixes that intake would accept. A fix's revision is its time of issue."""
    for message in _messages(record, kafka):
        if isinstance(message, Fix) and not future_cause(
            message, record.timestamp_ms, kafka.settings.day_boundary
        ):
            sort_key = f"{message.time:%Y%m%d%H%M%S}{int(message.source == BEST_TRACK)}"
            issued_ms = max(round(message.issued.timestamp() * 1000), 1) if message.issued else 0
            yield _Indexed(message.storm, sort_key, issued_ms, message.model_dump_json().encode())
