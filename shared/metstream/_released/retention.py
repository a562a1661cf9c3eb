"""`runtime.state._retention` under its released names."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from metstream.runtime.state._retention import DayLedger, RetentionWindow


@dataclass
class Shelf:
    """Now `RetentionWindow`."""

    recent: list[int] = field(default_factory=list)
    parked: list[int] = field(default_factory=list)

    @property
    def times(self) -> set[int]:
        return self._window().times

    def is_late(self, time: int, horizon: int) -> bool:
        return self._window().is_late(time, horizon)

    def restock(self, touched: Iterable[int], to_park: Iterable[int], horizon: int) -> None:
        (window := self._window()).advance(touched, to_park, horizon)
        self.recent, self.parked = window.recent, window.late

    def take(self, touched: Collection[int], horizon: int) -> set[int]:
        evicted = (window := self._window()).admit(touched, horizon)
        self.recent, self.parked = window.recent, window.late
        return evicted

    def _window(self) -> RetentionWindow:
        return RetentionWindow(self.recent, self.parked)


@dataclass
class Ledger:
    """Now `DayLedger`."""

    shelf: Shelf = field(default_factory=Shelf)
    settled: dict[int, int] = field(default_factory=dict)

    def is_settled(self, day: int) -> bool:
        return DayLedger(settled=self.settled).is_settled(day)

    def roll(self, touched: Collection[int], horizon_days: int) -> set[int]:
        evicted = self.shelf.take(touched, horizon_days)
        DayLedger(settled=self.settled).settle(evicted)
        return evicted
