"""The messages in one record: a JSON object, a JSON array of them, or reports in their own code."""

import codecs
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from metstream.errors import InputError
from metstream.formats.cells import parse_month
from metstream.formats.reading import Entry, Reading, ReadOptions, Refused
from metstream.formats.soundings.recognise import read_soundings
from metstream.formats.soundings.temp.bulletin import read_temp
from metstream.formats.text import decode_code, unpack
from metstream.formats.tracks.recognise import read_tracks
from metstream.messages import topics
from metstream.messages.fields import describe
from metstream.messages.products import Refusal
from metstream.messages.reference import CALIBRATIONS
from metstream.runtime.records import Incoming

from .rows import Message

MAX_ROWS = 100_000

_MODELS: dict[str, Any] = {topic.name: topic.models[0] for topic in topics.INPUT_TOPICS}
_BULLETINS: dict[str, TypeAdapter[list[Message]]] = {
    name: TypeAdapter(list[model])  # type: ignore[valid-type]
    for name, model in _MODELS.items()
}


class Decoded(NamedTuple):
    row: int | None  # None when the record holds just this
    message: Message


class Rejected(NamedTuple):
    row: int | None
    reason: Refusal
    cause: str
    payload: bytes | None = None


def decode(record: Incoming) -> list[Decoded | Rejected]:
    """Every row of the record, in order, each either decoded or rejected."""
    value = (record.value or b"").removeprefix(codecs.BOM_UTF8).lstrip()
    if not value:
        return [Rejected(None, "undecodable", "the record is empty")]
    headers = {
        name.lower(): (text or b"").decode(errors="replace") for name, text in record.headers
    }
    media_type = headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type.endswith("json") or value.startswith((b"{", b"[")):
        rows = list(_from_json(record.topic, value))
    else:
        rows = list(_from_code(record, headers.get("month")))
    if len(rows) > MAX_ROWS:
        return [Rejected(None, "too-large", f"{len(rows):,} rows; the limit is {MAX_ROWS:,}")]
    return rows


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


def _read_code(record: Incoming, options: ReadOptions) -> Reading:
    value, reading = record.value or b"", None
    if record.topic == topics.OBS_SOUNDINGS:
        data = unpack(value)
        reading = read_soundings(data, options)
        return reading or read_temp(decode_code(data), options.month, options.now)
    if record.topic == topics.OBS_TRACKS:
        reading = read_tracks(decode_code(value), options)
    if reading is None:
        raise InputError(f"not JSON: it starts with {value.lstrip()[:30]!r}")
    return reading


def _from_code(record: Incoming, month_header: str | None) -> Iterator[Decoded | Rejected]:
    try:
        month = None if month_header is None else parse_month(month_header)
    except ValueError as error:
        yield Rejected(None, "invalid", f"the month header: {error}")
        return
    arrival = datetime.fromtimestamp(record.timestamp_ms / 1000, UTC)
    try:
        reading = _read_code(record, ReadOptions(month=month, now=arrival))
    except InputError as error:
        yield Rejected(None, "undecodable", str(error))
        return
    reports: list[Entry | Refused] = [*reading.entries, *reading.refused]
    reports.sort(key=lambda report: report.line)
    for row, report in enumerate(reports):
        if isinstance(report, Entry):
            yield Decoded(row, report.message)
        elif len(reports) == 1:
            yield Rejected(None, "undecodable", report.cause)
        else:
            yield Rejected(row, "undecodable", report.cause, report.text.encode() or None)
