"""Which of two versions of an observation holds. Every stage's upserts follow this one rule.

The later issue holds, and any issue beats none. Then the later arrival holds, and then the later
row of the partition. So an upsert is idempotent, and its result does not depend on the order.
A version is those three numbers: a tuple for one row, or three arrays for many.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from metstream.science.arrays import Bools, Floats, Ints

NEVER_ISSUED = -(2**52)

Version = tuple[int, int, int]


def version(row: Any) -> Version:
    """What ranks a row among the others for its observation. The greater holds."""
    return (NEVER_ISSUED if row.issued_ms is None else row.issued_ms, row.arrival_ms, row.seq)


def corrected_version(row: Any) -> tuple[int, ...]:
    """As `version`, for a coded report. Its correction number, 1 for CCA, ranks before all."""
    return (row.correction, *version(row))


def replaces(new: Version | None, old: Version | None) -> bool:
    """Whether a new version displaces the stored one. Between equals the new one does.

    None is below every version. It stands for a day built from hours, which no report backs.
    """
    return (new or ()) >= (old or ())


def count_outranked(rows: Iterable[Any], held: Any, content: Callable[[Any], object]) -> int:
    """How many rows came after the one that holds and differ from it, which operators are told."""
    return sum(
        version(row)[1:] > version(held)[1:] and content(row) != content(held) for row in rows
    )


class Versions(NamedTuple):
    """The versions of many rows. NaN stands for None: no issue, or with no arrival no version."""

    issued_ms: Floats
    arrival_ms: Floats
    seq: Floats | Ints

    def take(self, rows: Ints) -> "Versions":
        return Versions(self.issued_ms[rows], self.arrival_ms[rows], self.seq[rows])

    def replace(self, old: "Versions") -> Bools:
        """`replaces`, row by row."""
        return _is_at_least(self._ranks(), old._ranks())

    def arrived_since(self, other: "Versions") -> Bools:
        """Whether each row came no earlier than the other, whatever their issues."""
        return _is_at_least(self._ranks()[1:], other._ranks()[1:])

    def order_within(self, keys: Ints) -> Ints:
        """The rows in order of key, and for each key with the one that holds first."""
        if np.diff(keys[order := np.argsort(keys)]).all():  # each key comes once
            return order
        issued, arrival, seq = self._ranks()
        return np.lexsort((-np.arange(len(keys)), -seq, -arrival, -issued, keys))

    def _ranks(self) -> list[Floats]:
        return [np.fmax(part, NEVER_ISSUED) for part in self]


def _is_at_least(parts: list[Floats], others: list[Floats]) -> Bools:
    """Compares as tuples do: the first part that differs decides."""
    found = parts[-1] >= others[-1]
    for part, other in zip(parts[-2::-1], others[-2::-1], strict=True):
        found = np.where(part == other, found, part > other)
    return found
