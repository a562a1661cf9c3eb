"""What a file gave, in a line for every command and at length for `ingest --dry-run`."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from metstream.formats.reading import Reading
from metstream.formats.soundings.recognise import account_for
from metstream.messages.observations import (
    DailyObservation,
    Fix,
    HourlyObservation,
    MonthlyObservation,
    RadarVolume,
    RainIntervals,
    SoundingObservation,
)
from metstream.messages.reference import Station

from ..reporting import counted

NOUNS: dict[type, str] = {
    HourlyObservation: "hours",
    DailyObservation: "days",
    MonthlyObservation: "months",
    SoundingObservation: "reports",
    Fix: "fixes",
    RainIntervals: "intervals",
    RadarVolume: "volumes",
    Station: "stations",
}
_MOST_SHOWN = 10
_FIRST_ROWS = 3
_ROW_WIDTH = 300


@dataclass
class FileSummary:
    """How a file was read, with its counts and first rows. It keeps no entries."""

    path: Path
    reading: Reading
    counts: Counter[type] = field(default_factory=Counter)
    first_rows: list[str] = field(default_factory=list)
    report_fates: dict[str, int] = field(default_factory=dict)
    surface_reports: int = 0  # of its hours, those that a network sent in a form of its own

    @classmethod
    def of(cls, path: Path, first: Reading) -> "FileSummary":
        how = Reading(first.layout, first.unit, encoding=first.encoding, zone=first.zone)
        how.sources = first.sources
        return cls(path, how)

    def add(self, part: Reading) -> None:
        messages = [*(entry.message for entry in part.entries), *part.months]
        self.counts.update(map(type, messages))
        hours = (message for message in messages if isinstance(message, HourlyObservation))
        self.surface_reports += sum(hour.report_kind is not None for hour in hours)
        if RainIntervals in self.counts:
            lengths = (len(m.depths_mm) - 1 for m in messages if isinstance(m, RainIntervals))
            self.counts[RainIntervals] += sum(lengths)
        shown = messages[: _FIRST_ROWS - len(self.first_rows)]
        self.first_rows += [message.model_dump_json(exclude_unset=True) for message in shown]
        if SoundingObservation in self.counts or part.empty:
            self.report_fates = account_for(part)
        self.reading.add(part)
        self.reading.entries, self.reading.months = [], []

    def lines(self, most_shown: int = _MOST_SHOWN) -> list[str]:
        reading = self.reading
        lines = [f"{reading.layout}, {self._fates()}", *reading.notes[:most_shown]]
        lines += [f"{reading.unit} {n}: {cause}" for n, cause, _ in reading.refused[:most_shown]]
        if len(reading.refused) > most_shown:
            lines.append(f"and {len(reading.refused) - most_shown:,} more")
        return [f"{self.path}: {line}" for line in lines]

    def preview(self) -> str:
        reading = self.reading
        columns = [
            f"{theirs} -> {ours}" + f", in {unit}" * bool(unit)
            for theirs, ours, unit in reading.sources
        ]
        rows = [row[:_ROW_WIDTH] + "..." * (len(row) > _ROW_WIDTH) for row in self.first_rows]
        facts = {
            "layout": [reading.layout],
            "encoding": [reading.encoding] if reading.encoding else [],
            "zone": [reading.zone] if reading.zone else [],
            "columns": columns,
            "first rows": rows,
            "counts": [self._fates()],
        }
        lines = [
            f"  {'' if index else label:<12}{text}"
            for label, texts in facts.items()
            for index, text in enumerate(texts)
        ]
        return "\n".join([str(self.path), *lines])

    def _fates(self) -> str:
        fates = [f"{count:,} {fate}" for fate, count in self.report_fates.items()]
        if self.report_fates and self.counts.keys() <= {SoundingObservation}:
            return ", ".join(fates)
        if self.surface_reports and self.surface_reports == self.counts.total():
            nil = f"{self.reading.empty:,} NIL, " * bool(self.reading.empty)
            refused = len(self.reading.refused)
            return f"{counted(self.surface_reports, 'reports')}, {nil}{refused:,} refused"
        taken = ", ".join(counted(count, NOUNS[kind]) for kind, count in self.counts.items())
        missing = self.reading.missing
        by_column = ", ".join(f"{name} {count:,}" for name, count in missing.most_common())
        return (
            f"{taken or 'no rows'}, {len(self.reading.refused):,} refused, "
            f"{counted(missing.total(), 'values')} missing" + f" ({by_column})" * bool(missing)
        )
