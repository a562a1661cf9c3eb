"""A value for each station of a network, to which a pack adds at the cost of its own rows."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from metstream.runtime.state import State, Table

T = TypeVar("T")

_SMALL_STATIONS = 200  # so few are simply written again
_MOST_PAGES = 256


class _Extent(NamedTuple):
    stations: int  # in the merged part
    pages: int = 0
    rows: int = 0  # on the pages


class Journal(Generic[T]):
    """A merged part, and pages of later rows. They are merged once they are as many as it has."""

    def __init__(
        self,
        name: str,
        value_type: Any,
        displaces: Callable[[T, T], bool],
        legacy: Callable[[bytes], dict[str, T]] | None = None,
    ) -> None:
        merged, page = dict[str, value_type], list[tuple[str, value_type]]
        self._merged: Table[dict[str, T]] = Table(name, merged, legacy=legacy)
        self._pages: Table[Sequence[tuple[str, T]]] = Table(f"{name}-page", page, is_busy=True)
        self._extents = Table(f"{name}-extent", _Extent)
        self._displaces = displaces

    def prefetch(self, state: State, keys: Sequence[object]) -> None:
        state.prefetch(self._extents, keys)
        state.prefetch(self._merged, [key for key in keys if not state.get(self._extents, key)])

    def stored(self, state: State, keys: Sequence[int]) -> list[int]:
        """Those of these keys that have values."""
        self.prefetch(state, keys)
        return [k for k in keys if state.has(self._extents, k) or state.has(self._merged, k)]

    def forget(self, state: State, keys: Sequence[object]) -> None:
        state.forget(self._merged, keys)

    def get(self, state: State, key: object = "") -> dict[str, T]:
        values = state.get(self._merged, key) or {}
        pages = self._page_keys(state, key)
        state.prefetch(self._pages, pages)
        for page in pages:
            self._apply(values, state.get(self._pages, page) or ())
        return values

    def add(self, state: State, key: object, rows: Sequence[tuple[str, T]]) -> None:
        extent = state.get(self._extents, key)
        if extent and extent.pages < _MOST_PAGES and extent.rows + len(rows) < extent.stations:
            state.put(self._pages, f"{key}/{extent.pages}", rows)
            longer = _Extent(extent.stations, extent.pages + 1, extent.rows + len(rows))
            state.put(self._extents, key, longer)
        else:
            self.merge(state, key, rows)

    def merge(
        self, state: State, key: object, rows: Sequence[tuple[str, T]] = ()
    ) -> tuple[dict[str, T | None], dict[str, T]]:
        """As `add`, but it gives the rows' stations as they were, and the whole as it is."""
        values = self.get(state, key)
        before = {station: values.get(station) for station, _ in rows}
        self._apply(values, rows)
        for page in self._page_keys(state, key):
            state.delete(self._pages, page)
        state.put(self._merged, key, values)
        if len(values) > _SMALL_STATIONS:
            state.put(self._extents, key, _Extent(len(values)))
        return before, values

    def settle(self, state: State, key: object) -> None:
        """For what is unlikely to change again: merged, it takes less room."""
        if self._page_keys(state, key):
            self.merge(state, key)

    def _page_keys(self, state: State, key: object) -> list[str]:
        extent = state.get(self._extents, key)
        return [f"{key}/{page}" for page in range(extent.pages if extent else 0)]

    def _apply(self, values: dict[str, T], rows: Sequence[tuple[str, T]]) -> None:
        for station, new in rows:
            old = values.get(station)
            if old is None or self._displaces(new, old):
                values[station] = new
