"""The columns in which a table holds a report's totals, kind, correction and flags.

`metstream read --format csv` writes them, and the table reader takes them back.
"""

import re
from typing import Any

from metstream.messages._periods import period_minutes
from metstream.messages.observations import HourlyObservation

# `correction` may mean anything in a stranger's table, so these count only beside the first.
REPORT_COLUMNS = ("report_kind", "correction", "source_flags")
_TOTAL = re.compile(r"rain_([0-9]+(?:\.[0-9]+)?)h_mm")


def period_of(column: str) -> str | None:
    """The hours of a column such as rain_6h_mm. None for any other."""
    found = _TOTAL.fullmatch(column)
    return found[1] if found else None


def column_order(column: str) -> tuple[int, int]:
    """A key that puts an hour's columns in their usual order, with totals after the hour's rain."""
    if period := period_of(column):
        return 1, period_minutes(period)
    first = ("station", "time", "lat", "lon", "rain_mm", "rain_trace")
    if column in first:
        return 0, first.index(column)
    return 2, list(HourlyObservation.model_fields).index(column)


def as_columns(fields: dict[str, Any]) -> dict[str, Any]:
    """An hourly message's fields with a column for each total, and its flags as text."""
    row = dict(fields)
    traces = row.pop("rain_traces", ())
    for period, total_mm in row.pop("rain_totals_mm", {}).items():
        row[f"rain_{period}h_mm"] = "T" if period in traces else total_mm
    if flags := row.pop("source_flags", None):
        row["source_flags"] = " ".join(f"{name}={flag}" for name, flag in flags.items())
    return row


def parse_flags(text: str) -> dict[str, int]:
    """Parse a cell such as 'rain_mm=2 temperature_c=1'."""
    pairs = [word.partition("=") for word in text.split()]
    if any(flag not in ("1", "2") for _, _, flag in pairs):
        raise ValueError(f"{text[:40]!r} is not of the form 'rain_mm=2 temperature_c=1'")
    return {name: int(flag) for name, _, flag in pairs}
