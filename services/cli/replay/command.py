"""`replay`: begins or resumes one, and compares, promotes or drops it."""

import json
import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from rich.progress import Progress, TimeRemainingColumn

from metstream.errors import InputError, MetstreamError
from metstream.formats.calibrations import read_calibrations
from metstream.messages import topics
from metstream.messages.reference import CALIBRATIONS, Calibration
from metstream.runtime._oversize import deliver
from metstream.runtime.kafka import Kafka, connect_kafka
from metstream.runtime.local.home import locate
from metstream.runtime.records import product_record
from metstream.runtime.settings import Settings, load_settings

from ...registry import NAMES
from ...replay.comparing import Summary, pairs
from ...replay.computing import compute
from ...replay.plan import SERVICES, Plan, changed_settings
from ...replay.promoting import promote
from ...replay.sorting import as_note, input_bounds, sort_inputs, spool_calibrations
from ...replay.store import Workbook, opened
from ..console import progress_bars, say
from ..flags import Format
from ..newest import newest_of
from ..output import print_rows
from ..stream import Stream, on_stream

_PUBLISH_AT_ONCE = 10_000


@dataclass(frozen=True)
class Request:
    first: date | None
    last: date | None
    services: Sequence[str]
    calibrations: Sequence[Path]
    partial: bool

    @property
    def is_given(self) -> bool:
        return any(vars(self).values())


def run_replay(into: str, request: Request, diff: bool, to_live: bool, output: Format) -> None:
    settings, own = _settings(into)
    fits = [fit for path in request.calibrations for fit in _read_any(path)]
    asked = _plan(request, fits, settings)
    logging.disable(logging.WARNING)  # steps warn again of what they have warned of live

    async def work(stream: Stream) -> None:
        with opened(_path(own)) as book:
            if book.note("plan") is None:
                await _begin(book, asked, fits, stream.kafka, own)
            elif not book.note("finished"):
                say(f"Resuming {into}.")
            plan, is_finished = Plan(**book.note("plan")), book.note("finished")
            is_follow_up = is_finished and (diff or to_live) and not request.is_given
            if plan.live != asked.live or not (
                is_follow_up or plan.model_dump() == asked.model_dump()
            ):
                raise InputError(
                    f"{into} is another replay ({plan.model_dump_json()}): repeat its options, "
                    "choose another name, or --drop it"
                )
            if not is_finished:
                await _carry_on(book, plan, stream.kafka, own)
            counts = ", ".join(f"{n:,} {topic}" for topic, n in book.product_counts().items())
            again = " It was finished before; to replay anew, --drop it." * bool(is_finished)
            say(f"{into} holds {counts or 'no product'}.{again}")
            if diff:
                await _print_diff(book, plan, stream.kafka, output)
            if to_live:
                await _promote(book, plan, stream)

    on_stream(settings, work)


def run_drop(into: str) -> None:
    settings, own = _settings(into)

    async def drop(_: Stream) -> None:
        path = _path(own)
        was_there = path.exists()
        with opened(path):
            async with connect_kafka(own, create=False, may_be_empty=True) as kafka:
                await _refuse_live(kafka)
                was_there |= bool(kafka.partitions)
                await kafka.delete_topics()
            for file in path.parent.glob(f"{path.stem}.*"):
                if file.stem == path.stem:
                    file.unlink()
        if not was_there:
            raise InputError(f"there is no replay called {into}")

    on_stream(settings, drop, create=False)
    say(f"Dropped {into}.")


def _settings(into: str) -> tuple[Settings, Settings]:
    """The live ones, and the same in the replay's namespace."""
    settings, name = locate(load_settings()), load_settings(namespace=into).namespace
    ours, theirs = ({f"{space}.{t}" for t in topics.TOPICS} for space in (name, settings.namespace))
    if ours & theirs:
        raise InputError(f"--into: {into} is the live namespace, or shares a topic with it")
    return settings, settings.model_copy(
        update={"namespace": name, "kafka_inputs": {}, "kafka_copies": ()}
    )


def _path(own: Settings) -> Path:
    return own.home / "replays" / f"{own.namespace}.sqlite"


