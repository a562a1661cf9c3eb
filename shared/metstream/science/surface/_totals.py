"""Works out the rain of a period from totals over other periods, which may overlap.

A total links the two times at its ends. A period is determined when a chain of totals leads from
its start to its end: those passed forwards are added, and those passed backwards are taken away.
That covers totals that tile a period, and differences of nested ones. Nothing is ever spread.
Times are minutes since 1970.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from heapq import heappop, heappush
from itertools import pairwise
from math import fsum
from typing import NamedTuple

from .checks import DAILY_LIMITS, HOURLY_LIMITS

_DECIMALS = 4
_ROUNDING_MM = 0.5  # SYNOP gives whole millimetres, so a difference may be this far below zero


class Total(NamedTuple):
    """The rain between two times."""

    start: int
    end: int
    rain_mm: float


class Chain(NamedTuple):
    """The rain of a period, and the reported totals that give it."""

    rain_mm: float
    pieces: tuple[Total, ...]
    is_difference: bool


@lru_cache(maxsize=256)
def most_rain_mm(minutes: int) -> float:
    """The upper limit of a total: that of its hours, or of its days if that is less."""
    by_hours = HOURLY_LIMITS["rain_mm"][1] * -(-minutes // 60)
    return min(by_hours, DAILY_LIMITS["rain_mm"][1] * -(-minutes // 1440))


class RainTotals:
    """One station's totals, of which no two have the same period."""

    def __init__(self, totals: Iterable[Total]) -> None:
        self._by_period = {(total.start, total.end): total for total in totals}

    def between(self, start: int, end: int) -> Chain | None:
        """The period's rain by the fewest pieces, and among those by the fewest differences.

        None if the totals do not determine it, or contradict each other so that it is negative.
        """
        if total := self._by_period.get((start, end)):
            return Chain(round(total.rain_mm, _DECIMALS), (total,), False)
        if self._groups.get(start, start) != self._groups.get(end, end):
            return None
        steps = list(self._shortest_way(start, end))
        rain_mm = round(fsum(sign * total.rain_mm for sign, total in steps), _DECIMALS)
        if rain_mm < -_ROUNDING_MM:
            return None
        if is_difference := any(sign < 0 for sign, _ in steps):
            # Rounded totals can differ by less than what was measured between them.
            rain_mm = max(sum_mm(_wettest_apart(self._within(start, end))), rain_mm)
        return Chain(rain_mm, tuple(total for _, total in steps), is_difference)

    def known_parts(self, start: int, end: int) -> list[Total]:
        """Determined parts of a period that do not overlap, with as much rain as is known.

        Their sum is a lower bound of the period's rain.
        """
        parts = self._within(start, end)
        times_by_group = defaultdict(list)
        for time in range(start, end + 1, 60):  # differences are sought between whole hours alone
            if time in self._groups:
                times_by_group[self._groups[time]].append(time)
        for times in times_by_group.values():
            for period in pairwise(times):
                if period not in self._by_period and (chain := self.between(*period)):
                    parts.append(Total(*period, chain.rain_mm))
        return _wettest_apart(parts)

    def _within(self, start: int, end: int) -> list[Total]:
        return [t for t in self._by_period.values() if start <= t.start and t.end <= end]

    @cached_property
    def _links(self) -> dict[int, list[tuple[int, int, Total]]]:
        """For each time: the other end of each total that touches it, its sign, and the total."""
        links = defaultdict(list)
        for total in sorted(self._by_period.values()):
            links[total.start].append((total.end, 1, total))
            links[total.end].append((total.start, -1, total))
        return dict(links)

    @cached_property
    def _groups(self) -> dict[int, int]:
        """For each time, a label that it shares with just those times that a chain reaches."""
        groups: dict[int, int] = {}
        for first in self._links:
            waiting = [] if first in groups else [first]
            while waiting:
                if (time := waiting.pop()) not in groups:
                    groups[time] = first
                    waiting += (other for other, _, _ in self._links[time] if other not in groups)
        return groups

    def _shortest_way(self, start: int, end: int) -> Iterator[tuple[int, Total]]:
        """Dijkstra's search. Gives each total on the way with its sign."""
        costs, came_by, queue = {start: (0, 0)}, {}, [(0, 0, start)]
        while (nearest := heappop(queue))[2] != end:
            pieces, differences, time = nearest
            for other, sign, total in self._links[time]:
                cost = (pieces + 1, differences + (sign < 0))
                if other not in costs or cost < costs[other]:
                    costs[other], came_by[other] = cost, (time, sign, total)
                    heappush(queue, (*cost, other))
        while end != start:
            end, sign, total = came_by[end]
            yield sign, total


def sum_mm(parts: Iterable[Total]) -> float:
    return round(fsum(part.rain_mm for part in parts), _DECIMALS)


def _wettest_apart(parts: list[Total]) -> list[Total]:
    """Weighted interval scheduling: the most rain, and then the most time, without overlap."""
    parts.sort(key=lambda part: (part.end, part.start))
    ends = [part.end for part in parts]
    best: list[tuple[float, int]] = [(0, 0)]  # the rain and minutes, among the first so many
    for part in parts:
        rain_mm, minutes = best[bisect_right(ends, part.start)]
        with_it = round(rain_mm + part.rain_mm, 9), minutes + part.end - part.start
        best.append(max(best[-1], with_it))
    chosen, count = [], len(parts)
    while count:
        if best[count] > best[count - 1]:
            chosen.append(parts[count - 1])
            count = bisect_right(ends, chosen[-1].start)
        else:
            count -= 1
    return chosen
