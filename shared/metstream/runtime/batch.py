"""Runs a stage's step over a batch of records. No Kafka or Redis: only state in, records out."""

import logging
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count, groupby

import numpy as np
from pydantic_core import to_json
from redis.exceptions import RedisError

from metstream.collector import collector_paused
from metstream.errors import InputError, MetstreamError
from metstream.messages.columns import columns_of, rows_from
from metstream.messages.hours import HourColumns
from metstream.messages.packs import Pack, decode_pack
from metstream.messages.rows import Row, sequence_number
from metstream.messages.signals import SIGNALLING_TOPICS, CoverageRow, SeenRow, SignalRow, signal_of

from .dead_letters import refuse_record
from .promotion import promote
from .records import MAX_RECORD_BYTES, Emission, Incoming, mode_of
from .settings import Settings
from .stage import Outcome, Stage
from .state import State, Table

log = logging.getLogger(__name__)

# The highest seq and arrival taken from each origin and kind of row.
_WATERMARKS = Table("watermarks", dict[str, tuple[int, int]])
_COUNTS = Table("counts", dict[str, int])
COUNTS_FIELD = _COUNTS.field("")
_ENVELOPE_BYTES = 10_000


@dataclass
class BatchResult:
    """What a batch has to send: products, and packs for the later stages."""

    emissions: list[Emission] = field(default_factory=list)
    forwards: list[tuple[str, Pack]] = field(default_factory=list)  # each with its topic


def decode_counts(stored: bytes | None) -> Counter[str]:
    return Counter(_COUNTS.decode(stored) if stored else {})


def run_batch(
    service: Stage, state: State, records: Sequence[Incoming], settings: Settings
) -> BatchResult:
    """Run the step on the pack in each record, singly, so that batching changes no result."""
    steps = ((record, _run_record(service, state, record, settings)) for record in records)
    return _collect(service, state, steps)


def run_packs(
    service: Stage,
    state: State,
    packs: Sequence[Pack],
    place: Incoming,
    settings: Settings,
    onward: Container[str],
) -> BatchResult:
    """As `run_batch`, for a replay, whose packs lie on no topic and hold no repeats.

    Letters name `place`, and rows are forwarded only to the topics in `onward`.
    """
    steps = ((place, _run_isolating(service, state, pack, settings, place, 0)) for pack in packs)
    return _collect(service, state, steps, onward)


@collector_paused()
def _collect(
    service: Stage,
    state: State,
    steps: Iterable[tuple[Incoming, Outcome]],
    onward: Container[str] | None = None,
) -> BatchResult:
    """Join the steps' outcomes: route their rows, add up counts, keep each product's newest."""
    result, counts = BatchResult(), Counter[str]()
    routes = [
        (kind, topic) for kind, topic in service.routes() if onward is None or topic in onward
    ]
    sends_signals = SignalRow in dict(routes)
    for record, outcome in steps:
        result.emissions += outcome.emissions
        counts.update(outcome.counts)
        for warning in outcome.warnings:
            log.warning(warning)
        by_type: dict[type[Row], list[Row]] = defaultdict(list)
        signals: Iterable[Row] = _signals(outcome.emissions) if sends_signals else ()
        for row_type, run in groupby(chain(outcome.forwards, signals), type):
            by_type[row_type] += run
        for row_type, topic in routes:
            if row_type in by_type:
                rows = _numbered(by_type[row_type], sequence_number(record.offset, 0))
                origin = f"{record.topic}/{record.partition}"
                result.forwards.append((topic, Pack(origin, rows, outcome.read_ms)))
    counts.update(state.get(_COUNTS) or {})
    state.put(_COUNTS, "", {name: count for name, count in counts.items() if count})
    newest = {(each.topic, each.key, each.revision): each for each in result.emissions}
    result.emissions = list(newest.values())
    return result


def _numbered(rows: list[Row], first_seq: int) -> list[Row]:
    keys, _, *rest = columns_of(rows)
    return rows_from(type(rows[0]), keys, count(first_seq), *rest)


