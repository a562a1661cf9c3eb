"""Decodes a Kafka record of an input topic: JSON, or reports in a code such as TEMP or SYNOP."""

import codecs
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import PurePosixPath
from typing import Annotated, Any, NamedTuple

from pydantic import FailFast, TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from metstream.errors import InputError, TooLargeError, UnreachableError
from metstream.messages import topics
from metstream.messages.fields import StationId, describe
from metstream.messages.observations import DailyObservation, Observation
from metstream.messages.products import Refusal
from metstream.messages.reference import CALIBRATIONS, Calibration, Station
from metstream.science.days import DAY_S, DayBoundary, day_number

from ._configured import ReaderSettings, with_settings
from ._input_file import InputFile
from ._mapped.naming import mapping_name, named
from ._mapped.reader import read_mapped
from ._surface.recognise import holds_feed, holds_surface_code, is_own_json, read_surface
from .limits import MAX_CODE_BYTES, MAX_RECORD_BYTES, MAX_ROWS, check_json, check_rows, check_size
from .reading import Entry, Reading, ReadOptions, Refused
from .soundings.recognise import read_soundings
from .soundings.temp.bulletin import read_temp
from .table.cells import parse_month, parse_timezone
from .text import decode_code, unpack
from .tracks.recognise import read_tracks

log = logging.getLogger(__name__)

Message = Observation | Station | Calibration
Headers = Iterable[tuple[str, bytes | None]]

_CODE_TOPICS = (topics.OBS_SOUNDINGS, topics.OBS_TRACKS)
# The headers that say what a file's flags would, each with its parser.
_MONTH_HEADER: dict[str, Callable[[str], Any]] = {"month": parse_month}
_SURFACE_HEADERS: dict[str, Callable[[str], Any]] = {
    **_MONTH_HEADER,
    "station": TypeAdapter(StationId).validate_python,
    "timezone": parse_timezone,
}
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


class _HeaderError(InputError):
    """A header of the record cannot be read."""


def decode(
    topic: str,
    value: bytes | None,
    headers: Headers,
    arrival_ms: int,
    settings: ReaderSettings | None = None,
) -> list[Decoded | Rejected]:
    """Decode a record of an input topic into its rows, in order, each decoded or rejected.

    Raises UnreachableError for a fault that is not the record's, and nothing else.
    """
    try:
        return _decode(topic, value or b"", list(headers), arrival_ms, settings)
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
    if isinstance(error, _HeaderError):
        return Rejected(None, "invalid", str(error))
    if isinstance(error, InputError):
        return Rejected(None, "undecodable", str(error))
    log.error("decoding failed", exc_info=error)
    return Rejected(None, "undecodable", repr(error))


def holds_code(topic: str, value: bytes | None, headers: Headers, arrival_ms: int) -> bool:
    """Whether reports in their own code, such as TEMP or BUFR, can be read from the value."""
    if (topic := topics.input_of(topic)) == topics.OBS_HOURLY:
        could_be_code = holds_surface_code(value or b"")  # quick, as hours in Avro are many
    else:
        could_be_code = topic in _CODE_TOPICS
    if not could_be_code or _is_json(value or b"", headers):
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
    topic: str, value: bytes, headers: Headers, arrival_ms: int, settings: ReaderSettings | None
) -> list[Decoded | Rejected]:
    check_size(len(value), MAX_RECORD_BYTES, "a record")
    if not (text := _stripped(value)):
        return [Rejected(None, "undecodable", "the record is empty")]
    name = mapping_name(topic, headers, settings.mappings if settings else {})
    topic = topics.input_of(topic)
    if name:
        mapping = named(name, settings.mappings if settings else {})
        options = replace(_options(headers, _SURFACE_HEADERS, arrival_ms), mapping=mapping)
        file = InputFile(options, "", unpack(value, MAX_RECORD_BYTES), value, MAX_RECORD_BYTES)
        return list(_rows_of(read_mapped(topic, file)))
    if topic == topics.OBS_HOURLY and not is_own_json(text):
        data = unpack(value, MAX_RECORD_BYTES)
        if reading := _read_surface(data, value, headers, arrival_ms, settings):
            return list(_rows_of(reading))
        text = _stripped(data)
    if _is_json(text, headers):
        check_json(text)
        return list(_from_json(topic, text))
    options = _options(headers, _MONTH_HEADER, arrival_ms)
    options = with_settings(options, settings) if settings else options
    return list(_rows_of(_read_code(topic, value, options)))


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


def _read_surface(
    data: bytes, packed: bytes, headers: Headers, arrival_ms: int, settings: ReaderSettings | None
) -> Reading | None:
    try:
        options = _options(headers, _SURFACE_HEADERS, arrival_ms)
    except _HeaderError:
        if _is_json(data, ()) and not holds_feed(data):
            return None  # our own JSON heeds no header
        raise
    options = with_settings(options, settings) if settings else options
    name = PurePosixPath(_header(headers, "filename") or "").name
    return read_surface(InputFile(options, name, data, packed, MAX_RECORD_BYTES, MAX_ROWS))


def _options(
    headers: Headers, parsers: dict[str, Callable[[str], Any]], arrival_ms: int
) -> ReadOptions:
    given = {}
    for name, parse in parsers.items():
        if (text := _header(headers, name)) is not None:
            try:
                given[name] = parse(text)
            except ValueError as error:
                raise _HeaderError(f"the {name} header: {describe(error)}") from None
    return ReadOptions(now=datetime.fromtimestamp(arrival_ms / 1000, UTC), **given)


def _rows_of(reading: Reading) -> Iterator[Decoded | Rejected]:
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
