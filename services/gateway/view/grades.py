"""Which drought grade a station has now, and the true reason if it has none."""

from datetime import date, timedelta
from typing import get_args

from metstream.messages.drought import NoGrade

from .reader import View

CAUSES = (*get_args(NoGrade), "out-of-scope", "silent", "no-days", "unknown")
_GRADE_HOLDS = timedelta(days=7)


class Grades:
    """Every station's present drought grade, as of one request."""

    def __init__(self, view: View) -> None:
        self._days, self._closed = view.grades.read(), view.closed.read()
        self.date = max((day.date for day in self._days.values()), default=None)
        self._since = str(date.fromisoformat(self.date) - _GRADE_HOLDS) if self.date else ""

    def of(self, station: str) -> tuple[int | None, str | None]:
        """Its grade, or one of the CAUSES. 'Now' is the newest day of the network."""
        day, closed = self._days.get(station), self._closed.get(station)
        if closed and closed < (self.date or ""):
            return None, "not-open"
        if day is None:
            return None, "no-days"
        if day.date < self._since:
            return None, "silent"
        return (None, day.no_grade) if day.no_grade else (day.grade, None)
