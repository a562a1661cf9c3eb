"""Reads JSON or JSON Lines by a mapping. Avro has been turned into JSON before it comes here."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic_core import from_json

from metstream.errors import InputError, TooLargeError

from .._input_file import InputFile
from .._surface.feeds import Message, add_rows, as_text, head_of, parsed_json
from ..reading import Reading, Source
from ..table.units import own_unit
from .flags import with_flags
from .mapping import FieldMapping
from .rows import Row, RowReader

LAYOUT = "JSON by the mapping"


@dataclass(frozen=True)
class _Unreadable:
    """Stands for a row that cannot be reached."""

    cause: str
    text: str


def is_mapped_json(file: InputFile) -> bool:
    has_mapping = file.options.mapping is not None and not file.options.stations_only
    return has_mapping and head_of(file).startswith(("{", "["))


def read_mapped_json(file: InputFile) -> Reading:
    assert file.options.mapping
    if file.options.mapping.reads != "json":
        raise InputError(f"this is JSON, but the mapping {file.options.mapping.name} reads TOA5")
    mapping = with_flags(file.options.mapping, file.options)
    reader = RowReader(mapping)
    reading = Reading(f"{LAYOUT} {mapping.name}", "row", columns=list(file.options.columns))
    reading.zone, reading.sources = mapping.timezone, sources_of(mapping)
    rows: Iterator[tuple[int, Row]]
    try:
        rows = enumerate(_rows(parsed_json(file), mapping), 1)
    except TooLargeError:
        raise
    except InputError:
        lines = [(n, text) for n, text in enumerate(file.text.split("\n"), 1) if text.strip()]
        if len(lines) < 2 or not any(isinstance(_line(text), dict | list) for _, text in lines[:2]):
            raise
        reading.unit = "line"
        rows = ((n, row) for n, text in lines for row in _rows(_line(text), mapping))

    def messages_of(row: Row) -> Iterator[Message]:
        if isinstance(row.content, _Unreadable):
            raise ValueError(row.content.cause)
        return reader.messages(row)

    add_rows(reading, file, rows, messages_of, _text_of)
    reading.empty = int(not (reading.entries or reading.refused))
    return reading


def sources_of(mapping: FieldMapping) -> list[Source]:
    """Which of their fields gives which of ours, and in what unit."""
    rain_unit = mapping.units.get("rain_mm", "mm")
    found = [Source(t, o, mapping.units.get(o) or own_unit(o)) for o, t in mapping.fields.items()]
    found += [Source(t, f"rain_totals_mm.{key}", rain_unit) for key, t in mapping.totals.items()]
    if running := mapping.running_total:
        found.append(Source(running.field, f"rain since {running.reset_hour:02}:00", rain_unit))
    return found


def _text_of(row: Row) -> str:
    return row.content.text if isinstance(row.content, _Unreadable) else as_text(row.content)


def _line(text: str) -> Any:
    try:
        return from_json(text.encode(errors="replace"))
    except ValueError as error:
        return _Unreadable(f"not JSON: {error}", text)


def _rows(document: Any, mapping: FieldMapping) -> Iterator[Row]:
    """The rows under the mapping's path. A list on the way stands for each of its items."""

    def under(node: Any, path: list[str], around: Row | None) -> Iterator[Row]:
        for item in node if isinstance(node, list) else [node]:
            if not path or isinstance(item, _Unreadable):
                yield Row(item, around)
            elif isinstance(item, dict) and path[0] in item:
                yield from under(item[path[0]], path[1:], Row(item, around))
            else:
                cause = f"{mapping.rows}: missing, and it holds the rows"
                yield Row(_Unreadable(cause, as_text(item)))

    return under(document, mapping.rows.split(".") if mapping.rows else [], None)
