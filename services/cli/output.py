"""Prints products as JSON Lines, CSV or a table."""

import csv
import json
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic_core import from_json
from rich.cells import cell_len

from metstream.messages.products import CheckedSounding, DroughtDay, TyphoonDay, TyphoonIndex

from .flags import Format

Record = dict[str, Any]

_TABLE_COLUMNS = {
    DroughtDay.topic: "station date mci grade grade_name spiw60 mi30 spi90 spi150 ka",
    CheckedSounding.topic: "station time parts levels suspect wrong checks_failed",
    TyphoonDay.topic: "station date rain_mm wind_ms storms filled",
    TyphoonIndex.topic: "scope name period index stations wind_max_ms rain_max_mm",
}
_TABLE_DECIMALS = {"index": 4, "rain_mm": 1, "wind_ms": 1, "wind_max_ms": 1, "rain_max_mm": 1}


def print_products(topic: str, bodies: Sequence[bytes], output: Format) -> None:
    records = (from_json(body) for body in bodies)
    is_sounding = topic == CheckedSounding.topic
    if output == Format.JSONL:
        sys.stdout.buffer.writelines(body + b"\n" for body in bodies)
    elif output == Format.CSV:
        _print_csv((row for r in records for row in _level_rows(r)) if is_sounding else records)
    else:
        rows = map(_ascent_summary, records) if is_sounding else records
        _print_table(_TABLE_COLUMNS[topic].split(), list(rows))
    sys.stdout.flush()


def _level_rows(ascent: Record) -> Iterator[Record]:
    for level in ascent["levels"]:
        flags = {f"{field}_flag": flag for field, flag in level.pop("flags").items()}
        yield {"station": ascent["station"], "time": ascent["time"], **level, **flags}


def _ascent_summary(ascent: Record) -> Record:
    flags = [flag for level in ascent["levels"] for flag in level["flags"].values()]
    return ascent | {
        "levels": len(ascent["levels"]),
        "suspect": flags.count(1),
        "wrong": flags.count(2),
        "checks_failed": sorted({finding["check"] for finding in ascent["findings"]}),
    }


def _print_csv(records: Iterator[Record]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for index, record in enumerate(records):
        if index == 0:
            writer.writerow(record)
        writer.writerow(
            json.dumps(value, ensure_ascii=False)
            if isinstance(value, dict | list | bool)
            else value
            for value in record.values()
        )


def _print_table(columns: list[str], records: list[Record]) -> None:
    """Padded here, since Rich takes minutes to lay out decades of days."""
    if not records:
        return
    lines = [columns, *([_cell(name, record[name]) for name in columns] for record in records)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    numeric = [any(isinstance(r[name], int | float) for r in records) for name in columns]
    for line in lines:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = (p + c if right else c + p for c, p, right in zip(line, pads, numeric, strict=True))
        print("  ".join(cells).rstrip())


def _cell(name: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.{_TABLE_DECIMALS.get(name, 2)}f}"
    if isinstance(value, list):
        return " ".join(value)
    return "-" if value is None else str(value)
