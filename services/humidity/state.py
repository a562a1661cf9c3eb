"""All that the stage `humidity` stores: each station's recent wet hours, errors and calibration."""

from dataclasses import dataclass, field
from typing import NamedTuple

from metstream.messages.reference import HumidityCalibration
from metstream.runtime.state import Table
from metstream.runtime.state._retention import DayLedger


class Hour(NamedTuple):
    """What was observed in a wet hour. The fields are those of a WetRow."""

    time_s: int
    rain_mm: float | None
    rain_duration_h: float | None
    temperature_c: float | None
    dewpoint_c: float | None
    humidity_pct: float | None


class SentHour(NamedTuple):
    """A wet hour with the digest of its product, kept so that it can be corrected or refitted."""

    hour: Hour
    digest: str
    error: int | None  # as it was added to the station's ErrorSums


@dataclass
class ErrorSums:
    """A station's running sums of estimated less observed humidity, and the days in them.

    They are scaled to whole numbers, so a correction takes back exactly what its hour had added.
    """

    ledger: DayLedger = field(default_factory=DayLedger)
    hours: int = 0
    total: int = 0
    squares: int = 0
    sent: str | None = None  # the digest of its last product

    def count(self, error: int | None, sign: int) -> None:
        """Add an hour's error, or with a sign of -1 take it back."""
        if error is not None:
            self.hours += sign
            self.total += sign * error
            self.squares += sign * error**2


LINES = Table("lines", HumidityCalibration)  # by station
ERRORS = Table("errors", ErrorSums, is_busy=True)  # by station
DAYS = Table("wet", dict[int, SentHour])  # by station and day, then by time