def _read_any(path: Path) -> Sequence[Calibration]:
    errors = []
    for kind in CALIBRATIONS.values():
        try:
            return read_calibrations(path, kind)  # type: ignore[type-var]
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _plan(request: Request, fits: Sequence[Calibration], settings: Settings) -> Plan:
    for name in set(request.services) - set(SERVICES):
        raise InputError(f"--services: {name!r} is not one of {', '.join(SERVICES)}")
    if request.first and request.last and request.first > request.last:
        raise InputError("--from is after --to")
    return Plan(
        live=settings.namespace,
        first=request.first,
        last=request.last,
        services=[name for name in SERVICES if name in request.services or not request.services],
        calibrations=[fit.version for fit in fits],
        settings=changed_settings(settings),
        partial=request.partial,
    )


async def _refuse_live(kafka: Kafka) -> None:
    fed = [topic.name for topic in (*topics.INPUT_TOPICS, *topics.PACK_TOPICS)]
    if any((await kafka.end_offsets(fed)).values()):
        raise InputError(f"--into: {kafka.settings.namespace} has input of its own, so it is live")


async def _begin(
    book: Workbook, plan: Plan, fits: Sequence[Calibration], live: Kafka, own: Settings
) -> None:
    started_ms = time.time_ns() // 1_000_000
    starts, ends = await input_bounds(live, plan.partial)
    async with connect_kafka(own, create=False, may_be_empty=True) as kafka:
        await _refuse_live(kafka)
        if any((await kafka.end_offsets(topics.TOPICS)).values()):
            raise MetstreamError(f"{own.namespace} holds a replay from another folder: --drop it")
    spool_calibrations(book, plan, fits, live.settings)
    book.commit(
        plan=plan.model_dump(mode="json"),
        started_ms=started_ms,
        read=as_note(starts),
        ends=as_note(ends),
        partitions=live.partitions,
        fits=[fit.model_dump_json() for fit in fits],
    )


async def _carry_on(book: Workbook, plan: Plan, live: Kafka, own: Settings) -> None:
    with progress_bars() as bars:
        bars.columns = (*bars.columns, TimeRemainingColumn())
        await sort_inputs(book, plan, live, bars)
        compute(book, plan, live.settings, book.note("partitions"), bars)
        async with connect_kafka(own, only=[*plan.products, "dead-letters"]) as kafka:
            await _publish(book, kafka, bars)
    book.commit(finished=True)


async def _publish(book: Workbook, kafka: Kafka, bars: Progress) -> None:
    """One revision for all, so that a record sent twice has one id."""
    done, revision = book.note("published", 0), book.note("started_ms")
    bar = bars.add_task("publishing (products)", total=sum(book.product_counts(done).values()))
    source = f"/{kafka.settings.namespace}/replay"
    while batch := book.products_after(done, _PUBLISH_AT_ONCE):
        records = (
            product_record(e, revision, source, kafka.partitions, "replay") for _, e in batch
        )
        await deliver(kafka, "replay", records)
        book.commit(published=(done := batch[-1][0]))
        bars.advance(bar, len(batch))


async def _print_diff(book: Workbook, plan: Plan, live: Kafka, output: Format) -> None:
    rows = []
    for topic in [topic for topic in plan.products if topic != "alerts"]:
        summary = Summary(topic)
        async with newest_of(live, topic) as newest:
            for ours, theirs in pairs(book, plan, topic, newest):
                summary.add(ours, theirs)
        rows.append(summary.row(for_reading=output == Format.TABLE))
    print_rows(rows, output)


async def _promote(book: Workbook, plan: Plan, stream: Stream) -> None:
    revised = await promote(book, plan, stream)
    counts = ", ".join(f"{count:,} {topic}" for topic, count in revised.items() if count)
    if all(stream.workers(name) for name in ("intake", *plan.services)):
        with progress_bars() as bars:
            await stream.catch_up([name for name in NAMES if stream.workers(name)], bars)
        say(f"Promoted. Revised: {counts or 'nothing, as live was the same'}.")
    else:
        say(f"The promotion takes effect as the services start. To revise: {counts or 'nothing'}.")
    if plan.settings:
        say(f"Live services should run with its settings: {json.dumps(plan.settings)}")
