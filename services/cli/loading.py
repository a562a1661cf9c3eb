"""Reads a command's files, and says what each one gave."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from metstream.errors import InputError
from metstream.formats import cma_monthly
from metstream.formats.files import read_file
from metstream.formats.reading import Entry, Reading, ReadOptions, Refused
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
from metstream.runtime.settings import Settings

from ..intake.rows import future_cause
from .console import say

SURFACE = (HourlyObservation, DailyObservation)
_NOUNS: dict[type, str] = {
    HourlyObservation: "hours",
    DailyObservation: "days",
    MonthlyObservation: "months",
    SoundingObservation: "reports",
    Fix: "fixes",
    RainIntervals: "intervals",
    RadarVolume: "volumes",
    Station: "stations",
}
_REFUSALS_SHOWN = 10


@dataclass
class Loaded:
    entries: list[Entry] = field(default_factory=list)
    months: list[MonthlyObservation] = field(default_factory=list)
    refused: list[tuple[Path, Refused]] = field(default_factory=list)

    @property
    def stations(self) -> dict[str, Station]:
        return {
            e.message.station: e.message for e in self.entries if isinstance(e.message, Station)
        }


def load(
    files: Sequence[Path],
    kinds: Sequence[type] | None,
    stations: Path | None,
    options: ReadOptions,
    settings: Settings,
    tracks: Sequence[Path] = (),
    soundings: Sequence[Path] = (),
) -> Loaded:
    """Read every file before any is used. `kinds` limits what `files` may hold."""
    sources: list[tuple[Path, Sequence[type] | None]] = [(stations, [Station])] if stations else []
    sources += [(path, kinds) for path in files] + [(path, [Fix]) for path in tracks]
    sources += [(path, [SoundingObservation]) for path in soundings]
    readings = [(path, _read(path, wanted, options, settings)) for path, wanted in sources]
    found = {name for _, reading in readings for name in reading.columns}
    for ours, theirs in options.columns.items():
        if ours not in found:
            raise InputError(f"--column: no file has a column {theirs!r} that can give {ours}")
    if files and not any(
        reading.entries or reading.months for path, reading in readings if path in files
    ):
        raise InputError(f"{files[0]}: it holds no observation")

    loaded = Loaded()
    for path, reading in readings:
        _report(path, reading)
        loaded.entries += [] if reading.layout.startswith(cma_monthly.LAYOUT) else reading.entries
        loaded.months += reading.months
        loaded.refused += [(path, refused) for refused in reading.refused]
    by_element = [r for _, r in readings if r.layout.startswith(cma_monthly.LAYOUT)]
    loaded.entries += cma_monthly.join_elements(by_element)
    if len({reading.layout for reading in by_element}) == 1:
        say("warning: a day replaces the whole of an earlier one, so give its elements together")
    return loaded


def _read(
    path: Path, wanted: Sequence[type] | None, options: ReadOptions, settings: Settings
) -> Reading:
    reading = read_file(path, options)
    if reading.months and MonthlyObservation not in (wanted or ()):
        raise InputError(f"{path}: it holds months, which only `drought --monthly` takes")
    if reading.entries and wanted and (kind := type(reading.entries[0].message)) not in wanted:
        needed = " or ".join(_NOUNS[each] for each in wanted)
        raise InputError(
            f"{path}: it holds {_NOUNS[kind]} ({reading.layout}), but {needed} are needed"
        )
    now_ms, boundary, timely = round(options.now.timestamp() * 1000), settings.day_boundary, []
    for entry in reading.entries:
        if cause := future_cause(entry.message, now_ms, boundary):
            text = entry.message.model_dump_json(exclude_unset=True)
            reading.refused.append(Refused(entry.line, cause, text))
        else:
            timely.append(entry)
    reading.entries = timely
    reading.refused.sort()
    if reading.refused and not timely and not reading.months:
        line, cause, _ = reading.refused[0]
        raise InputError(f"{path}: {reading.unit} {line}: {cause}")
    return reading


def _report(path: Path, reading: Reading) -> None:
    counts: Counter[str] = Counter()
    for _, message, _ in reading.entries:
        counts[_NOUNS[type(message)]] += (
            len(message.depths_mm) if isinstance(message, RainIntervals) else 1
        )
    counts += Counter(months=len(reading.months))
    taken = ", ".join(f"{count:,} {noun}" for noun, count in counts.items()) or "no rows"
    fates = f"{taken}, {len(reading.refused):,} refused"
    if "reports" in counts or reading.empty:
        fates = ", ".join(f"{count:,} {fate}" for fate, count in account_for(reading).items())
    say(f"{path}: {reading.layout}, {fates}")
    for note in reading.notes[:_REFUSALS_SHOWN]:
        say(f"{path}: {note}")
    for line, cause, _ in reading.refused[:_REFUSALS_SHOWN]:
        say(f"{path}: {reading.unit} {line}: {cause}")
    if len(reading.refused) > _REFUSALS_SHOWN:
        say(f"{path}: and {len(reading.refused) - _REFUSALS_SHOWN:,} more")
