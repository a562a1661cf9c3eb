"""Reads a command's files, and says what each one gave."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

from metstream.errors import InputError
from metstream.formats._configured import with_settings
from metstream.formats.files import read_each
from metstream.formats.large import read_in_parts
from metstream.formats.reading import Entry, Reading, ReadOptions, Refused
from metstream.formats.stations import cma_monthly
from metstream.messages.observations import (
    DailyObservation,
    Fix,
    HourlyObservation,
    MonthlyObservation,
    SoundingObservation,
)
from metstream.messages.reference import Station, station_list
from metstream.runtime.settings import Settings

from ..intake.rows import future_cause
from ..reporting import Say
from .summary import NOUNS, FileSummary

SURFACE = (HourlyObservation, DailyObservation)

Kinds = Sequence[type] | None
Sink = Callable[[list[Entry]], None]


@dataclass
class Loaded:
    """All that a command's files gave: observations, station entries and refused lines."""

    entries: list[Entry] = field(default_factory=list)
    months: list[MonthlyObservation] = field(default_factory=list)
    refused: list[tuple[Path, Refused]] = field(default_factory=list)
    summaries: list[FileSummary] = field(default_factory=list)

    @property
    def station_entries(self) -> list[Station]:
        """The entries as read, and not merged, since some change only a part of a station."""
        return [entry.message for entry in self.entries if isinstance(entry.message, Station)]

    @property
    def stations(self) -> dict[str, Station]:
        return station_list(self.station_entries)


def load(
    files: Sequence[Path],
    kinds: Kinds,
    stations: Path | None,
    options: ReadOptions,
    settings: Settings,
    say: Say,
    tracks: Sequence[Path] = (),
    soundings: Sequence[Path] = (),
    sink: Sink | None = None,
    is_one_of_many: bool = False,
) -> Loaded:
    """Read every file before any is used. `kinds` limits what `files` may hold.

    With a `sink`, the observations go there as they are read, and large tables are read in parts.
    A file that `is_one_of_many` may hold nothing, and lack a column that the options name.
    """
    loader = _Loader(with_settings(options, settings), settings, sink)
    if stations:
        loader.read(stations, [Station])
    given = [summary for path in files for summary in loader.read(path, kinds)]
    for paths, kind in ((tracks, Fix), (soundings, SoundingObservation)):
        for path in paths:
            loader.read(path, [kind])
    loaded = loader.loaded
    found = {name for summary in loaded.summaries for name in summary.reading.columns}
    for ours, theirs in options.columns.items():
        if ours not in found and not is_one_of_many:
            raise InputError(f"--column: no file has a column {theirs!r} that can give {ours}")
        if ours not in found and files and any(s.reading.sources for s in loaded.summaries):
            say(f"warning: --column: it has no column {theirs!r} that can give {ours}")
    if files and not is_one_of_many and not any(summary.counts for summary in given):
        raise InputError(f"{files[0]}: it holds no observation")

    for summary in loaded.summaries:
        say("\n".join(summary.lines()))
        loaded.refused += [(summary.path, refused) for refused in summary.reading.refused]
    loader.keep(cma_monthly.join_elements(loader.by_element))
    if len({reading.layout for reading in loader.by_element}) == 1:
        say("warning: a day replaces the whole of an earlier one, so give its elements together")
    return loaded


class _Loader:
    """Reads one file after another into a `Loaded`."""

    def __init__(self, options: ReadOptions, settings: Settings, sink: Sink | None) -> None:
        self._options, self._settings, self._sink = options, settings, sink
        self.loaded = Loaded()
        self.by_element: list[Reading] = []

    def read(self, source: Path, wanted: Kinds) -> list[FileSummary]:
        options = replace(self._options, stations_only=wanted == [Station])
        parts = (read_in_parts if self._sink else read_each)(source, options)
        summaries, others = [], []
        for path, own in groupby(parts, key=lambda pair: pair[0]):
            summary, other = self._take(path, (reading for _, reading in own), wanted)
            summaries.append(summary)
            others += [(summary, kind) for kind in other]
        # A folder, an archive or an A-file may hold more than the command needs.
        if wanted and others and not any(kind in s.counts for s in summaries for kind in wanted):
            summary, kind = others[0]
            raise InputError(
                f"{summary.path}: it holds {NOUNS[kind]} ({summary.reading.layout}), but "
                f"{' or '.join(NOUNS[each] for each in wanted)} are needed"
            )
        for summary, kind in others:
            if kind is not Station:
                summary.reading.notes.append(f"its {NOUNS[kind]} are not used by this command")
        self.loaded.summaries += summaries
        return summaries

    def _take(
        self, path: Path, parts: Iterable[Reading], wanted: Kinds
    ) -> tuple[FileSummary, list[type]]:
        """Keep a file's wanted entries. Gives its summary, and the other kinds that it holds."""
        summary = None
        others: list[type] = []
        for part in parts:
            summary = summary or FileSummary.of(path, part)
            if part.months and MonthlyObservation not in (wanted or ()):
                raise InputError(f"{path}: it holds months, which only `drought --monthly` takes")
            if wanted:
                held = dict.fromkeys(type(entry.message) for entry in part.entries)
                others += [kind for kind in held if kind not in (*wanted, *others)]
                if others:
                    used = (*wanted, Station)
                    part.entries = [e for e in part.entries if isinstance(e.message, used)]
            self._refuse_future(part)
            summary.add(part)
            self.loaded.months += part.months
            if part.layout.startswith(cma_monthly.LAYOUT):
                self.by_element.append(part)
            else:
                self.keep(part.entries)
        assert summary is not None
        if summary.reading.refused and not summary.counts and not others:
            line, cause, _ = summary.reading.refused[0]
            raise InputError(f"{path}: {summary.reading.unit} {line}: {cause}")
        return summary, others

    def keep(self, entries: list[Entry]) -> None:
        if self._sink:
            self._sink([entry for entry in entries if type(entry.message) is not Station])
            entries = [entry for entry in entries if type(entry.message) is Station]
        self.loaded.entries += entries

    def _refuse_future(self, reading: Reading) -> None:
        now_ms, timely = round(self._options.now.timestamp() * 1000), []
        boundary = self._settings.day_boundary
        for entry in reading.entries:
            if cause := future_cause(entry.message, now_ms, boundary):
                text = entry.message.model_dump_json(exclude_unset=True)
                reading.refused.append(Refused(entry.line, cause, text))
            else:
                timely.append(entry)
        reading.entries = timely
        reading.refused.sort()
