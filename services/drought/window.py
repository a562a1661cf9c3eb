"""A station's rolling state: its recent days, and what has been sent for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from metstream.messages.packs import DayRow
from metstream.runtime.compact import CompactTable
from metstream.science.arrays import Floats, Ints
from metstream.science.drought.events import Event
from metstream.science.drought.weather import WEATHER_FIELDS, Site, Weather, weather_series

_NO_REPORT = (-(2**52) - 1, 0, 0)  # below every report's version
_COLUMNS = 4 + len(WEATHER_FIELDS)


class SentDay(NamedTuple):
    digest: str
    mci: float | None  # None where it has no grade
    grade: int  # or one of GradeRow's codes


@dataclass
class Window:
    """`rows` has one for each day, in order: the day, its report's version, and its weather."""

    rows: Floats = field(default_factory=lambda: np.empty((0, _COLUMNS)))
    sent_days: dict[int, SentDay] = field(default_factory=dict)
    sent_months: dict[int, str] = field(default_factory=dict)
    sent_events: dict[int, tuple[str, Event]] = field(default_factory=dict)  # by first day
    spell: Event | None = None  # as it stood before the first of `sent_days`
    province: str | None = None  # where the grades of `sent_days` are counted

    @property
    def days(self) -> Ints:
        return self.rows[:, 0].astype(np.int64)

    def upsert(self, days: Sequence[DayRow]) -> None:
        """For each day the greater version holds, and of equals the newer."""
        new = [
            (
                row.day,
                *(row.report_version or _NO_REPORT),
                *(getattr(row, f) for f in WEATHER_FIELDS),
            )
            for row in days
        ]
        rows = np.vstack([self.rows, np.array(new, dtype=np.float64).reshape(-1, _COLUMNS)])
        rows = rows[np.lexsort(rows[:, :4].T[::-1])]
        self.rows = rows[np.diff(rows[:, 0], append=np.inf) != 0]

    def weather(self, span: range, site: Site) -> Weather:
        columns = dict(zip(WEATHER_FIELDS, self.rows[:, 4:].T, strict=True))
        return weather_series(span, self.days, columns, site)


def _split(window: Window) -> tuple[Any, list[Floats]]:
    sent = sorted(window.sent_days.items())
    grades = np.array([(day, each.mci, each.grade) for day, each in sent], dtype=np.float64)
    extra = {
        "digests": [each.digest for _, each in sent],
        "months": list(window.sent_months.items()),
        "events": list(window.sent_events.values()),
        "spell": window.spell,
        "province": window.province,
    }
    return extra, [window.rows, grades.reshape(-1, 3)]


def _join(extra: Any, tables: list[Floats]) -> Window:
    rows, grades = tables
    sent_days = {
        int(day): SentDay(digest, None if np.isnan(mci) else mci, int(grade))
        for digest, (day, mci, grade) in zip(extra["digests"], grades.tolist(), strict=True)
    }
    events = {event[0]: (digest, Event(*event)) for digest, event in extra["events"]}
    spell = extra["spell"] and Event(*extra["spell"])
    return Window(rows, sent_days, dict(extra["months"]), events, spell, extra["province"])


WINDOWS = CompactTable("window", _split, _join)
# Every closed month's sums, since the PDSI runs from the start of the record.
MONTHS = CompactTable[Floats]("months", lambda sums: (None, [sums]), lambda _, tables: tables[0])
