"""Turns a POST's body into Kafka records, with a receipt for its sender."""

import codecs
import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pydantic import BaseModel, Field

from metstream.errors import InputError, TooLargeError
from metstream.formats._configured import with_settings
from metstream.formats._surface.recognise import holds_feed
from metstream.formats.files import read_data
from metstream.formats.limits import check_json
from metstream.formats.reading import ReadOptions
from metstream.formats.records import Decoded, Message, decode, future_cause, observed_s
from metstream.formats.stations import cma_monthly
from metstream.formats.text import unpack
from metstream.messages import topics
from metstream.messages.observations import Fix, Observation, RadarVolume, SoundingObservation
from metstream.messages.products import DeadLetter, Refusal
from metstream.runtime import _oversize as oversize
from metstream.runtime.dead_letters import dead_letter
from metstream.runtime.file_store import FileStore
from metstream.runtime.kafka import Kafka, Place
from metstream.runtime.records import Emission, Outgoing, partition_of

_TOPIC_OF = {model: topic.name for topic in topics.INPUT_TOPICS for model in topic.models}
_BULLETIN_BYTES = 400_000
_UNPACKED_TIMES = 4
_JSON = [("content-type", topics.JSON_TYPE.encode())]


class RowError(BaseModel):
    """A row of the body that was refused, and why."""

    row: int | None = Field(description="In JSON, from 0")
    line: int | None = Field(description="In a file or raw bulletin, from 1")
    reason: Refusal
    cause: str


class Receipt(BaseModel):
    """The answer to a POST: how many rows were accepted, and which were refused."""

    accepted: int = Field(description="The rows that Kafka now has")
    refused: list[RowError] = Field(description="Each is also a dead letter")
    notes: list[str] = Field(description="What the reader assumed")


class _Accepted(NamedTuple):
    """A valid row: its message, its raw report if it came as one, and where in the body it was."""

    message: Message
    coded: bytes | None
    row: int | None
    line: int | None


