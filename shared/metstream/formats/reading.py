"""What the readers are told, and what they return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from typing import NamedTuple

from metstream.messages.observations import MonthlyObservation, Observation
from metstream.messages.reference import Station


@dataclass(frozen=True)
class ReadOptions:
    """What a file does not say itself."""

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


class Entry(NamedTuple):
    """A message read from a line. `coded` is its own text, BUFR or radar file, to publish."""

    line: int
    message: Observation | Station
    coded: bytes | None = None


class Refused(NamedTuple):
    line: int
    cause: str
    text: str


@dataclass
class Reading:
    layout: str
    unit: str = "line"  # what the places of entries and refusals count
    entries: list[Entry] = field(default_factory=list)
    months: list[MonthlyObservation] = field(default_factory=list)  # no topic takes these
    refused: list[Refused] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    empty: int = 0  # reports that say they have no data
    columns: list[str] = field(default_factory=list)  # ours that the user's --column found
