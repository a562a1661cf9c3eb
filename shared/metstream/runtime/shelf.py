"""Which of a station's days or ascents are kept in the state."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

_PARKING_PLACES = 4


@dataclass
class Shelf:
    """Times within the horizon of the newest, and the last few late ones.

    Late ones are parked so that a backfilled day or ascent can be joined from several packs.
    """

    recent: list[int] = field(default_factory=list)
    parked: list[int] = field(default_factory=list)

    @property
    def times(self) -> set[int]:
        return {*self.recent, *self.parked}

    def is_late(self, time: int, horizon: int) -> bool:
        return bool(self.recent) and time < self.recent[-1] - horizon

    def restock(self, touched: Iterable[int], to_park: Iterable[int], horizon: int) -> None:
        """Add these times, and let go of those that have fallen behind."""
        times = {*self.recent, *touched}
        oldest = max(times) - horizon
        self.recent = sorted(time for time in times if time >= oldest)
        parking = list(to_park)
        waiting = [time for time in self.parked if time not in parking]
        self.parked = [*waiting, *parking][-_PARKING_PLACES:]

    def take(self, touched: Collection[int], horizon: int) -> set[int]:
        """Restock, parking whatever is late. Returns the times that are not kept."""
        known = self.times | set(touched)
        late = [time for time in sorted(touched) if self.is_late(time, horizon)]
        self.restock(touched, late, horizon)
        return known - self.times
