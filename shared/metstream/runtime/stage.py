"""What a stage is: one step from state and a pack to new state and products."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from metstream.messages.packs import Pack
from metstream.messages.products import Product
from metstream.messages.rows import Row

from .records import Emission
from .settings import Settings
from .state import State

RowT = TypeVar("RowT", bound=Row)


@dataclass
class Outcome:
    """What a step gives besides its state: products, rows for later stages, counts and warnings."""

    emissions: list[Emission] = field(default_factory=list)
    forwards: list[Row] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    read_ms: int = 0  # the pack's, which the runtime hands on

    def emit(self, product: Product, time_s: int, arrival_ms: int, sent: str | None) -> str:
        """Emit a product unless its digest equals `sent`. Store the digest that is returned.

        `time_s` is when its observation ended, and `arrival_ms` when the news behind it came.
        """
        return self.emit_encoded(Emission.of(product, time_s, arrival_ms), sent)

    def emit_encoded(self, emission: Emission, sent: str | None) -> str:
        """As `emit`, for a step that writes its products' JSON itself."""
        digest = hashlib.blake2b(emission.body, digest_size=8).hexdigest()
        if digest != sent:
            self.emissions.append(emission)
        return digest

    def extend(self, other: "Outcome") -> None:
        self.emissions += other.emissions
        self.forwards += other.forwards
        self.warnings += other.warnings
        self.counts.update(other.counts)


@dataclass(frozen=True)
class Stage:
    """A stage as the runtime runs it: a step, the topic that feeds it, and where its rows go.

    A step must depend on its arguments alone: it has no clock, and may run twice on a pack.
    """

    name: str
    topic: str
    step: Callable[[State, Pack, Settings], Outcome]
    forward_to: Mapping[type[Row], str | Sequence[str]] = field(default_factory=dict)
    latest_of: str | None = None  # a topic of days, whose newest is also kept where all can read it

    def routes(self) -> list[tuple[type[Row], str]]:
        """Each type of row with each topic that takes it, in the order of sending."""
        return [
            (row_type, topic)
            for row_type, own in self.forward_to.items()
            for topic in ([own] if isinstance(own, str) else own)
        ]


def rows_by_key(pack: Pack, row_type: type[RowT]) -> dict[str, Sequence[RowT]]:
    """The pack's rows of this type, in order, for each station or storm."""
    groups: dict[str, list[RowT]] = defaultdict(list)
    for row in pack.rows:
        if isinstance(row, row_type):
            groups[row[0]].append(row)
    return dict(groups)