class PostedBody:
    """A POST's body, parsed and validated. Raises InputError if it cannot be used at all."""

    def __init__(
        self, body: bytes, topic: str | None, options: ReadOptions, kafka: Kafka, name: str = ""
    ) -> None:
        self._kafka, self._topic = kafka, topic
        self._arrival_ms = round(options.now.timestamp() * 1000)
        self._accepted: list[_Accepted] = []
        self._refused: list[tuple[RowError, bytes]] = []
        self._notes: list[str] = []
        self._rows_of: dict[int, tuple[Outgoing, Sequence[_Accepted]]] = {}  # by the record's id()
        self._origins: set[str] = set()
        self.too_large: list[RowError] = []
        self._digest = hashlib.sha256(body).hexdigest()[:12]
        most_bytes = _UNPACKED_TIMES * round(kafka.settings.gateway_body_mb * 2**20)
        plain = unpack(body, most_bytes) if body.startswith(b"\x1f\x8b") else body
        is_feed = topic in (None, topics.OBS_HOURLY) and _is_json(plain) and holds_feed(plain)
        if is_feed:
            check_json(plain, is_envelope=True)
        if topic and _is_json(plain) and not (is_feed or options.mapping_name):
            self._read_json(topic, plain)
        else:
            self._read_file(body, with_settings(options, kafka.settings), name, most_bytes)

    @property
    def receipt(self) -> Receipt:
        errors = sorted((error for error, _ in self._refused), key=lambda e: e.row or e.line or 0)
        accepted = len(self._accepted) - len(self.too_large)
        return Receipt(accepted=accepted, refused=errors, notes=self._notes)

    def records(self) -> list[Outgoing]:
        store = FileStore(self._kafka.settings)
        for message, coded, *_ in self._accepted:
            if isinstance(message, RadarVolume) and coded and not store.holds(message.reference):
                store.write(message.reference, coded)
        return [
            *self._inputs(),
            *(self._dead_letter(*bad, n) for n, bad in enumerate(self._refused)),
        ]

    def in_place_of(self, record: Outgoing) -> list[Outgoing]:
        """Replace a record too large for its topic by its halves, or one row by a dead letter."""
        if record.topic == DeadLetter.topic:
            return oversize.in_place_of(self._kafka, "gateway", record)
        _, rows = self._rows_of[id(record)]
        if len(rows) > 1:
            halves = rows[: len(rows) // 2], rows[len(rows) // 2 :]
            return [self._bulletin(record[:2], h, [_json(g.message) for g in h]) for h in halves]
        cause = (
            f"it needs a record of {len(record.value):,} bytes, which is more than "
            f"{self._kafka.full_name(record.topic)} takes: raise that topic's max.message.bytes"
        )
        error = RowError(row=rows[0].row, line=rows[0].line, reason="too-large", cause=cause)
        self.too_large.append(error)
        self._refused.append((error, record.value))
        return [self._dead_letter(error, record.value, len(self._refused))]

    def _read_json(self, topic: str, text: bytes) -> None:
        for row in decode(topic, text, (), self._arrival_ms):
            if isinstance(row, Decoded):
                self._take(_Accepted(row.message, None, row.row or 0, None))
            elif row.row is None and row.reason != "invalid":
                raise (TooLargeError if row.reason == "too-large" else InputError)(row.cause)
            else:
                error = RowError(row=row.row or 0, line=None, reason=row.reason, cause=row.cause)
                self._refused.append((error, row.payload or text))

    def _read_file(self, data: bytes, options: ReadOptions, name: str, most_bytes: int) -> None:
        try:
            reading = read_data(data, options, name, most_bytes)
        except InputError:
            # Some agencies' tracks are JSON too, so this comes second.
            if not _is_json(data) or holds_feed(data) or options.mapping:
                raise
            raise InputError("JSON messages go to /observations/hourly and the like") from None
        if reading.months:
            raise InputError("it holds months, which only `metstream drought --monthly` takes")
        if reading.layout.count(cma_monthly.LAYOUT) == 1:
            raise InputError("it holds one element of each day: send all of them in one zip file")
        self._notes = [reading.layout, *reading.notes]
        for line, message, coded in reading.entries:
            if self._topic not in (None, found := _TOPIC_OF[type(message)]):
                raise InputError(f"it holds rows for {found} ({reading.layout}), not {self._topic}")
            self._take(_Accepted(message, coded, None, line))
        for line, cause, text in reading.refused:
            error = RowError(row=None, line=line, reason="invalid", cause=cause)
            self._refused.append((error, text.encode(errors="replace")))

    def _take(self, taken: _Accepted) -> None:
        if cause := future_cause(
            taken.message, self._arrival_ms, self._kafka.settings.day_boundary
        ):
            error = RowError(row=taken.row, line=taken.line, reason="future", cause=cause)
            self._refused.append((error, _json(taken.message)))
        else:
            self._accepted.append(taken)

    def _inputs(self) -> Iterator[Outgoing]:
        """A station's rows go in time order on one partition. TEMP and BUFR go as they came."""
        rows: dict[Place, list[_Accepted]] = defaultdict(list)
        partitions = dict(self._kafka.partitions)  # they may grow meanwhile
        for taken in sorted(self._accepted, key=self._time_s):
            message, coded = taken.message, taken.coded
            topic = _TOPIC_OF[type(message)]
            key = message.storm if isinstance(message, Fix) else message.station
            place = topic, partition_of(key, partitions[topic])
            if coded and isinstance(message, SoundingObservation):
                is_bufr, month = message.part.startswith("bufr"), message.time.isoformat()[:7]
                media_type = topics.BUFR_TYPE if is_bufr else topics.TEMP_TYPE
                headers = [("content-type", media_type.encode()), ("month", month.encode())]
                yield self._tracked(Outgoing(*place, key.encode(), coded, headers), [taken])
            else:
                rows[place].append(taken)
        for place, own in rows.items():
            texts = [_json(taken.message) for taken in own]
            most_bytes = min(_BULLETIN_BYTES, self._kafka.largest_value_bytes(place[0]))
            for part in _parts(texts, most_bytes):
                yield self._bulletin(place, own[part], texts[part])

    def _bulletin(
        self, place: Place, rows: Sequence[_Accepted], texts: Sequence[bytes]
    ) -> Outgoing:
        return self._tracked(Outgoing(*place, None, b"[%s]" % b",".join(texts), _JSON), rows)

    def _tracked(self, record: Outgoing, rows: Sequence[_Accepted]) -> Outgoing:
        self._rows_of[id(record)] = record, rows
        return record

    def _time_s(self, taken: _Accepted) -> float:
        if isinstance(taken.message, Observation):
            return observed_s(taken.message, self._kafka.settings.day_boundary)
        return -math.inf

    def _dead_letter(self, error: RowError, text: bytes, number: int) -> Outgoing:
        origin = f"post-{self._digest}:{error.line or error.row or 0}"
        origin += f"#{number}" * (origin in self._origins)  # a line can hold several reports
        self._origins.add(origin)
        letter = dead_letter("gateway", error.reason, error.cause, text, origin=origin)
        emission = Emission.of(letter, self._arrival_ms // 1000, self._arrival_ms)
        return oversize.letter_record(self._kafka, "gateway", emission)


def _is_json(data: bytes) -> bool:
    return data.removeprefix(codecs.BOM_UTF8).lstrip().startswith((b"{", b"["))


def _parts(texts: Sequence[bytes], most_bytes: int) -> Iterator[slice]:
    """Runs of texts that fit in a JSON array of that size. A larger text stands alone."""
    start, size = 0, 1
    for index, text in enumerate(texts):
        if size + len(text) + 1 > most_bytes and index > start:
            yield slice(start, index)
            start, size = index, 1
        size += len(text) + 1
    yield slice(start, len(texts))


def _json(message: Message) -> bytes:
    return message.__pydantic_serializer__.to_json(message, exclude_unset=True)
