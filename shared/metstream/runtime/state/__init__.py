"""A partition's state as a step sees it: typed values by key, with changes held back."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from .table import Table as Table

T = TypeVar("T")
Loader = Callable[[Sequence[str]], Sequence[bytes | None]]
Changes = dict[str, bytes | None]


def _nothing(fields: Sequence[str]) -> list[None]:
    return [None] * len(fields)


class State:
    """A partition's state store for one batch. The runner commits its changes with the checkpoint.

    It reads through to Redis, or with no loader lives in memory. Every `get` decodes anew, so
    changing a value changes nothing until it is `put`.
    """

    def __init__(self, load: Loader = _nothing, load_staged: Loader = _nothing) -> None:
        self.changes: Changes = {}
        # A promoted replay's state is staged beside the live one, and then takes its place.
        self.staged: Changes = {}
        self.restaged = self.switched = False
        self._load_staged = load_staged
        self._load = load
        self._loaded: Changes = {}

    def prefetch(self, table: Table[Any], keys: Iterable[object]) -> None:
        """Fetch many keys in one round trip."""
        fields = [field for field in map(table.field, keys) if not self._holds(field)]
        if fields:
            self._loaded.update(zip(fields, self._load(fields), strict=True))

    def get(self, table: Table[T], key: object = "") -> T | None:
        stored = self._stored(table, key)
        return None if stored is None else table.decode(stored)

    def has(self, table: Table[Any], key: object) -> bool:
        return self._stored(table, key) is not None

    def put(self, table: Table[T], key: object, value: T) -> None:
        self.changes[table.field(key)] = table.encode(value)

    def delete(self, table: Table[Any], key: object) -> None:
        self.changes[table.field(key)] = None

    def forget(self, table: Table[Any], keys: Iterable[object]) -> None:
        """Free what was fetched for these keys. It is fetched again if it is asked for."""
        for key in keys:
            self._loaded.pop(table.field(key), None)

    def restage(self) -> None:
        self.staged, self._load_staged = {}, _nothing
        self.restaged |= not self.switched  # a switch has used up what the store had staged

    def extend_staged(self, field: str, piece: bytes) -> None:
        begun = self.staged[field] if field in self.staged else self._load_staged([field])[0]
        self.staged[field] = (begun or b"") + piece

    def switch(self, keep: Sequence[str]) -> None:
        """Make the staged state the state, but for the fields to keep."""
        unread = [field for field in keep if not self._holds(field)]
        known = dict(zip(unread, self._load(unread), strict=True)) if unread else {}
        known |= self._loaded | self.changes
        self.changes = self.staged | {field: known[field] for field in keep}
        self.restaged |= self.switched
        self._load, self._loaded, self.switched = self._load_staged, {}, True
        self.staged, self._load_staged = {}, _nothing

    def _stored(self, table: Table[Any], key: object) -> bytes | None:
        field = table.field(key)
        if not self._holds(field):
            self.prefetch(table, [key])
        return self.changes[field] if field in self.changes else self._loaded[field]

    def _holds(self, field: str) -> bool:
        return field in self.changes or field in self._loaded
