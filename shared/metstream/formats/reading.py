"""The options that every reader takes, and the `Reading` that it returns."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from metstream.errors import InputError, TooLargeError
from metstream.messages.observations import MonthlyObservation, Observation
from metstream.messages.reference import Station

if TYPE_CHECKING:
    from ._mapped.mapping import FieldMapping


@dataclass(frozen=True)
class ReadOptions:
    """The user's flags, which supply what a file does not say itself."""

    station: str | None = None
    timezone: tzinfo | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    month: date | None = None
    encoding: str | None = None
    now: datetime = field(default_factory=lambda: datetime.now(UTC))
    minutes: int | None = None  # that each row of rain covers
    tips: bool = False  # only wet intervals are listed, each by its start
    lat: float | None = None
    lon: float | None = None
    elevation_m: float | None = None
    time: datetime | None = None  # that ends the hour of a table with no time
    stations_only: bool = False  # a station list is wanted, so a map of values serves as one
    zfile_day_start_hour: int = 20  # in Beijing time, when a rain station resets its day's total
    mapping_name: str | None = None  # of a network's own field names
    mapping: "FieldMapping | None" = None  # the one of that name, which the settings supply
    bufr_tables: Path | None = None  # a folder of local tables


class Entry(NamedTuple):
    """A message read from a line. `coded` is its own text, BUFR or radar file, to publish."""

    line: int
    message: Observation | Station
    coded: bytes | None = None


class Refused(NamedTuple):
    """A row or report that could not be read: its line, the cause and its text."""

    line: int
    cause: str
    text: str


class Source(NamedTuple):
    """Which column of a file gave one of our columns, and in what unit."""

    theirs: str
    ours: str
    unit: str | None = None


@dataclass
class Reading:
    """The result of reading a file: its messages, its refused rows, and what was assumed."""

    layout: str
    unit: str = "line"  # what the places of entries and refusals count
    entries: list[Entry] = field(default_factory=list)
    months: list[MonthlyObservation] = field(default_factory=list)  # no topic takes these
    refused: list[Refused] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    empty: int = 0  # reports that say they have no data
    columns: list[str] = field(default_factory=list)  # ours that the user's --column found
    missing: Counter[str] = field(default_factory=Counter)  # values, in the rows that were taken
    encoding: str | None = None
    zone: str | None = None  # of times with no offset
    sources: list[Source] = field(default_factory=list)

    def add(self, other: "Reading") -> None:
        """Append the reading of the next part of the same file."""
        self.entries += other.entries
        self.months += other.months
        self.refused += other.refused
        self.notes = list(dict.fromkeys(self.notes + other.notes))
        self.empty += other.empty
        self.columns = list(dict.fromkeys(self.columns + other.columns))
        self.missing += other.missing

    def count_missing(self, names: Iterable[str]) -> None:
        """Add to `missing` the entries that lack each of these fields."""
        for name in names:
            self.missing += Counter(
                name for e in self.entries if getattr(e.message, name, 0) is None
            )

    def name_part(self, name: str) -> None:
        """Put a file's or sheet's name in the notes and refusals, before it joins others."""
        self.notes = [f"{name}: {note}" for note in self.notes]
        self.refused = [each._replace(cause=f"{each.cause} (in {name})") for each in self.refused]


def joined(parts: Iterable[Reading]) -> Reading:
    """Append all readings to the first, and return that."""
    whole, *others = parts
    for part in others:
        whole.add(part)
    whole.layout = " and ".join(dict.fromkeys(part.layout for part in (whole, *others)))
    return whole


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a place, such as a file or line, before the message of any InputError within."""
    try:
        yield
    except InputError as error:
        kind = TooLargeError if isinstance(error, TooLargeError) else InputError
        raise kind(f"{place}: {error}") from None
