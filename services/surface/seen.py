"""Tells alerts which stations are reporting."""

from collections.abc import Sequence

from metstream.messages.packs import DayRow, HourRow
from metstream.messages.signals import SeenRow
from metstream.runtime.records import ARCHIVE_AFTER_S
from metstream.science.days import DayBoundary


def seen_rows(rows: Sequence[HourRow | DayRow], boundary: DayBoundary) -> list[SeenRow]:
    """For one station's rows. History says nothing of whether it reports now."""
    time_s = max(r.time_s if isinstance(r, HourRow) else boundary.end_s(r.day) for r in rows)
    arrival_ms = max(row.arrival_ms for row in rows)
    if arrival_ms / 1000 - time_s > ARCHIVE_AFTER_S:
        return []
    return [SeenRow(rows[0].station, 0, arrival_ms, time_s, isinstance(rows[0], HourRow))]
