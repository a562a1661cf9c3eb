"""Compares a replay's products with the live ones."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import merge
from itertools import groupby
from typing import Any

from pydantic_core import from_json

from metstream.messages.alerts import Alert
from metstream.runtime.kafka import Kafka
from metstream.runtime.records import Emission

from ..live.reading import Newest, Published, newest_of
from ..reporting import Say
from .plan import Plan
from .store import ReplayStore

Pair = tuple[Emission | None, Published | None]


def pairs(store: ReplayStore, plan: Plan, topic: str, live: Newest) -> Iterator[Pair]:
    """Each product of the range as the replay and live have it. A withdrawn one is absent."""
    theirs = (p for p in live if plan.covers(topic, p.key, p.time_s) and not p.is_withdrawn)
    both: Iterator[Any] = merge(store.products_by_key(topic), theirs, key=lambda p: p.key.encode())
    for _, same_key in groupby(both, key=lambda product: product.key):
        found = {type(product): product for product in same_key}
        yield found.get(Emission), found.get(Published)


def differences(ours: Emission, theirs: Published) -> dict[str, tuple[Any, Any]]:
    """Each field that differs, with its live value and the replay's."""
    if theirs.value.endswith(ours.body[1:]):
        return {}
    new, old = from_json(ours.body), theirs.content()
    return {name: (old.get(name), new[name]) for name in new if old.get(name) != new[name]}


@dataclass
class TopicDiff:
    """How many of a topic's products differ, in which fields, and by how much at most."""

    topic: str
    counts: Counter[str] = field(default_factory=Counter)
    fields: Counter[str] = field(default_factory=Counter)
    largest: dict[str, tuple[float, str]] = field(default_factory=dict)

    def add(self, ours: Emission | None, theirs: Published | None) -> None:
        if ours is None or theirs is None:
            self.counts["only_live" if ours is None else "only_replay"] += 1
            return
        changed = differences(ours, theirs)
        self.counts["changed" if changed else "same"] += 1
        self.fields.update(changed.keys())
        for name, (old, new) in changed.items():
            if type(old) in (int, float) and type(new) in (int, float):
                change = (round(abs(new - old), 6), ours.key)
                self.largest[name] = max(self.largest.get(name, change), change)


async def compare(store: ReplayStore, plan: Plan, live: Kafka, say: Say) -> list[TopicDiff]:
    """How each of the replay's topics differs from the live one. Alerts are not compared."""
    diffs = [TopicDiff(topic) for topic in plan.products if topic != Alert.topic]
    for diff in diffs:
        async with newest_of(live, diff.topic, say) as newest:
            for ours, theirs in pairs(store, plan, diff.topic, newest):
                diff.add(ours, theirs)
    return diffs
