"""Decodes a Kafka record of an input topic: JSON, or reports in a code such as TEMP."""

import codecs
import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, NamedTuple

from pydantic import FailFast, TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from metstream.errors import InputError, TooLargeError, UnreachableError
from metstream.messages import topics
from metstream.messages.fields import describe
from metstream.messages.observations import DailyObservation, Observation
from metstream.messages.products import Refusal
from metstream.messages.reference import CALIBRATIONS, Calibration, Station
from metstream.science.days import DAY_S, DayBoundary, day_number

from .limits import MAX_CODE_BYTES, MAX_RECORD_BYTES, check_json, check_rows, check_size
from .reading import Entry, Reading, ReadOptions, Refused
from .soundings.recognise import read_soundings
from .soundings.temp.bulletin import read_temp
from .table.cells import parse_month
from .text import decode_code, unpack
from .tracks.recognise import read_tracks

log = logging.getLogger(__name__)

Message = Observation | Station | Calibration
Headers = Iterable[tuple[str, bytes | None]]

_CODE_TOPICS = (topics.OBS_SOUNDINGS, topics.OBS_TRACKS)
_MODELS: dict[str, Any] = {topic.name: topic.models[0] for topic in topics.INPUT_TOPICS}
_BULLETINS: dict[str, TypeAdapter[list[Message]]] = {
    name: TypeAdapter(Annotated[list[model], FailFast()])  # type: ignore[valid-type, arg-type]
    for name, model in _MODELS.items()
}


class Decoded(NamedTuple):
    """A message of a record, with its row."""

    row: int | None  # None when the record holds just this
    message: Message


class Rejected(NamedTuple):
    """A row of a record that is refused, or the whole record: a dead letter to be."""

    row: int | None
    reason: Refusal
    cause: str
    payload: bytes | None = None


def decode(
    topic: str, value: bytes | None, headers: Headers, arrival_ms: int
) -> list[Decoded | Rejected]:
    """Decode a record of an input topic into its rows, in order, each decoded or rejected.

    Raises UnreachableError for a fault that is not the record's, and nothing else.
    """
    try:
        return _decode(topics.input_of(topic), value or b"", list(headers), arrival_ms)
    except Exception as error:
        return [rejection(error)]


def rejection(error: Exception) -> Rejected:
    """Turn the error from reading a record into its refusal. An outage is raised instead."""
    if isinstance(error, UnreachableError):
        raise error
    if isinstance(error, MemoryError):  # the limits keep a record from causing it
        raise UnreachableError("out of memory while reading a record") from None
    if isinstance(error, TooLargeError):
        return Rejected(None, "too-large", str(error))
    if isinstance(error, InputError):
        return Rejected(None, "undecodable", str(error))
    log.error("decoding failed", exc_info=error)
    return Rejected(None, "undecodable", repr(error))


def holds_code(topic: str, value: bytes | None, headers: Headers, arrival_ms: int) -> bool:
    """Whether reports in their own code, such as TEMP or BUFR, can be read from the value."""
    if (topic := topics.input_of(topic)) not in _CODE_TOPICS or _is_json(value or b"", headers):
        return False
    rows = decode(topic, value, headers, arrival_ms)
    return not rows or any(isinstance(row, Decoded) for row in rows)  # a NIL report gives none


def observed_s(observation: Observation, boundary: DayBoundary) -> int:
    """The event time of an observation: for a day, its end."""
    if isinstance(observation, DailyObservation):
        return boundary.end_s(day_number(observation.date))
    return int(observation.time.timestamp())


def future_cause(message: Message, arrival_ms: int, boundary: DayBoundary) -> str | None:
    """The reason to refuse a message dated over a day after its arrival, or None.

    One mistyped year must not move a station's retention window past all its data.
    """
    if isinstance(message, Station | Calibration):
        return None
    latest_s = arrival_ms / 1000 + DAY_S
    if observed_s(message, boundary) > latest_s:
        when = message.date if isinstance(message, DailyObservation) else message.time
        return f"{when.isoformat()} is more than a day after its arrival"
    if message.issued and message.issued.timestamp() > latest_s:
        return f"issued: {message.issued.isoformat()} is more than a day after its arrival"
    return None


