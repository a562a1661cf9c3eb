"""A replay's products beside the live ones."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import merge
from itertools import groupby
from typing import Any

from pydantic_core import from_json

from metstream.runtime.records import Emission

from ..cli.newest import Newest, Published
from ..cli.output import Record
from .plan import Plan
from .store import Workbook

Pair = tuple[Emission | None, Published | None]
_FIELDS_SHOWN = 4


def pairs(book: Workbook, plan: Plan, topic: str, live: Newest) -> Iterator[Pair]:
    """By key, within the replay's range. Withdrawn products count as absent."""
    theirs = (p for p in live if plan.covers(topic, p.key, p.time_s) and not p.is_withdrawn)
    both: Iterator[Any] = merge(book.products_by_key(topic), theirs, key=lambda p: p.key.encode())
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
class Summary:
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

    def row(self, for_reading: bool) -> Record:
        counts = {
            name: self.counts[name] for name in ("same", "changed", "only_replay", "only_live")
        }
        fields = {
            name: {"products": count}
            | dict(zip(("largest_change", "at"), self.largest.get(name, ()), strict=False))
            for name, count in self.fields.most_common()
        }
        if not for_reading:
            return {"topic": self.topic, **counts, "fields": fields}
        shown = sorted(fields, key=lambda name: name not in self.largest)[:_FIELDS_SHOWN]
        words = (f"{n} by up to {self.largest[n][0]:g}" if n in self.largest else n for n in shown)
        return {"topic": self.topic, **counts, "fields": ", ".join(words)}
