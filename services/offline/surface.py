"""Checks the hours and days that were read, and builds station days, by the surface stage."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.messages.products import StationDay
from metstream.messages.rows import DayRow, PartDayRow, Row
from metstream.runtime.settings import Settings

from ..pipeline import final_products, rows_of, run_steps
from ..reporting import Say
from .loading import SURFACE, Loaded


def surface_rows(loaded: Loaded, settings: Settings, say: Say) -> list[Row]:
    """What surface makes of the hours and reported days that were read."""
    observed = (entry.message for entry in loaded.entries if isinstance(entry.message, SURFACE))
    outcome = run_steps("surface", rows_of(observed), settings)
    _warn_of_rejections(final_products(outcome, StationDay.topic), say)
    return outcome.forwards


def station_days(
    loaded: Loaded, files: Sequence[Path], settings: Settings, say: Say
) -> tuple[list[DayRow], list[PartDayRow]]:
    """The checked days, and the rain of those that have too few hours."""
    rows = surface_rows(loaded, settings, say)
    days = {(row.station, row.day): row for row in rows if isinstance(row, DayRow)}
    if not days:
        raise InputError(f"{files[0]}: no day has the {settings.day_min_hours} hours that it needs")
    return list(days.values()), [row for row in rows if isinstance(row, PartDayRow)]


def _warn_of_rejections(station_days: Iterable[bytes], say: Say) -> None:
    faulty = (body for body in station_days if b'"rejected":[{' in body)
    days = [StationDay.model_validate_json(body) for body in faulty]
    if days:
        first, count = days[0].rejected[0], sum(len(day.rejected) for day in days)
        say(
            f"warning: {count:,} values fail the gauge checks and are not used; the first is "
            f"{first.field} {first.value:g} at {days[0].key}: {first.cause}"
        )
