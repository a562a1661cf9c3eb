"""State that is read for every station every day: MessagePack, with nothing to inflate."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from msgspec import msgpack

from metstream.errors import MetstreamError

from .state import State, Table

T = TypeVar("T")

_MARK = 0x07  # no deflated value starts so, with or without zlib's header
_LAYOUT = 2


class StructTable(Table[T]):
    """After the format byte come a mark and the layout's number.

    `first_layout` reads the deflated values that were stored under this name before.
    """

    def __init__(self, name: str, value_type: type[T], first_layout: Callable[[bytes], T]) -> None:
        self.name = name
        self._decoder, self._first_layout = msgpack.Decoder(value_type), first_layout

    def _dump(self, value: T) -> bytes:
        return bytes([_MARK, _LAYOUT]) + msgpack.encode(value)

    def _load(self, stored: bytes) -> T:
        if stored[0] != _MARK:
            return self._first_layout(stored)
        if stored[1] > _LAYOUT:
            raise MetstreamError(
                f"the state '{self.name}' in Redis has layout {stored[1]}, but this release reads "
                f"up to {_LAYOUT}: upgrade metstream"
            )
        return self._decoder.decode(memoryview(stored)[2:])


def forget(state: State, table: Table[Any], keys: Iterable[object]) -> None:
    """Free what was fetched for these keys. It is fetched again if it is asked for."""
    for key in keys:
        state._loaded.pop(table.field(key), None)
