"""Prints products as JSON Lines, CSV or a table."""

import csv
import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pydantic_core import from_json
from rich.cells import cell_len

from metstream.messages.drought import (
    DroughtDay,
    DroughtEvent,
    DroughtMonth,
    DroughtOutlook,
    ProvinceDay,
)
from metstream.messages.humidity import HumidityError, HumidityVolume, WetHour
from metstream.messages.products import DeadLetter
from metstream.messages.rainrate import RainStatistic
from metstream.messages.soundings import CheckedLevel, CheckedSounding, SoundingMonth
from metstream.messages.typhoon import TyphoonDay, TyphoonIndex, TyphoonStorm
from metstream.science.drought.grades import GRADE_NAMES
from metstream.science.soundings.profile import EXTRA_FIELDS, FIELDS

from .flags import Format

Record = dict[str, Any]

# Each is a pattern, so that 'spi_\d+' takes every scale.
_TABLE_COLUMNS = {
    DroughtDay.topic: "station date mci grade grade_name spiw60 mi30 spi90 spi150 ka rain_to_.* "
    "no_grade out_of_scope",
    DroughtMonth.topic: r"station month rain_mm pa_1 mi_1 spi_\d+ spei_\d+ pdsi pdsi_grade "
    "out_of_scope",
    DroughtEvent.topic: "station start end closed_on status length_days strength worst_.* "
    "start_known ungraded_days filled_days",
    ProvinceDay.topic: "province date stations shares_.* not_assessed unknown",
    CheckedSounding.topic: "station time parts levels suspect wrong estimated checks_failed",
    SoundingMonth.topic: "station month ascents parts_missing_.* values flag_rate checks",
    TyphoonDay.topic: "station date rain_mm wind_ms storms why filled at_least provisional",
    TyphoonIndex.topic: "scope name period index rank rank_of stations .*_max_m. "
    "filled_share provisional",
    TyphoonStorm.topic: "year rank storm name .*t_date station_count peak_.*_m. index share",
    RainStatistic.topic: "station lat lon source percent rate_mm_h measured_mm_h minutes years "
    "short preferred",
    WetHour.topic: "station time rain_mm temperature_c reflectivity_dbz .*_pct method",
    DeadLetter.topic: "origin service reason cause",
    HumidityError.topic: "station hours bias_pct rmse_pct",
    HumidityVolume.topic: "station time sweeps max_dbz cloud_base_m freezing_.* regimes reference",
}
_FINE_COLUMNS = ("index", "flag_rate", "a", "b", "slope_pct_dbz")
_PEAKS = {
    f"peak_{name}": {
        f"{name}_{unit}": f"peak_{name}_{unit}",
        "station": f"peak_{name}_station",
        "date": f"peak_{name}_date",
    }
    for name, unit in (("rain", "mm"), ("wind", "ms"))
}
_SPREAD_OUT = re.compile(r"(pa|mi|spi|spei)(_grade)?|counts|shares|parts_missing|flags")


def print_products(topic: str, bodies: Sequence[bytes], output: Format) -> None:
    records = (from_json(body) for body in bodies)
    is_sounding = topic == CheckedSounding.topic
    if output == Format.JSONL:
        sys.stdout.buffer.writelines(body + b"\n" for body in bodies)
    elif output == Format.CSV:
        _print_csv(flat_rows(topic, records))
    elif bodies:
        rows = list(map(_ascent_summary if is_sounding else _flattened, records))
        patterns = _TABLE_COLUMNS[topic].split()
        _print_table([name for p in patterns for name in rows[0] if re.fullmatch(p, name)], rows)
    sys.stdout.flush()


def flat_rows(topic: str, records: Iterable[Record]) -> Iterator[Record]:
    """For a spreadsheet: a row for each product, or for each level of an ascent."""
    if topic == CheckedSounding.topic:
        return (row for record in records for row in _level_rows(record))
    return map(_flattened, records)


def print_rows(rows: list[Record], output: Format, is_rounded: bool = True) -> None:
    if output == Format.JSONL:
        sys.stdout.writelines(json.dumps(row, ensure_ascii=False) + "\n" for row in rows)
    elif output == Format.CSV:
        _print_csv(iter(rows))
    elif rows:
        _print_table(list(rows[0]), rows, is_rounded)


def _flattened(record: Record) -> Record:
    """With a column for each scale, grade and figure of the outlook."""
    flat: Record = {}
    for name, value in record.items():
        if name == "outlook":
            flat |= value or dict.fromkeys(DroughtOutlook.model_fields)
        elif name == "taken_by":
            flat |= {name: value, "why": sorted({why for own in value.values() for why in own})}
        elif name in _PEAKS:
            for key, column in _PEAKS[name].items():
                flat[column] = value and value[key]
        elif name == "stations" and isinstance(value, list):
            flat |= {"station_count": len(value), name: value}
        elif _SPREAD_OUT.fullmatch(name) and isinstance(value, dict | None):
            parts = dict.fromkeys(GRADE_NAMES) if value is None else value
            flat |= {f"{name}_{key}": part for key, part in parts.items()}
        else:
            flat[name] = value
    return flat


def _level_rows(ascent: Record) -> Iterator[Record]:
    """A row for each level. Flag 3 of QX/T 123 says to use the value, so that is the estimate."""
    names, measured = (
        [n for n in CheckedLevel.model_fields if n not in ("flags", "usable")],
        (*FIELDS, *EXTRA_FIELDS),
    )
    for level in ascent["levels"]:
        values = {name: level.get(name) for name in names} | level["corrections"]
        flags = {f"{field}_flag": level["flags"].get(field) for field in measured}
        reported = {f"{field}_reported": level.get(field) for field in FIELDS}
        yield {"station": ascent["station"], "time": ascent["time"], **values, **flags, **reported}


def _ascent_summary(ascent: Record) -> Record:
    flags = [flag for level in ascent["levels"] for flag in level["flags"].values()]
    return ascent | {
        "levels": len(ascent["levels"]),
        "suspect": flags.count(1),
        "wrong": flags.count(2),
        "estimated": flags.count(3),
        "checks_failed": sorted(
            {found["check"] for found in ascent["findings"] if found["upheld"]}
        ),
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


def _print_table(columns: list[str], records: list[Record], is_rounded: bool = True) -> None:
    """Print padded columns. Rich would take minutes to lay out decades of days."""
    lines = [
        columns,
        *([_cell(name, record[name], is_rounded) for name in columns] for record in records),
    ]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    numeric = [any(isinstance(r[name], int | float) for r in records) for name in columns]
    for line in lines:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = (p + c if right else c + p for c, p, right in zip(line, pads, numeric, strict=True))
        print("  ".join(cells).rstrip())


def _cell(name: str, value: Any, is_rounded: bool) -> str:
    if isinstance(value, float) and not is_rounded:
        return str(value)
    if name == "percent":
        return f"{value:g}"
    if isinstance(value, float):
        decimals = 4 if name in _FINE_COLUMNS else 1 if name.endswith(("_mm", "_ms")) else 2
        return f"{value:.{decimals}f}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | dict):
        return " ".join(map(str, value))
    return "-" if value is None else str(value)
