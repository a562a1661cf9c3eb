"""All that provinces stores: each station's recent grades, and each province's counts."""

from msgspec import Struct

from metstream._legacy import drought as legacy
from metstream.runtime.state import Table

_NONE = b"\xff"


class Grades(Struct, array_like=True, gc=False):
    """A station's grades within its own horizon: all that it can still take back."""

    first_day: int = 0
    codes: bytes = b""  # one for each day, up to its newest

    def swap(self, day: int, grade: int | None) -> int | None:
        """Set a day's grade, and give the one that it had."""
        if not self.codes or day < self.first_day:
            lacking = self.first_day - day if self.codes else 0
            self.first_day, self.codes = day, _NONE * lacking + self.codes
        at = day - self.first_day
        codes, new = self.codes.ljust(at + 1, _NONE), _NONE if grade is None else bytes([grade])
        self.codes = codes[:at] + new + codes[at + 1 :]
        return None if codes[at] == _NONE[0] else codes[at]

    def keep(self, days: int) -> None:
        """Evict all but the last so many days."""
        codes = self.codes.rstrip(_NONE)
        self.codes = codes[-days:].lstrip(_NONE)
        self.first_day += len(codes) - len(self.codes)


# By province and station.
GRADES = Table("grades", Grades, is_busy=True, legacy=lambda stored: legacy.grades(stored, Grades))
# Kept for ever, as one station's history may be loaded long after another's.
COUNTS = Table("counts-by-grade", dict[int, list[int]])  # by province and month
