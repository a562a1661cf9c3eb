"""All that the stage `silence` stores, beside the station list (`runtime._stations`)."""

import zlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from msgspec import Struct, field

from metstream.runtime.state import State, Table
from metstream.science.days import DAY_S

from ..state import AlertState

NEVER_DUE_S = 2**40
_BUCKETS = 8192  # few enough to read at a tick, and small enough to rewrite for one station


class Watch(NamedTuple):
    """When a station was last heard from. Times are of arrival: a late report is not silence."""

    seen_s: int
    hourly_s: int = 0  # its last hourly report
    is_silent: bool = False  # its silence has had its own alert, or no rule watches it
    gap_s: int = 0  # its last such silence,
    back_s: int = 0  # and when that ended
    outage: int = 0  # the number of the outage that it is part of

    @property
    def is_hourly(self) -> bool:
        return self.seen_s - self.hourly_s < DAY_S


class Outage(Struct):
    """Many stations that fell silent together, and the one alert that stands for them."""

    alert: AlertState = field(name="life")
    number: int
    since_s: int
    stations: int  # as its alert last gave them
    still_out: int


class Network(Struct):
    """What the stage keeps of the network as a whole."""

    due_s: int = NEVER_DUE_S  # before this, a tick has nothing to look for
    back_s: int = 0  # when the last outage ended
    revision: int = 0  # of the newest message
    outage: Outage | None = None


NETWORK = Table("network", Network)  # one value
WATCHES = Table("watches", dict[str, Watch])  # by bucket, and in that by station
ALERTS = Table("life", AlertState)  # by silent station


class WatchStore:
    """Every station's Watch for one step. A bucket is read once, and written by `save`."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._buckets: dict[int, dict[str, Watch]] = {}
        self._changed: set[int] = set()

    def prefetch(self, stations: Iterable[str]) -> None:
        self._state.prefetch(WATCHES, set(map(_bucket_of, stations)))

    def get(self, station: str) -> Watch | None:
        return self._bucket(_bucket_of(station)).get(station)

    def items(self) -> Iterator[tuple[str, Watch]]:
        self._state.prefetch(WATCHES, range(_BUCKETS))
        for number in range(_BUCKETS):
            yield from self._bucket(number).items()

    def loaded(self) -> Iterator[Watch]:
        """Those that have been read, which after `items` are all."""
        return (watch for bucket in self._buckets.values() for watch in bucket.values())

    def put(self, station: str, watch: Watch) -> None:
        self._changed.add(number := _bucket_of(station))
        self._bucket(number)[station] = watch

    def pop(self, station: str) -> Watch:
        self._changed.add(number := _bucket_of(station))
        return self._bucket(number).pop(station)

    def save(self) -> None:
        for number in self._changed:
            self._state.put(WATCHES, number, self._buckets[number])

    def _bucket(self, number: int) -> dict[str, Watch]:
        if number not in self._buckets:
            self._buckets[number] = self._state.get(WATCHES, number) or {}
        return self._buckets[number]


def _bucket_of(station: str) -> int:
    return zlib.crc32(station.encode()) % _BUCKETS
