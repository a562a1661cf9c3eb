"""The stream without Kafka or Redis: the services' own steps, on state in memory."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.messages.packs import Pack
from metstream.messages.products import StationDay
from metstream.messages.rows import (
    CalibrationRow,
    DayRow,
    FixRow,
    LinesRow,
    PartDayRow,
    RangesRow,
    Row,
    StationRow,
)
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome
from metstream.runtime.state import State

from .cli.console import say
from .cli.loading import SURFACE, Loaded
from .intake.rows import Message, to_row
from .registry import stage

# Reference data first. Tracks last, so that each day is separated once.
_ORDER: dict[type, int] = {StationRow: 0, CalibrationRow: 1, RangesRow: 1, LinesRow: 1, FixRow: 3}


def rows_of(messages: Iterable[Message]) -> list[Row]:
    """As if all had arrived at once, in this order."""
    return [to_row(message, seq, 0) for seq, message in enumerate(messages)]


def run_steps(
    name: str, rows: Sequence[Row], settings: Settings, state: State | None = None
) -> Outcome:
    """A clean run of one service. Its horizon is endless, since all the data are at hand."""
    endless = settings.model_copy(update={"horizon_days": 10**6, "soundings_keep_days": 10**6})
    by_type: dict[type, list[Row]] = defaultdict(list)
    for row in rows:
        by_type[type(row)].append(row)
    service, state, outcome = stage(name), state or State(), Outcome()
    for row_type in sorted(by_type, key=lambda each: _ORDER.get(each, 2)):
        outcome.extend(service.step(state, Pack("files", by_type[row_type]), endless))
    return outcome


def surface_rows(loaded: Loaded, settings: Settings) -> list[Row]:
    """What surface makes of the hours and reported days that were read."""
    observed = (entry.message for entry in loaded.entries if isinstance(entry.message, SURFACE))
    outcome = run_steps("surface", rows_of(observed), settings)
    _warn_of_rejections(final_products(outcome, StationDay.topic))
    return outcome.forwards


def station_days(
    loaded: Loaded, files: Sequence[Path], settings: Settings
) -> tuple[list[DayRow], list[PartDayRow]]:
    """The checked days, and the rain of those that have too few hours."""
    rows = surface_rows(loaded, settings)
    days = {(row.station, row.day): row for row in rows if isinstance(row, DayRow)}
    if not days:
        raise InputError(f"{files[0]}: no day has the {settings.day_min_hours} hours that it needs")
    return list(days.values()), [row for row in rows if isinstance(row, PartDayRow)]


def final_products(outcome: Outcome, topic: str) -> list[bytes]:
    """The last version of each product of a topic, in order of key."""
    bodies = {each.key: each.body for each in outcome.emissions if each.topic == topic}
    return [bodies[key] for key in sorted(bodies)]


def _warn_of_rejections(station_days: Iterable[bytes]) -> None:
    faulty = (body for body in station_days if b'"rejected":[{' in body)
    days = [StationDay.model_validate_json(body) for body in faulty]
    if days:
        first, count = days[0].rejected[0], sum(len(day.rejected) for day in days)
        say(
            f"warning: {count:,} values fail the gauge checks and are not used; the first is "
            f"{first.field} {first.value:g} at {days[0].key}: {first.cause}"
        )
