"""A replay's second pass: runs slices of the sorted input through each stage in turn."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from metstream.messages.packs import Pack
from metstream.messages.products import DeadLetter
from metstream.messages.rows import FOR_EVERY_PARTITION
from metstream.runtime.batch import run_packs
from metstream.runtime.records import Incoming, PartitionCounts
from metstream.runtime.settings import Settings

from ..registry import stage, stage_name
from ..reporting import NewBar
from .plan import Plan
from .sorting import REFERENCE_DAY
from .store import ReplayStore, Spooled

# A slice's size, in hours. Other rows weigh by the memory that they and their products take.
_SLICE_WEIGHT = 500_000
_WEIGHTS = {
    "hours": 1,
    "hour-report": 8,
    "days": 24,
    "fixes": 24,
    "stations": 24,
    "rain": 100,
    "parts": 500,
}
_OTHER_WEIGHT = 2000
_SLICE_PACKS = 20_000
# The kinds of each set meet in one stage, where one would leave another beyond the horizon.
_MUST_KEEP_PACE = ({"hour-report", "hours", "days"}, {"volumes", "parts"})


def compute(
    store: ReplayStore, plan: Plan, settings: Settings, partitions: PartitionCounts, new_bar: NewBar
) -> None:
    """Run all the sorted input that is left, with a checkpoint after each slice."""
    done = store.checkpoint("rows_done", 0)
    show_done = new_bar("computing (rows)", done + store.spooled_rows(), done)
    while members := _next_slice(store.spooled(_SLICE_PACKS), settings):
        groups: dict[tuple[str, str], list[Pack]] = defaultdict(list)
        for each in members:
            groups[each.topic, each.kind].append(store.take(each.number))
        waiting: dict[str, list[Pack]] = defaultdict(list)
        # Hourly reports go before plain hours, as intake sends them.
        for topic, kind in sorted(groups, key=lambda group: group[1] != "hour-report"):
            waiting[stage_name(topic)].append(Pack.joined(groups.pop((topic, kind))))
        done += sum(each.rows for each in members)
        for name in plan.stages:
            for topic, pack in _run_stage(
                store, plan, name, waiting.pop(name, []), done, settings, partitions
            ):
                waiting[stage_name(topic)].append(pack)
        store.commit(rows_done=done)
        show_done(done)


def _next_slice(spooled: Sequence[Spooled], settings: Settings) -> list[Spooled]:
    members: list[Spooled] = []
    weight, kinds = 0, set()
    for each in spooled:
        weight += each.rows * _WEIGHTS.get(each.kind, _OTHER_WEIGHT)
        kinds.add(each.kind)
        if members:
            is_paced = any(len(own & kinds) > 1 for own in _MUST_KEEP_PACE)
            is_long = each.day - members[0].day > settings.horizon_days // 2
            leaves_reference = members[-1].day <= REFERENCE_DAY + 1 < each.day
            if weight > _SLICE_WEIGHT or (is_paced and is_long) or leaves_reference:
                break
        members.append(each)
    return members


def _run_stage(
    store: ReplayStore,
    plan: Plan,
    name: str,
    packs: Sequence[Pack],
    number: int,
    settings: Settings,
    partitions: PartitionCounts,
) -> Iterator[tuple[str, Pack]]:
    """Run a stage, and yield what it forwards. State is partitioned as live, for promotion."""
    if not packs:
        return
    running, onward = stage(name), {f"packs.{each}" for each in plan.stages}
    for partition, own in _by_partition(packs, partitions[running.topic]).items():
        state, record = (
            store.state(name, partition),
            Incoming(f"replay.{name}", partition, number, 0, None),
        )
        result = run_packs(running, state, own, record, settings, onward)
        store.save(name, partition, state.changes)
        store.keep(
            each
            for each in result.emissions
            if each.topic == DeadLetter.topic
            or (each.topic in plan.products and plan.covers(each.topic, each.key, each.time_s))
        )
        yield from result.forwards


def _by_partition(packs: Iterable[Pack], count: int) -> dict[int, list[Pack]]:
    found: dict[int, list[Pack]] = defaultdict(list)
    for pack in packs:
        if isinstance(pack.rows[0], FOR_EVERY_PARTITION) or count == 1:
            parts = dict.fromkeys(range(count), pack)
        else:
            parts = {at: part for (_, at), part in pack.grouped(np.zeros_like, count).items()}
        for partition, part in parts.items():
            own = found[partition]
            # Rows of one kind from several partitions take one step, as each has a fixed cost.
            if own and own[-1].kind == part.kind:
                own[-1] = Pack.joined([own[-1], part])
            else:
                own.append(part)
    return found
