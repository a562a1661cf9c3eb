"""A replay from start to end: plan it, sort the input, compute, and publish the products."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from metstream.errors import InputError, MetstreamError
from metstream.formats.calibrations import read_calibrations
from metstream.messages import topics
from metstream.messages.reference import CALIBRATIONS, Calibration
from metstream.runtime._oversize import deliver
from metstream.runtime.kafka import Kafka, connect_kafka
from metstream.runtime.local.home import locate
from metstream.runtime.records import product_record
from metstream.runtime.settings import Settings, load_settings

from ..reporting import NewBar, Say
from .computing import compute
from .plan import SERVICES, Plan, changed_settings
from .sorting import as_checkpoint, input_bounds, sort_inputs, spool_calibrations
from .store import ReplayStore, opened

_PUBLISH_AT_ONCE = 10_000


@dataclass(frozen=True)
class Request:
    """What the user asks of a replay. With nothing given, it is every service over all history."""

    first: date | None = None
    last: date | None = None
    services: Sequence[str] = ()
    calibrations: Sequence[Path] = ()
    partial: bool = False

    @property
    def is_given(self) -> bool:
        return any(vars(self).values())


class Replay:
    """A replay into the namespace `into`. Making one checks the request, and changes nothing."""

    def __init__(self, into: str, request: Request) -> None:
        self.live_settings, self._settings = _settings(into)
        self.path = self._settings.home / "replays" / f"{self._settings.namespace}.sqlite"
        self._into, self._request = into, request
        self._fits = [fit for path in request.calibrations for fit in _read_any(path)]
        self._asked = _plan(request, self._fits, self.live_settings)

    async def begin_or_resume(
        self, store: ReplayStore, live: Kafka, wants_results: bool, say: Say
    ) -> Plan:
        """The plan in the store, which must be the one asked for.

        Whoever only `wants_results` of a finished replay need not repeat its options.
        """
        if store.checkpoint("plan") is None:
            await _begin(store, self._asked, self._fits, live, self._settings, say)
        elif not store.checkpoint("finished"):
            say(f"Resuming {self._into}.")
        plan = Plan(**store.checkpoint("plan"))
        is_follow_up = store.checkpoint("finished") and wants_results and not self._request.is_given
        is_same = plan.model_dump() == self._asked.model_dump()
        if plan.live != self._asked.live or not (is_follow_up or is_same):
            raise InputError(
                f"{self._into} is another replay ({plan.model_dump_json()}): repeat its options, "
                "choose another name, or --drop it"
            )
        return plan

    async def finish(
        self, store: ReplayStore, plan: Plan, live: Kafka, new_bar: NewBar, say: Say
    ) -> None:
        """Sort, compute and publish, each from its last checkpoint."""
        await sort_inputs(store, plan, live, new_bar, say)
        compute(store, plan, live.settings, store.checkpoint("partitions"), new_bar)
        async with connect_kafka(self._settings, only=[*plan.products, "dead-letters"]) as kafka:
            await _publish(store, kafka, new_bar)
        store.commit(finished=True)

    async def drop(self) -> None:
        """Delete its topics and its files."""
        was_there = self.path.exists()
        with opened(self.path):
            async with connect_kafka(self._settings, create=False, may_be_empty=True) as kafka:
                await _refuse_live(kafka)
                was_there |= bool(kafka.partitions)
                await kafka.delete_topics()
            for file in self.path.parent.glob(f"{self.path.stem}.*"):
                if file.stem == self.path.stem:
                    file.unlink()
        if not was_there:
            raise InputError(f"there is no replay called {self._into}")


def _settings(into: str) -> tuple[Settings, Settings]:
    """The live settings, and the same in the replay's namespace."""
    settings, name = locate(load_settings()), load_settings(namespace=into).namespace
    ours, theirs = ({f"{space}.{t}" for t in topics.TOPICS} for space in (name, settings.namespace))
    if ours & theirs:
        raise InputError(f"--into: {into} is the live namespace, or shares a topic with it")
    return settings, settings.model_copy(
        update={"namespace": name, "kafka_inputs": {}, "kafka_copies": ()}
    )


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
    store: ReplayStore,
    plan: Plan,
    fits: Sequence[Calibration],
    live: Kafka,
    own: Settings,
    say: Say,
) -> None:
    """Store the plan, and the offsets at which the input begins and ends."""
    started_ms = time.time_ns() // 1_000_000
    starts, ends = await input_bounds(live, plan.partial)
    async with connect_kafka(own, create=False, may_be_empty=True) as kafka:
        await _refuse_live(kafka)
        if any((await kafka.end_offsets(topics.TOPICS)).values()):
            raise MetstreamError(f"{own.namespace} holds a replay from another folder: --drop it")
    spool_calibrations(store, plan, fits, live.settings, say)
    store.commit(
        plan=plan.model_dump(mode="json"),
        started_ms=started_ms,
        read=as_checkpoint(starts),
        ends=as_checkpoint(ends),
        partitions=live.partitions,
        fits=[fit.model_dump_json() for fit in fits],
    )


async def _publish(store: ReplayStore, kafka: Kafka, new_bar: NewBar) -> None:
    """Publish the stored products. All have one revision, so sending one twice is idempotent."""
    done, revision = store.checkpoint("published", 0), store.checkpoint("started_ms")
    total, sent = sum(store.product_counts(done).values()), 0
    show_done = new_bar("publishing (products)", total, sent)
    source = f"/{kafka.settings.namespace}/replay"
    while batch := store.products_after(done, _PUBLISH_AT_ONCE):
        records = (
            product_record(e, revision, source, kafka.partitions, "replay") for _, e in batch
        )
        await deliver(kafka, "replay", records)
        store.commit(published=(done := batch[-1][0]))
        show_done(sent := sent + len(batch))