def _signals(emissions: Iterable[Emission]) -> Iterator[SignalRow]:
    for emission in emissions:
        if emission.topic in SIGNALLING_TOPICS and (signal := signal_of(*emission[:6])):
            yield signal


def _run_record(service: Stage, state: State, record: Incoming, settings: Settings) -> Outcome:
    try:
        pack = decode_pack(record.value or b"")
    except InputError as error:
        return Outcome([refuse_record(service.name, record, "undecodable", str(error))])
    unseen = _drop_repeats(state, pack)
    if not unseen.rows:
        return Outcome()
    if unseen.kind == "promotions":
        return promote(state, unseen, keep=[_WATERMARKS.field("")])
    outcome = _run_isolating(service, state, unseen, settings, record, first_row=0)
    return _as_read_at(pack.read_ms, outcome) if pack.read_ms else outcome


def _as_read_at(read_ms: int, outcome: Outcome) -> Outcome:
    """News is live or archive by when intake read it, since a timestamp may be event time.

    Observations keep their timestamps, which rank their versions alike here and in a replay.
    """
    emissions = [
        # An alert's own step has chosen its mode.
        each._replace(arrival_ms=max(each.arrival_ms, read_ms)) if each.revision is None else each
        for each in outcome.emissions
    ]
    forwards = [
        row._replace(arrival_ms=max(row.arrival_ms, read_ms)) if type(row) is CoverageRow else row
        for row in outcome.forwards
        if type(row) is not SeenRow or mode_of(row.time_s, read_ms) == "live"
    ]
    return replace(outcome, emissions=emissions, forwards=forwards, read_ms=read_ms)


def _drop_repeats(state: State, pack: Pack) -> Pack:
    """Make delivery idempotent: leave out the rows that a restarted sender has sent before.

    Arrival must be old too, or a recreated input topic would pass for a repeat.
    """
    if not pack.rows:
        return pack
    watermarks = state.get(_WATERMARKS) or {}
    name = f"{pack.origin}/{pack.kind}"
    seq, arrival_ms = watermarks.get(name, (-1, 0))
    rows: Sequence[Row]
    if isinstance(hours := pack.rows, HourColumns):
        is_new = (hours.seq > seq) | (hours.arrival_ms > arrival_ms)
        rows = hours if is_new.all() else hours.take(np.flatnonzero(is_new))
        latest_ms = int(hours.arrival_ms.max())
    else:
        rows = [row for row in pack.rows if row.seq > seq or row.arrival_ms > arrival_ms]
        latest_ms = max(row.arrival_ms for row in pack.rows)
    if rows:
        watermarks[name] = (rows[-1].seq, max(arrival_ms, latest_ms))
        state.put(_WATERMARKS, "", watermarks)
    return Pack(pack.origin, rows)


def _run_isolating(
    service: Stage, state: State, pack: Pack, settings: Settings, record: Incoming, first_row: int
) -> Outcome:
    """Step, and if that fails, halve the pack until the row at fault stands alone."""
    savepoint = dict(state.changes)
    try:
        outcome = service.step(state, pack, settings)
        for emission in outcome.emissions:
            if len(emission.body) > MAX_RECORD_BYTES - _ENVELOPE_BYTES:
                raise ValueError(f"{emission.topic} {emission.key} does not fit in a record")
        return outcome
    except (MetstreamError, RedisError, MemoryError):
        raise  # an outage is no fault of the data
    except Exception as error:
        state.changes = savepoint
        if len(pack.rows) == 1:
            log.exception("step failed")
            payload = to_json(pack.rows[0]._asdict())
            letter = refuse_record(
                service.name, record, "step-failed", repr(error), first_row, payload
            )
            return Outcome([letter])
    middle = len(pack.rows) // 2
    outcome = Outcome()
    for start, rows in ((0, pack.rows[:middle]), (middle, pack.rows[middle:])):
        half = Pack(pack.origin, rows)
        outcome.extend(_run_isolating(service, state, half, settings, record, first_row + start))
    return outcome
