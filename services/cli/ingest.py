"""`ingest`."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

from rich.progress import Progress

from metstream.errors import InputError
from metstream.formats.reading import Entry, ReadOptions
from metstream.messages.observations import DailyObservation, HourlyObservation, RadarVolume
from metstream.messages.reference import Calibration, Station
from metstream.runtime._oversize import deliver
from metstream.runtime.dead_letters import dead_letter
from metstream.runtime.file_store import FileStore
from metstream.runtime.local.home import locate
from metstream.runtime.records import Emission, Outgoing, product_record
from metstream.runtime.settings import Settings, load_settings
from metstream.science.days import DAY_S

from ..registry import INTAKE, NAMES
from .console import progress_bars, say
from .inputs import in_time_order, observation_records, reference_records
from .loading import Loaded, load
from .spool import Spool
from .status import late_text, outranked_text, say_if_stale, waiting_text
from .stream import Stream, on_stream

_ROWS_IN_FLIGHT = 10_000


def run_ingest(
    files: Sequence[Path],
    stations: Path | None,
    options: ReadOptions,
    wait: bool,
    dry_run: bool = False,
) -> None:
    if not files and not stations:
        raise InputError("name a file to ingest, or a station list with --stations")
    if dry_run:
        read = load(files, None, stations, options, load_settings(), sink=lambda entries: None)
        print("\n\n".join(summary.preview() for summary in read.summaries))
        say("Nothing was published.")
        return
    settings = locate(load_settings())
    spool = Spool(settings.day_boundary)
    loaded = load(files, None, stations, options, settings, sink=spool.add)

    async def ingest(stream: Stream) -> None:
        late_before = {name: stream.late_counts(name) for name in NAMES} if wait else {}
        outranked_before = stream.outranked_counts() if wait else Counter[str]()
        await deliver(stream.kafka, "ingest", _letters(loaded, stream))
        await publish_reference(stream, loaded.station_entries)
        with progress_bars() as bars:
            await _publish_spool(stream, spool, bars)
            if wait:
                await stream.catch_up(bars=bars)
        for name, before in late_before.items():
            if late := stream.late_counts(name) - before:
                say(f"{name}: {late_text(late)} came beyond its horizon")
        if waiting := wait and waiting_text(stream):
            say(waiting)
        if not wait:
            say("Published. `metstream status` shows progress, and whether a replay is needed.")
            return
        if outranked := outranked_text(stream.outranked_counts() - outranked_before):
            say(outranked)
        say_if_stale(stream)

    on_stream(settings, ingest)


async def publish_reference(stream: Stream, entries: Sequence[Station | Calibration]) -> None:
    """Return once the entries lie ahead of any later observation in every service's input."""
    if entries:
        await stream.kafka.send(reference_records(entries))
        await stream.catch_up([INTAKE])


async def publish_observations(
    stream: Stream, entries: Sequence[Entry], bars: Progress | None = None
) -> None:
    total = sum(not isinstance(entry.message, Station) for entry in entries)
    await _publish(stream, entries, _progress(bars, total))


async def _publish_spool(stream: Stream, spool: Spool, bars: Progress) -> None:
    advance = _progress(bars, spool.count)
    for index, batch in enumerate(spool.batches()):
        if index and {HourlyObservation, DailyObservation} <= spool.kinds:
            await stream.catch_up([INTAKE])  # as between slices
        await _publish(stream, batch, advance)


def _progress(bars: Progress | None, total: int) -> Callable[[int], None]:
    if bars is None or not total:
        return lambda rows: None
    return partial(bars.advance, bars.add_task("publishing (rows)", total=total))


async def _publish(
    stream: Stream, entries: Sequence[Entry], advance: Callable[[int], None]
) -> None:
    store, kafka = FileStore(stream.settings), stream.kafka
    for _, message, coded in entries:
        if isinstance(message, RadarVolume) and coded and not store.holds(message.reference):
            store.write(message.reference, coded)
    for index, observations in enumerate(_slices(entries, stream.settings)):
        if index:
            await stream.catch_up([INTAKE])
        records: list[Outgoing] = []
        sent = rows = 0
        for parcel in observation_records(
            observations, kafka.partitions, kafka.largest_value_bytes
        ):
            records.append(parcel.record)
            rows += parcel.rows
            if rows - sent >= _ROWS_IN_FLIGHT or rows == len(observations):
                await kafka.send(records)
                advance(rows - sent)
                records, sent = [], rows


def _slices(entries: Sequence[Entry], settings: Settings) -> Iterator[list[Entry]]:
    """The observations in time order, cut where intake must catch up before more is sent.

    Hours and days travel on two topics. Where a station has both, one could overtake the other
    by more than the horizon, so they go a horizon at a time.
    """
    timed = in_time_order(entries, settings.day_boundary)
    kinds: dict[str, set[type]] = defaultdict(set)
    span_s = settings.horizon_days * DAY_S
    for _, (_, message, _) in timed:
        if isinstance(message, HourlyObservation | DailyObservation):
            kinds[message.station].add(type(message))
    if any(len(found) > 1 for found in kinds.values()):
        for _, part in groupby(timed, key=lambda pair: pair[0] // span_s):
            yield [entry for _, entry in part]
    else:
        yield [entry for _, entry in timed]


def _letters(loaded: Loaded, stream: Stream) -> Iterator[Outgoing]:
    now_ms = time.time_ns() // 1_000_000
    source = f"/{stream.settings.namespace}/ingest"
    repeats: Counter[str] = Counter()
    for path, (line, cause, text) in loaded.refused:
        origin = f"{path.resolve()}:{line}"
        repeats[origin] += 1  # a line of TEMP text can hold several reports
        origin += f"#{repeats[origin]}" * (repeats[origin] > 1)
        letter = dead_letter("ingest", "invalid", cause, text.encode(), origin=origin)
        emission = Emission.of(letter, now_ms // 1000, now_ms)
        yield product_record(emission, now_ms, source, stream.kafka.partitions)
