"""A replay's first pass: decodes the input topics as intake does, and sorts by event time."""

from collections.abc import Sequence
from contextlib import aclosing
from functools import cache, partial

from metstream.errors import MetstreamError
from metstream.messages import topics
from metstream.messages.packs import Pack
from metstream.messages.reference import Calibration
from metstream.runtime.kafka import Kafka, Offsets, require_topic
from metstream.runtime.records import Incoming
from metstream.runtime.settings import Settings
from metstream.science.arrays import Ints
from metstream.science.days import DAY_S

from ..intake.step import pack_input
from ..reporting import NewBar, Say
from .plan import Plan
from .store import ReplayStore

INPUTS = topics.SERVICE_INPUTS["intake"]
REFERENCE_DAY = -(10**6)  # before all observations
_ORIGIN = "replay/0"
_MOST_BUCKET_DAYS = 16
_COMMIT_BYTES = 32 * 2**20


def as_checkpoint(offsets: Offsets) -> list[tuple[str, int, int]]:
    return [(*place, offset) for place, offset in offsets.items()]


def from_checkpoint(rows: Sequence[tuple[str, int, int]]) -> Offsets:
    return {(topic, partition): offset for topic, partition, offset in rows}


async def input_bounds(live: Kafka, partial_will_do: bool) -> tuple[Offsets, Offsets]:
    """The first and end offsets of the input. Raises if records are gone, unless that will do."""
    for topic in live.mapped:
        if topic not in live.copied and not partial_will_do:
            require_topic(live, topic)
    starts, ends = await live.start_offsets(INPUTS), await live.end_offsets(INPUTS)
    if starts == ends and not any(starts.values()):
        raise MetstreamError(f"the namespace {live.settings.namespace} has no input to replay")
    for (topic, partition), start in starts.items():
        if start and not partial_will_do:
            hint = "; `kafka_copies` keeps them in future" if topic in live.mapped else ""
            raise MetstreamError(
                f"the first {start:,} records of {topic}/{partition} are gone from Kafka, so the "
                f"products could be wrong; --partial replays what is left{hint}"
            )
    return starts, ends


async def sort_inputs(
    store: ReplayStore, plan: Plan, live: Kafka, new_bar: NewBar, say: Say
) -> None:
    read, ends = (
        from_checkpoint(store.checkpoint("read")),
        from_checkpoint(store.checkpoint("ends")),
    )
    show_done = new_bar("sorting (records)", sum(ends.values()), sum(read.values()))
    unsaved_bytes = 0
    async with aclosing(live.read(dict(read), ends)) as batches:
        async for fetched in batches:
            records = [live.incoming(record) for record in fetched]
            _spool(store, plan, records, live.settings, say)
            read[records[0].topic, records[0].partition] = records[-1].offset + 1
            show_done(sum(read.values()))
            unsaved_bytes += sum(len(record.value or b"") for record in records)
            if unsaved_bytes > _COMMIT_BYTES:
                store.commit(read=as_checkpoint(read))
                unsaved_bytes = 0
    store.commit(read=as_checkpoint(ends))
    show_done(sum(ends.values()))


def spool_calibrations(
    store: ReplayStore, plan: Plan, fits: Sequence[Calibration], settings: Settings, say: Say
) -> None:
    """Store the user's calibrations after those of the reference topic, so that they hold."""
    bodies = (fit.model_dump_json().encode() for fit in fits)
    records = [Incoming(topics.REFERENCE, 0, n, 0, body) for n, body in enumerate(bodies)]
    _spool(store, plan, records, settings, say, REFERENCE_DAY + 1)


def _spool(
    store: ReplayStore,
    plan: Plan,
    records: Sequence[Incoming],
    settings: Settings,
    say: Say,
    reference_day: int = REFERENCE_DAY,
) -> None:
    packed = pack_input(records, settings)
    if packed.setup_fault and settings.schema_registry and not plan.partial:
        raise MetstreamError(
            f"a record of {records[0].topic} cannot be read here, so the products could be wrong "
            f"({packed.setup_fault}); --partial replays the others"
        )
    if packed.setup_fault:  # with no registry set, it may be mere junk that starts with byte 0
        _warn_of_unread(records[0].topic, say)
    store.keep(packed.letters)
    for topic, pack in packed.packs:
        if topics.stage_name(topic) not in plan.stages:
            continue
        if pack.origin.startswith(topics.REFERENCE):
            store.spool(reference_day, topic, Pack(_ORIGIN, pack.rows))
            continue
        # Order does not matter within a horizon, so a bucket may be a good part of one.
        reach_days = settings.soundings_keep_days if pack.kind == "parts" else settings.horizon_days
        bucket = partial(_first_day, min(max(reach_days // 3, 1), _MOST_BUCKET_DAYS))
        for (day, _), part in pack.grouped(bucket, 1).items():
            if plan.takes_day(day) or plan.takes_day(day + _MOST_BUCKET_DAYS):
                store.spool(day, topic, Pack(_ORIGIN, part.rows))


@cache
def _warn_of_unread(topic: str, say: Say) -> None:
    say(f"warning: framed records of {topic} are left out: for Avro, check schema_registry")


def _first_day(bucket_days: int, times_s: Ints) -> Ints:
    return times_s // (bucket_days * DAY_S) * bucket_days
