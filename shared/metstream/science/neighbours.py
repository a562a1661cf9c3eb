"""An index of which stations are near each other.

It takes one bit for a pair, as 70,000 stations have over 100 million pairs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Bools, Floats, Ints

_BLOCK_PLACES = 96
_ROUNDING = 1e-14  # more than that of a product of unit vectors


class _Block(NamedTuple):
    """Points that lie together, all that may be near one of them, and a bit for each pair."""

    rows: Ints
    columns: Ints  # ascending
    bits: NDArray[np.uint8]

    def tally(self, among: Bools, rows: Bools | slice) -> Ints:
        shared = self.bits[rows] & np.packbits(among)
        return np.asarray(np.bitwise_count(shared).sum(axis=1, dtype=np.int64))


class Neighbours:
    """Finds and counts the neighbours of points: the others that are at most a chord away."""

    def __init__(self, points: Floats, chord: float) -> None:
        axes = np.ascontiguousarray(points.T)
        self._blocks = [_block(axes, rows, chord) for rows in _split(axes, np.arange(len(points)))]
        self._block_of, self._row_of = np.empty((2, len(points)), np.int64)
        for number, block in enumerate(self._blocks):
            self._block_of[block.rows], self._row_of[block.rows] = number, range(len(block.rows))

    def count(self, among: Bools) -> Ints:
        """For each point, the number of its neighbours that are in the mask `among`."""
        counts = np.empty(len(among), np.int64)
        for block in self._blocks:
            counts[block.rows] = block.tally(among[block.columns], slice(None))
        return counts

    def reached_from(self, places: Ints) -> Ints:
        """The indices of the neighbours of any of these points, in ascending order."""
        reached = np.zeros(len(self._block_of), np.bool_)
        numbers = self._block_of[places]
        for number in set(numbers.tolist()):
            _, columns, bits = self._blocks[number]
            near = np.bitwise_or.reduce(bits[self._row_of[places[numbers == number]]])
            reached[columns] |= np.unpackbits(near, count=len(columns)).view(np.bool_)
        return np.flatnonzero(reached)

    def commonest(self, labels: Ints, places: Bools) -> Ints:
        """For each point in the mask `places`, the commonest label among its neighbours.

        Labels count from 0, and the result is -1 where no neighbour has one. A tie goes to the
        lower label.
        """
        best, most = np.full(len(labels), -1), np.zeros(len(labels), np.int64)
        for block in self._blocks:
            if (wanted := places[block.rows]).any():
                own, theirs = block.rows[wanted], labels[block.columns]
                for label in np.unique(theirs[theirs >= 0]):
                    votes = block.tally(theirs == label, wanted)
                    wins = votes > most[own]
                    best[own[wins]], most[own[wins]] = label, votes[wins]
        return best[places]

    def pairs(self, places: Bools, among: Bools) -> Iterator[tuple[Ints, Ints, Ints]]:
        """The pairs of a point in `places` and a neighbour in `among`, a block at a time.

        Each block gives its points, each pair's index in those, and each pair's neighbour.
        """
        for rows, columns, bits in self._blocks:
            if (wanted := places[rows]).any():
                near = np.unpackbits(bits[wanted] & np.packbits(among[columns]), axis=1)
                index, column = np.divmod(np.flatnonzero(near.view(np.bool_)), near.shape[1])
                yield rows[wanted], index, columns[column]


def _split(axes: Floats, rows: Ints) -> Iterator[Ints]:
    """Halve along the widest axis until the groups are small."""
    if len(rows) > _BLOCK_PLACES:
        own, middle = axes.take(rows, axis=1), len(rows) // 2
        rows = rows[np.argpartition(own[np.argmax(np.ptp(own, axis=1))], middle)]
        yield from _split(axes, rows[:middle])
        yield from _split(axes, rows[middle:])
    elif len(rows):
        yield rows


def _block(axes: Floats, rows: Ints, chord: float) -> _Block:
    own = axes.take(rows, axis=1)
    low, high = (edge[:, None] for edge in (own.min(axis=1), own.max(axis=1)))
    reach = chord * (1 + 1e-9)
    columns = np.flatnonzero(np.all((axes >= low - reach) & (axes <= high + reach), axis=0))
    theirs = axes.take(columns, axis=1)
    within = np.sum((theirs - np.clip(theirs, low, high)) ** 2, axis=0) <= reach**2
    columns, theirs = columns[within], theirs.compress(within, axis=1)

    cosines, least = own.T @ theirs, 1 - chord**2 / 2
    near, maybe = cosines > least + _ROUNDING, cosines >= least - _ROUNDING
    if np.count_nonzero(near) != np.count_nonzero(maybe):
        row, column = np.nonzero(near ^ maybe)
        near[row, column] = np.sum((own[:, row] - theirs[:, column]) ** 2, axis=0) <= chord**2
    near[np.arange(len(rows)), np.searchsorted(columns, rows)] = False
    return _Block(rows, columns, np.packbits(near, axis=1))
