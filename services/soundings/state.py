"""All that soundings stores: each station's recent ascents, its ranges and its monthly counts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from metstream.messages.rows import PartRow
from metstream.messages.versions import count_outranked, version
from metstream.runtime.state import Table
from metstream.runtime.state._retention import RetentionWindow
from metstream.science.soundings.history import Range

Elements = dict[str, float]  # an ascent's values, by names such as '500/height_gpm'
BySlot = dict[str, dict[str, Range]]  # by 'HOUR/MONTH', then as Elements

_levels_of = attrgetter("report.levels")


@dataclass
class StoredAscent:
    """An ascent's reports: the latest version of each part, as first sent and as corrected."""

    parts: list[PartRow] = field(default_factory=list)
    elements: Elements = field(default_factory=dict)  # for tomorrow's 24-hour check
    sent: str | None = None  # the digest of its last product

    def upsert(self, rows: Sequence[PartRow]) -> int:
        """Keep the version of each report that holds. Gives how many of the rows are outranked."""
        ranked = sorted([*self.parts, *rows], key=version)
        held = {(row.report.part, row.report.correction): row for row in ranked}
        self.parts = list(held.values())
        return sum(
            count_outranked([row], held[row.report.part, row.report.correction], _levels_of)
            for row in rows
        )


@dataclass(frozen=True)
class Ranges:
    """A station's calibration: the usual ranges of values, and of their changes in 24 hours."""

    version: str
    values: BySlot
    changes: BySlot


@dataclass
class Tally:
    """The counts that one ascent adds to its month."""

    parts_missing: list[str]
    flags: dict[int, int]
    flagged_by_check: dict[str, int]


@dataclass
class StoredMonth:
    """A station's counts for each ascent of a month, so that a correction replaces its own."""

    tallies: dict[int, Tally] = field(default_factory=dict)  # by time
    sent: str | None = None  # the digest of its last product


RETENTION = Table("shelf", RetentionWindow)  # by station: the times of its ascents
ASCENTS = Table("ascent", StoredAscent)  # by station and time
RANGES = Table("ranges", Ranges)  # by station
MONTHS = Table("month", StoredMonth)  # by station and month
SETTLED = Table("settled", bool)  # for each station with ascents that are no longer checked again
