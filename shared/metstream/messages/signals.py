"""The rows that feed the alerts service. Like all rows, they start with key, seq and arrival."""

import re
from collections.abc import Callable
from typing import NamedTuple

from pydantic_core import from_json, to_json


class SignalRow(NamedTuple):
    """What a product says that a rule might act on."""

    station: str
    seq: int
    arrival_ms: int
    topic: str
    key: str
    time_s: int
    body: str


class SeenRow(NamedTuple):
    """A station's newest observation in a pack, if that is recent enough to be live."""

    station: str
    seq: int
    arrival_ms: int
    time_s: int
    is_hourly: bool


class CoverageRow(NamedTuple):
    """What a station has observed of a day."""

    station: str
    seq: int
    arrival_ms: int
    day: int
    rain_hours: int  # a bit for each hour with valid rain, the day's first the lowest
    has_rain: bool  # of the whole day
    has_wind: bool


class TickRow(NamedTuple):
    """The clock, as a row, since silence brings no rows of its own. Its arrival is the time."""

    station: str
    seq: int
    arrival_ms: int
    is_catching_up: bool = False


class TrialRow(NamedTuple):
    """A request for a test alert."""

    station: str
    seq: int
    arrival_ms: int


AlertRow = SignalRow | SeenRow | CoverageRow | TickRow | TrialRow
ALERT_ROW_TYPES: dict[str, type[AlertRow]] = {
    "signals": SignalRow,
    "seen": SeenRow,
    "coverage": CoverageRow,
    "ticks": TickRow,
    "trials": TrialRow,
}

# Products are searched, not parsed, as this runs for each one. A quote in a name is escaped, so
# no name can pass for a field.
_RAIN = re.compile(rb'"rain_mm":([^,}]+)')
_POSITION = re.compile(rb'"lat":([^,}]+),"lon":([^,}]+)')
_WRONG_FLAG = re.compile(rb'"flags":\{[^}]*:[23]')
_WRONG_FLAGS = (2, 3)  # wrong, and wrong with an estimate


def _rain(body: bytes) -> bytes:
    """Every wet hour goes on, since a small amount may be the correction of a large one."""
    return found[1] if (found := _RAIN.search(body)) else b"null"


def _position(body: bytes) -> bytes:
    return b"[%b,%b]" % (found.groups() if (found := _POSITION.search(body)) else (b"null",) * 2)


def _wrong_values(body: bytes) -> bytes:
    """The position, and the field of each wrong value."""
    levels = from_json(body)["levels"] if _WRONG_FLAG.search(body) else ()
    wrong = [n for level in levels for n, flag in level["flags"].items() if flag in _WRONG_FLAGS]
    return b'{"position":%b,"wrong":%b}' % (_position(body), to_json(wrong))


_TRIMMERS: dict[str, Callable[[bytes], bytes]] = {
    "drought.events": bytes,
    "typhoon.days": bytes,
    "humidity.stations": _rain,
    "soundings.qc": _wrong_values,
    "station.days": _position,  # a later day shows that a spell of rain or wind is over
}
SIGNALLING_TOPICS = frozenset(_TRIMMERS)


def signal_of(
    topic: str, key: str, subject: str, time_s: int, arrival_ms: int, body: bytes
) -> SignalRow | None:
    """For a product of one of SIGNALLING_TOPICS. Its time tells it apart, so the key stays out."""
    return SignalRow(subject, 0, arrival_ms, topic, "", time_s, _TRIMMERS[topic](body).decode())
