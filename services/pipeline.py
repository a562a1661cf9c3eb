"""The in-memory runner: a stage's own step on rows at hand, with no Kafka or Redis."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from metstream.messages.packs import Pack
from metstream.messages.rows import (
    CalibrationRow,
    FixRow,
    HourReportRow,
    LinesRow,
    RangesRow,
    Row,
    StationRow,
)
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome
from metstream.runtime.state import State

from .intake.rows import Message, to_row
from .registry import stage

# Reference data first, and reports before plain hours. Tracks last, so each day is separated once.
_ORDER: dict[type, int] = {StationRow: 0, FixRow: 3} | dict.fromkeys(
    (CalibrationRow, RangesRow, LinesRow, HourReportRow), 1
)


def rows_of(messages: Iterable[Message]) -> list[Row]:
    """The rows that intake would make of messages that all arrived at once, in this order."""
    return [to_row(message, seq, 0) for seq, message in enumerate(messages)]


def run_steps(
    name: str, rows: Sequence[Row], settings: Settings, state: State | None = None
) -> Outcome:
    """Run one stage over all these rows. Its horizon is endless, so none of them is late."""
    endless = settings.model_copy(update={"horizon_days": 10**6, "soundings_keep_days": 10**6})
    by_type: dict[type, list[Row]] = defaultdict(list)
    for row in rows:
        by_type[type(row)].append(row)
    step, state, outcome = stage(name).step, state or State(), Outcome()
    for row_type in sorted(by_type, key=lambda each: _ORDER.get(each, 2)):
        outcome.extend(step(state, Pack("files", by_type[row_type]), endless))
    return outcome


def final_products(outcome: Outcome, topic: str) -> list[bytes]:
    """The last version of each product of a topic, in order of key."""
    bodies = {each.key: each.body for each in outcome.emissions if each.topic == topic}
    return [bodies[key] for key in sorted(bodies)]