def _decode(
    topic: str, value: bytes, headers: Headers, arrival_ms: int
) -> list[Decoded | Rejected]:
    check_size(len(value), MAX_RECORD_BYTES, "a record")
    if not (text := _stripped(value)):
        return [Rejected(None, "undecodable", "the record is empty")]
    if _is_json(text, headers):
        check_json(text)
        return list(_from_json(topic, text))
    return list(_from_code(topic, value, _header(headers, "month"), arrival_ms))


def _stripped(value: bytes) -> bytes:
    return value.removeprefix(codecs.BOM_UTF8).lstrip()


def _is_json(value: bytes, headers: Headers) -> bool:
    if _stripped(value).startswith((b"{", b"[")):
        return True
    media_type = (_header(headers, "content-type") or "").partition(";")[0]
    return media_type.strip().lower().endswith("json")


def _header(headers: Headers, wanted: str) -> str | None:
    """The value of the last header of this name, in any letter case."""
    found = [value or b"" for name, value in headers if name.lower() == wanted]
    return found[-1].decode(errors="replace") if found else None


def _from_json(topic: str, value: bytes) -> Iterator[Decoded | Rejected]:
    with suppress(ValidationError):  # the quick way, when all is well
        if value.startswith(b"["):
            messages = _BULLETINS[topic].validate_json(value, strict=True)
            yield from (Decoded(row, message) for row, message in enumerate(messages))
        else:
            yield Decoded(None, _MODELS[topic].model_validate_json(value, strict=True))
        return
    try:
        parsed = from_json(value)
    except ValueError as error:
        yield Rejected(None, "undecodable", f"not JSON: {error}")
        return
    for row, item in enumerate(parsed) if isinstance(parsed, list) else [(None, parsed)]:
        kind = item.get("kind") if isinstance(item, dict) and topic == topics.REFERENCE else None
        model = CALIBRATIONS.get(str(kind), _MODELS[topic])
        text = to_json(item)
        try:
            yield Decoded(row, model.model_validate_json(text, strict=True))
        except ValidationError as error:
            yield Rejected(row, "invalid", describe(error), None if row is None else text)


def _read_code(topic: str, value: bytes, options: ReadOptions) -> Reading:
    reading = None
    if topic in _CODE_TOPICS:
        check_size(len(value), MAX_CODE_BYTES, "reports in their own code")
    if topic == topics.OBS_SOUNDINGS:
        data = unpack(value, MAX_CODE_BYTES)
        reading = read_soundings(data, options)
        return reading or read_temp(decode_code(data), options.month, options.now)
    if topic == topics.OBS_TRACKS:
        reading = read_tracks(decode_code(value), options)
    if reading is None:
        raise InputError(f"not JSON: it starts with {value.lstrip()[:30]!r}")
    return reading


def _from_code(
    topic: str, value: bytes, month_header: str | None, arrival_ms: int
) -> Iterator[Decoded | Rejected]:
    try:
        month = None if month_header is None else parse_month(month_header)
    except ValueError as error:
        yield Rejected(None, "invalid", f"the month header: {error}")
        return
    arrival = datetime.fromtimestamp(arrival_ms / 1000, UTC)
    try:
        reading = _read_code(topic, value, ReadOptions(month=month, now=arrival))
    except TooLargeError:
        raise
    except InputError as error:
        yield Rejected(None, "undecodable", str(error))
        return
    reports: list[Entry | Refused] = [*reading.entries, *reading.refused]
    check_rows(len(reports))
    reports.sort(key=lambda report: report.line)
    for row, report in enumerate(reports):
        if isinstance(report, Entry):
            yield Decoded(row, report.message)
        elif len(reports) == 1:
            yield Rejected(None, "undecodable", report.cause)
        else:
            yield Rejected(row, "undecodable", report.cause, report.text.encode() or None)
