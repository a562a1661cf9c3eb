"""For running totals: which of a station's days are open to revision, and which are settled."""

from collections.abc import Collection
from dataclasses import dataclass, field

from .shelf import Shelf

_DAYS_A_WORD = 60


@dataclass
class Ledger:
    """A settled day is in the totals and its values are gone, so it must not be added again."""

    shelf: Shelf = field(default_factory=Shelf)
    settled: dict[int, int] = field(default_factory=dict)  # a bit for each day

    def is_settled(self, day: int) -> bool:
        word, bit = divmod(day, _DAYS_A_WORD)
        return bool(self.settled.get(word, 0) >> bit & 1)

    def roll(self, touched: Collection[int], horizon_days: int) -> set[int]:
        """Take in these days. Returns those that are settled now, whose values can go."""
        leaving = self.shelf.take(touched, horizon_days)
        for day in leaving:
            word, bit = divmod(day, _DAYS_A_WORD)
            self.settled[word] = self.settled.get(word, 0) | 1 << bit
        return leaving
