"""Which hours and days a station has observed. Only those can show that a hazard is over."""

from bisect import bisect_right
from dataclasses import dataclass
from operator import itemgetter

from metstream._legacy.alerts import ASSUMED_OBSERVED
from metstream.messages.signals import CoverageRow
from metstream.science.days import HOUR_S, DayBoundary

from .state import CoverageRuns

# A day's code has a bit for the rain of each of its hours, then these, then ASSUMED_OBSERVED.
_WHOLE_DAY = {"rain_mm": 1 << 24, "wind_ms": 1 << 25}
_MOST_RUNS = 200  # a complete record has two; what is older than these counts as missing
_USUAL_DAYS = 60


def _code(runs: CoverageRuns, day: int) -> int:
    at = bisect_right(runs, day, key=itemgetter(0))
    return runs[at - 1][2] if at and day <= runs[at - 1][1] else 0


def upsert_day(runs: CoverageRuns, row: CoverageRow) -> tuple[int, int]:
    """Record what was observed of a day. Gives its code as it was, and as it is."""
    day, old = row.day, _code(runs, row.day)
    new = (
        row.rain_hours | _WHOLE_DAY["rain_mm"] * row.has_rain | _WHOLE_DAY["wind_ms"] * row.has_wind
    )
    if new != old:
        # Only the runs on either side can be cut, or be joined to it.
        start = max(bisect_right(runs, day - 1, key=itemgetter(0)) - 1, 0)
        stop = bisect_right(runs, day + 1, key=itemgetter(0))
        before = [(a, min(b, day - 1), code) for a, b, code in runs[start:stop] if a < day]
        after = [(max(a, day + 1), b, code) for a, b, code in runs[start:stop] if b > day]
        joined: CoverageRuns = []
        for first, last, code in (*before, (day, day, new), *after):
            if joined and joined[-1][1:] == (first - 1, code):
                joined[-1] = (joined[-1][0], last, code)
            elif code:
                joined.append((first, last, code))
        runs[start:stop] = joined
        del runs[:-_MOST_RUNS]
    return old, new


@dataclass(frozen=True)
class Coverage:
    """Says whether a station observed an hour or a day, from its run-length coded record."""

    runs: CoverageRuns
    boundary: DayBoundary

    def has_hour(self, end_s: int) -> bool:
        """Whether the rain of the hour that ends then is known."""
        day = self.boundary.day_of(end_s)
        slot = (end_s - self.boundary.end_s(day - 1)) // HOUR_S - 1
        return bool(_code(self.runs, day) & (1 << slot | ASSUMED_OBSERVED))

    def has_day(self, end_s: int) -> bool:
        """Whether the day that ends then is whole, in each element that it has had lately."""
        day = self.boundary.day_of(end_s)
        code, usual = _code(self.runs, day), 0
        for first, last, earlier in self.runs:
            if first <= day and last >= day - _USUAL_DAYS:
                usual |= earlier & sum(_WHOLE_DAY.values())
        return code == ASSUMED_OBSERVED or (usual > 0 and code & usual == usual)
