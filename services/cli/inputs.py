"""What was read from files, as the records that a network would have sent."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from metstream.formats.reading import Entry
from metstream.messages import topics
from metstream.messages.observations import (
    DailyObservation,
    Fix,
    HourlyObservation,
    SoundingObservation,
)
from metstream.messages.reference import DroughtCalibration, Station
from metstream.runtime.records import Outgoing, PartitionCounts, partition_of
from metstream.science.days import DayBoundary

from ..intake.rows import Message, observed_s

_BULLETIN_ROWS = 2000
_TOPIC_OF: dict[type, str] = {
    HourlyObservation: topics.OBS_HOURLY,
    DailyObservation: topics.OBS_DAILY,
    SoundingObservation: topics.OBS_SOUNDINGS,
    Fix: topics.OBS_TRACKS,
}
_JSON = [("content-type", topics.JSON_TYPE.encode())]


class Parcel(NamedTuple):
    record: Outgoing
    rows: int


def reference_records(entries: Iterable[Station | DroughtCalibration]) -> list[Outgoing]:
    return [
        Outgoing(topics.REFERENCE, 0, f"{entry.kind}/{entry.station}".encode(), _json(entry), _JSON)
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


def observation_records(entries: Iterable[Entry], partitions: PartitionCounts) -> Iterator[Parcel]:
    """Bulletins that keep each station on one partition, in order. TEMP stays as its text."""
    pending: dict[tuple[str, int], list[Message]] = defaultdict(list)
    for _, message, coded in entries:
        topic = _TOPIC_OF[type(message)]
        key = message.storm if isinstance(message, Fix) else message.station
        place = (topic, partition_of(key, partitions[topic]))
        if coded and isinstance(message, SoundingObservation):
            month = message.time.isoformat()[:7]
            headers = [("content-type", topics.TEMP_TYPE.encode()), ("month", month.encode())]
            yield Parcel(Outgoing(*place, key.encode(), coded.encode(), headers), 1)
            continue
        pending[place].append(message)
        if len(pending[place]) == _BULLETIN_ROWS:
            yield _bulletin(place, pending.pop(place))
    for place, messages in pending.items():
        yield _bulletin(place, messages)


def _bulletin(place: tuple[str, int], messages: Sequence[Message]) -> Parcel:
    value = b"[" + b",".join(map(_json, messages)) + b"]"
    return Parcel(Outgoing(*place, None, value, _JSON), len(messages))


def _json(message: Message) -> bytes:
    return message.__pydantic_serializer__.to_json(message, exclude_unset=True)
