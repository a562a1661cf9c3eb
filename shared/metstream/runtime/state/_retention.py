"""Retention: which of a station's days or ascents a stage keeps, so that it can revise them.

It goes by event time. The horizon counts back from the station's own newest observation, and
never from the clock, so a replay keeps and evicts just as the live stream did.
"""

from collections.abc import Collection, Iterable

from msgspec import Struct, field

_MOST_LATE = 4
_DAYS_A_WORD = 60


def oldest_open(newest: int, horizon: int) -> int:
    """The oldest time that can still be revised. Anything older is late."""
    return newest - horizon


class RetentionWindow(Struct, gc=False):
    """The times that are kept: all within the horizon, and the last few late ones.

    The late ones let a backfilled day or ascent be joined from several packs.
    """

    recent: list[int] = []
    late: list[int] = field(default_factory=list, name="parked")  # its released name

    @property
    def times(self) -> set[int]:
        return {*self.recent, *self.late}

    def is_late(self, time: int, horizon: int) -> bool:
        return bool(self.recent) and time < oldest_open(self.recent[-1], horizon)

    def advance(self, touched: Iterable[int], late: Iterable[int], horizon: int) -> None:
        """Add these times, keep the `late` ones among them, and drop what has fallen behind."""
        times = {*self.recent, *touched}
        oldest = oldest_open(max(times), horizon)
        self.recent = sorted(time for time in times if time >= oldest)
        newly_late = list(late)
        waiting = [time for time in self.late if time not in newly_late]
        self.late = [*waiting, *newly_late][-_MOST_LATE:]

    def admit(self, touched: Collection[int], horizon: int) -> set[int]:
        """Advance, keeping whatever is late. Returns the times to evict."""
        known = self.times | set(touched)
        self.advance(touched, [t for t in sorted(touched) if self.is_late(t, horizon)], horizon)
        return known - self.times


class DayLedger(Struct, gc=False):
    """Retention for running totals. It remembers the evicted days, which are then *settled*.

    A settled day is in the totals and its values are gone, so it must not be added again.
    """

    window: RetentionWindow = field(default_factory=RetentionWindow, name="shelf")
    settled: dict[int, int] = {}  # a bit for each day

    def is_settled(self, day: int) -> bool:
        word, bit = divmod(day, _DAYS_A_WORD)
        return bool(self.settled.get(word, 0) >> bit & 1)

    def admit(self, touched: Collection[int], horizon_days: int) -> set[int]:
        """Take in these days. Returns those to evict, which are settled from now on."""
        self.settle(evicted := self.window.admit(touched, horizon_days))
        return evicted

    def settle(self, days: Iterable[int]) -> None:
        for day in days:
            word, bit = divmod(day, _DAYS_A_WORD)
            self.settled[word] = self.settled.get(word, 0) | 1 << bit
