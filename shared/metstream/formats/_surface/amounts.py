"""Gathers the rain totals of one coded report into the fields of its message."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from metstream.messages._periods import period_key


class Amount(NamedTuple):
    """The rain over one period."""

    rain_mm: float
    is_trace: bool = False


TRACE = Amount(0.0, is_trace=True)


def rain_fields(by_minutes: Mapping[int, Amount]) -> dict[str, Any]:
    """Only the fields that these totals need, since a message is published without the others."""
    fields: dict[str, Any] = {}
    for minutes, (rain_mm, is_trace) in by_minutes.items():
        if minutes == 60:
            fields |= {"rain_mm": rain_mm, "rain_trace": True} if is_trace else {"rain_mm": rain_mm}
            continue
        fields.setdefault("rain_totals_mm", {})[period_key(minutes)] = rain_mm
        if is_trace:
            fields.setdefault("rain_traces", []).append(period_key(minutes))
    return fields
