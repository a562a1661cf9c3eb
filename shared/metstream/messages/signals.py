"""The rows that feed the alerts service. Like all rows, they start with key, seq and arrival."""

from typing import NamedTuple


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


AlertRow = SignalRow | SeenRow
ALERT_ROW_TYPES: dict[str, type[AlertRow]] = {"signals": SignalRow, "seen": SeenRow}
SIGNALLING_TOPICS = frozenset({"drought.events", "typhoon.days"})


def signal_of(
    topic: str, key: str, subject: str, time_s: int, arrival_ms: int, body: bytes
) -> SignalRow | None:
    """For a product of one of SIGNALLING_TOPICS."""
    return SignalRow(subject, 0, arrival_ms, topic, key, time_s, body.decode())
