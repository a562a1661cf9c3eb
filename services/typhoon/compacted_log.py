"""A stored map of stations to values, for networks too large to rewrite with every pack."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from metstream.runtime.state import State, Table

T = TypeVar("T")

_SMALL_STATIONS = 200  # so few are simply written again
_MOST_PAGES = 256


class _Extent(NamedTuple):
    """The size of a snapshot and of its log. A small snapshot has no log, and no extent."""

    stations: int  # in the snapshot
    pages: int = 0
    rows: int = 0  # on the pages


class CompactedLog(Generic[T]):
    """A snapshot, and a log of later upserts in pages. A pack costs only its own rows.

    The log is compacted into the snapshot once it has as many rows. `replaces` says whether a new
    value displaces an old one. One log is kept for each key, such as a day.
    """

    def __init__(
        self,
        name: str,
        value_type: Any,
        replaces: Callable[[T, T], bool],
        legacy: Callable[[bytes], dict[str, T]] | None = None,
    ) -> None:
        snapshot, page = dict[str, value_type], list[tuple[str, value_type]]
        self._snapshots: Table[dict[str, T]] = Table(name, snapshot, legacy=legacy)
        self._pages: Table[Sequence[tuple[str, T]]] = Table(f"{name}-page", page, is_busy=True)
        self._extents = Table(f"{name}-extent", _Extent)
        self._replaces = replaces

    def prefetch(self, state: State, keys: Sequence[object]) -> None:
        state.prefetch(self._extents, keys)
        state.prefetch(self._snapshots, [key for key in keys if not state.get(self._extents, key)])

    def stored(self, state: State, keys: Sequence[int]) -> list[int]:
        """Those of these keys that have values."""
        self.prefetch(state, keys)
        return [k for k in keys if state.has(self._extents, k) or state.has(self._snapshots, k)]

    def forget(self, state: State, keys: Sequence[object]) -> None:
        state.forget(self._snapshots, keys)

    def get(self, state: State, key: object = "") -> dict[str, T]:
        values = state.get(self._snapshots, key) or {}
        pages = self._page_keys(state, key)
        state.prefetch(self._pages, pages)
        for page in pages:
            self._apply(values, state.get(self._pages, page) or ())
        return values

    def append(self, state: State, key: object, rows: Sequence[tuple[str, T]]) -> None:
        """Upsert rows without reading what is stored, unless compaction is due."""
        extent = state.get(self._extents, key)
        if extent and extent.pages < _MOST_PAGES and extent.rows + len(rows) < extent.stations:
            state.put(self._pages, f"{key}/{extent.pages}", rows)
            longer = _Extent(extent.stations, extent.pages + 1, extent.rows + len(rows))
            state.put(self._extents, key, longer)
        else:
            self.upsert(state, key, rows)

    def upsert(
        self, state: State, key: object, rows: Sequence[tuple[str, T]] = ()
    ) -> tuple[dict[str, T | None], dict[str, T]]:
        """Upsert rows and compact. Gives the rows' stations as they were, and all as they are."""
        values = self.get(state, key)
        before = {station: values.get(station) for station, _ in rows}
        self._apply(values, rows)
        for page in self._page_keys(state, key):
            state.delete(self._pages, page)
        state.put(self._snapshots, key, values)
        if len(values) > _SMALL_STATIONS:
            state.put(self._extents, key, _Extent(len(values)))
        return before, values

    def compact(self, state: State, key: object) -> None:
        """Compact a key that is unlikely to change again, so that it takes less room."""
        if self._page_keys(state, key):
            self.upsert(state, key)

    def _page_keys(self, state: State, key: object) -> list[str]:
        extent = state.get(self._extents, key)
        return [f"{key}/{page}" for page in range(extent.pages if extent else 0)]

    def _apply(self, values: dict[str, T], rows: Sequence[tuple[str, T]]) -> None:
        for station, new in rows:
            old = values.get(station)
            if old is None or self._replaces(new, old):
                values[station] = new
