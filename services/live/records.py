"""Encodes what was read from files as the Kafka records that a network would have sent."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from metstream.formats.reading import Entry
from metstream.messages import topics
from metstream.messages.observations import (
    DailyObservation,
    Fix,
    HourlyObservation,
    RadarVolume,
    RainIntervals,
    SoundingObservation,
)
from metstream.messages.reference import Calibration, Station
from metstream.runtime.records import Headers, Outgoing, PartitionCounts, partition_of
from metstream.science.days import DayBoundary

from ..intake.rows import Message, observed_s

_BULLETIN_BYTES = 400_000
_TOPIC_OF: dict[type, str] = {
    HourlyObservation: topics.OBS_HOURLY,
    DailyObservation: topics.OBS_DAILY,
    SoundingObservation: topics.OBS_SOUNDINGS,
    Fix: topics.OBS_TRACKS,
    RainIntervals: topics.OBS_MINUTES,
    RadarVolume: topics.OBS_RADAR,
}
_JSON = [("content-type", topics.JSON_TYPE.encode())]


class Parcel(NamedTuple):
    """A record, with the number of observations in it."""

    record: Outgoing
    rows: int


def reference_records(entries: Iterable[Station | Calibration]) -> list[Outgoing]:
    return [
        Outgoing(
            topics.REFERENCE, 0, f"{entry.kind}/{entry.station}".encode(), as_json(entry), _JSON
        )
        for entry in entries
    ]


def in_time_order(entries: Iterable[Entry], boundary: DayBoundary) -> list[tuple[int, Entry]]:
    """The observations with their times. Of two for one time, the later in the files stays so."""
    timed = [
        (observed_s(entry.message, boundary), entry)
        for entry in entries
        if not isinstance(entry.message, Station)
    ]
    return sorted(timed, key=lambda pair: pair[0])


def observation_records(
    entries: Iterable[Entry],
    partitions: PartitionCounts,
    largest_value_bytes: Callable[[str], int] = lambda topic: _BULLETIN_BYTES,
) -> Iterator[Parcel]:
    """Bulletins that keep each station on one partition, in order. TEMP and BUFR go as is."""
    pending: dict[tuple[str, int], list[bytes]] = defaultdict(list)
    sizes: Counter[tuple[str, int]] = Counter()
    for _, message, coded in entries:
        topic = _TOPIC_OF[type(message)]
        key = message.storm if isinstance(message, Fix) else message.station
        target = (topic, partition_of(key, partitions[topic]))
        is_coded = coded is not None and isinstance(message, SoundingObservation)
        body = b"" if is_coded else as_json(message)
        room_bytes = min(largest_value_bytes(topic), _BULLETIN_BYTES) - sizes[target]
        if sizes[target] and (is_coded or len(body) >= room_bytes):
            del sizes[target]
            yield _bulletin(target, pending.pop(target))
        if coded and isinstance(message, SoundingObservation):
            yield Parcel(Outgoing(*target, key.encode(), coded, _headers_for(message)), 1)
        else:
            pending[target].append(body)
            sizes[target] += len(body) + 1
    for target, bodies in pending.items():
        yield _bulletin(target, bodies)


def _headers_for(report: SoundingObservation) -> Headers:
    if report.part.startswith("bufr"):
        return [("content-type", topics.BUFR_TYPE.encode())]
    month = report.time.isoformat()[:7]
    return [("content-type", topics.TEMP_TYPE.encode()), ("month", month.encode())]


def _bulletin(target: tuple[str, int], bodies: Sequence[bytes]) -> Parcel:
    return Parcel(Outgoing(*target, None, b"[" + b",".join(bodies) + b"]", _JSON), len(bodies))


def as_json(message: Message) -> bytes:
    return message.__pydantic_serializer__.to_json(message, exclude_unset=True)
