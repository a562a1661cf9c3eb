"""`read`: prints every row of some files as it is understood, with nothing joined or dropped."""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from metstream.errors import InputError
from metstream.formats._configured import with_settings
from metstream.formats.large import read_in_parts
from metstream.formats.reading import ReadOptions
from metstream.formats.table._reports import as_columns, column_order
from metstream.messages.fields import Input
from metstream.messages.observations import (
    HourlyObservation,
    MonthlyObservation,
    RainIntervals,
    SoundingObservation,
)
from metstream.runtime.settings import load_settings
from metstream.science.days import utc_time

from ..offline.summary import NOUNS, FileSummary
from .console import say
from .flags import Format
from .output import Record, print_rows

_LEADING = ("station", "storm", "time", "date", "month")


def run_read(files: Sequence[Path], options: ReadOptions, output: Format) -> None:
    messages = _messages(files, with_settings(options, load_settings()))
    if output == Format.JSONL:
        lines = (json.dumps(_fields(message), ensure_ascii=False) + "\n" for message in messages)
        sys.stdout.writelines(lines)
        return
    by_kind: dict[type, list[Record]] = defaultdict(list)
    for message in messages:
        by_kind[type(message)] += _rows(message, output)
    if output == Format.CSV and len(by_kind) > 1:
        kinds = " and ".join(NOUNS[kind] for kind in by_kind)
        say(f"warning: {kinds} are a table each, parted by an empty line")
    for index, (kind, rows) in enumerate(by_kind.items()):
        sys.stdout.write("\n" * bool(index))
        columns = list(dict.fromkeys(name for row in rows for name in row))
        if kind is HourlyObservation:
            columns.sort(key=column_order)
        print_rows([dict.fromkeys(columns) | row for row in rows], output, is_rounded=False)


def _messages(files: Sequence[Path], options: ReadOptions) -> Iterator[Input]:
    """The messages in file order. After each file, what it gave is said on standard error."""
    summaries = []
    for source in files:
        for path, parts in groupby(read_in_parts(source, options), key=lambda pair: pair[0]):
            summary = None
            for _, part in parts:
                summary = summary or FileSummary.of(path, part)
                summary.add(part)
                yield from (entry.message for entry in part.entries)
                yield from part.months
            assert summary is not None
            summaries.append(summary)
            say("\n".join(summary.lines(most_shown=sys.maxsize)))
    found = {name for summary in summaries for name in summary.reading.columns}
    for ours in sorted(options.columns.keys() - found):
        say(f"warning: --column: no file has a column {options.columns[ours]!r} that gives {ours}")
    if not any(summary.counts or summary.reading.empty for summary in summaries):
        raise InputError(f"{files[0]}: it holds no row that can be read")


def _fields(message: Input) -> Record:
    """The message as its topic takes it, led by what places it."""
    fields = message.model_dump(mode="json", exclude_unset=True)
    if isinstance(message, MonthlyObservation):
        fields["month"] = f"{message.month:%Y-%m}"
    return {name: fields[name] for name in _LEADING if name in fields} | fields


def _rows(message: Input, output: Format) -> list[Record]:
    """A row for a message, or for each interval of a list; in CSV, for each level of an ascent."""
    fields = _fields(message)
    if isinstance(message, HourlyObservation):
        return [as_columns(fields)]
    if isinstance(message, RainIntervals):
        depths_mm, step_s = message.depths_mm, 60 * message.minutes
        start_s = int(message.time.timestamp()) - step_s * len(depths_mm)
        return [
            fields | {"time": f"{utc_time(start_s + n * step_s):%Y-%m-%dT%H:%M:%SZ}", "rain_mm": mm}
            for n, mm in enumerate(depths_mm, 1)
        ]
    if isinstance(message, SoundingObservation):
        levels: list[dict[str, Any]] = fields.pop("levels")
        if output == Format.CSV:
            return [fields | level for level in levels]
        return [fields | {"levels": len(levels)}]
    return [fields]
