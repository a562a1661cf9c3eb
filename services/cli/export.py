"""`export`: the newest revisions of a topic, as CSV or Parquet."""

import csv
import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic_core import from_json

from metstream.errors import InputError
from metstream.formats.spreadsheet import safe_cell
from metstream.messages.topics import TOPICS
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings

from ..live.reading import newest_of
from ..live.stream import Stream, on_stream
from .console import say
from .output import Record, flat_rows
from .tail import topic_named

Kinds = dict[str, set[type]]  # what each column holds

_ROWS_A_GROUP = 20_000
_DATES = re.compile(r"(.*_)?date|start|end|closed_on")
_TIMES = re.compile(r"(.*_)?time")


def run_export(name: str, path: Path, namespace: str | None) -> None:
    settings = locate(load_settings(namespace=namespace))
    topic = topic_named(name, settings, needs_products="export")
    write = {".csv": _write_csv, ".parquet": _write_parquet}.get(path.suffix.lower())
    if write is None:
        raise InputError(f"{path}: the name must end in .csv or .parquet")

    async def export(stream: Stream) -> int:
        async with newest_of(stream.kafka, topic, say) as newest:

            def rows() -> Iterator[Record]:
                standing = (from_json(each.value) for each in newest if not each.is_withdrawn)
                return flat_rows(topic, standing)

            kinds, count = _survey(rows())
            draft = path.with_name(f".{path.name}.part")
            try:
                write(
                    draft, kinds or {n: set() for n in TOPICS[topic].models[0].model_fields}, rows()
                )
                draft.replace(path)
            except OSError as error:
                raise InputError(f"{path}: {error.strerror or error}") from None
            finally:
                if draft.exists():
                    draft.unlink()
            return count

    say(f"{path}: {on_stream(settings, export, create=False):,} rows of {topic}")


def _survey(rows: Iterable[Record]) -> tuple[Kinds, int]:
    """Each column's types, and the count of rows. Products can differ, as when scales change."""
    kinds: Kinds = defaultdict(set)
    count = 0
    for row in rows:
        count += 1
        for name, value in row.items():
            kinds[name].add(type(value))
    return {name: own - {type(None)} for name, own in kinds.items()}, count


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _write_csv(path: Path, kinds: Kinds, rows: Iterator[Record]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(kinds)
        writer.writerows([safe_cell(row.get(name)) for name in kinds] for row in rows)


def _write_parquet(path: Path, kinds: Kinds, rows: Iterator[Record]) -> None:
    import pyarrow as arrow
    from pyarrow import parquet

    def column(name: str, own: set[type]) -> tuple[Any, Callable[[Any], Any]]:
        if _DATES.fullmatch(name) and own <= {str}:
            return arrow.date32(), date.fromisoformat
        if _TIMES.fullmatch(name) and own <= {str}:
            return arrow.timestamp("ms", "UTC"), datetime.fromisoformat
        if own in ({bool}, {int}):
            return (arrow.bool_(), bool) if own == {bool} else (arrow.int64(), int)
        return (arrow.float64(), float) if own <= {int, float} else (arrow.string(), _text)

    columns = {name: column(name, own) for name, own in kinds.items()}
    schema = arrow.schema([(name, kind) for name, (kind, _) in columns.items()])
    with parquet.ParquetWriter(path, schema, compression="zstd") as writer:
        while group := list(islice(rows, _ROWS_A_GROUP)):
            values = {
                name: [None if (value := row.get(name)) is None else parse(value) for row in group]
                for name, (_, parse) in columns.items()
            }
            writer.write_table(arrow.table(values, schema))
