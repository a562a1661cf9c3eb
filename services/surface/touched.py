"""The station days that a pack touches, in order of station and then of day."""

from dataclasses import dataclass

import numpy as np

from metstream.science.arrays import Ints


@dataclass(frozen=True)
class Touched:
    stations: list[str]
    days: Ints
    arrivals_ms: Ints  # of the newest row for each

    def __getitem__(self, which: slice | Ints) -> "Touched":
        if isinstance(which, slice):
            stations = self.stations[which]
        else:
            stations = [self.stations[index] for index in which.tolist()]
        return Touched(stations, self.days[which], self.arrivals_ms[which])


def run_starts(values: Ints) -> Ints:
    """Where each run of equal values begins."""
    is_start = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=is_start[1:])
    return np.flatnonzero(is_start)
