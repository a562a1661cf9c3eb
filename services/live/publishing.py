"""Publishes what was read from files to the input topics, as a network would have sent it."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from metstream.formats.reading import Entry, Refused
from metstream.messages.observations import DailyObservation, HourlyObservation, RadarVolume
from metstream.messages.reference import Calibration, Station
from metstream.runtime._oversize import deliver
from metstream.runtime.dead_letters import dead_letter
from metstream.runtime.file_store import FileStore
from metstream.runtime.records import Emission, Outgoing, product_record
from metstream.runtime.settings import Settings
from metstream.science.days import DAY_S

from ..offline.loading import Loaded
from ..registry import INTAKE
from ..reporting import NewBar, no_bar
from .records import in_time_order, observation_records, reference_records
from .spool import Spool
from .stream import Stream

_ROWS_IN_FLIGHT = 10_000


async def publish_reference(stream: Stream, entries: Sequence[Station | Calibration]) -> None:
    """Return once the entries lie ahead of any later observation in every service's input."""
    if entries:
        await stream.kafka.send(reference_records(entries))
        await stream.catch_up([INTAKE])


async def publish_observations(stream: Stream, entries: Sequence[Entry]) -> None:
    await _publish(stream, entries, lambda rows: None)


async def publish_spool(stream: Stream, spool: Spool, new_bar: NewBar) -> None:
    """Publish all that a spool holds, in order of event time."""
    show_done, done = (new_bar if spool.count else no_bar)("publishing (rows)", spool.count, 0), 0

    def advance(rows: int) -> None:
        nonlocal done
        show_done(done := done + rows)

    for index, batch in enumerate(spool.batches()):
        if index and {HourlyObservation, DailyObservation} <= spool.kinds:
            await stream.catch_up([INTAKE])  # as between slices
        await _publish(stream, batch, advance)


async def publish_refused(stream: Stream, loaded: Loaded) -> None:
    """Publish a dead letter for each line that the readers refused."""
    await deliver(stream.kafka, "ingest", _dead_letters(loaded, stream))


async def _publish(
    stream: Stream, entries: Sequence[Entry], advance: Callable[[int], None]
) -> None:
    kafka = stream.kafka
    store_volumes(entries, stream.settings)
    for index, observations in enumerate(slices(entries, stream.settings)):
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


def store_volumes(entries: Sequence[Entry], settings: Settings) -> None:
    """Put the radar files in the store, as their messages only refer to them."""
    store = FileStore(settings)
    for _, message, coded in entries:
        if isinstance(message, RadarVolume) and coded and not store.holds(message.reference):
            store.write(message.reference, coded)


def slices(entries: Sequence[Entry], settings: Settings) -> Iterator[list[Entry]]:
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


def refusals(loaded: Loaded) -> Iterator[tuple[str, Refused]]:
    """Each refused line, with the origin of its dead letter."""
    repeats: Counter[str] = Counter()
    for path, refused in loaded.refused:
        origin = f"{path.resolve()}:{refused.line}"
        repeats[origin] += 1  # a line of TEMP text can hold several reports
        yield origin + f"#{repeats[origin]}" * (repeats[origin] > 1), refused


def _dead_letters(loaded: Loaded, stream: Stream) -> Iterator[Outgoing]:
    now_ms = time.time_ns() // 1_000_000
    source = f"/{stream.settings.namespace}/ingest"
    for origin, (_, cause, text) in refusals(loaded):
        letter = dead_letter("ingest", "invalid", cause, text.encode(), origin=origin)
        emission = Emission.of(letter, now_ms // 1000, now_ms)
        yield product_record(emission, now_ms, source, stream.kafka.partitions)
