"""State that is too busy or too large for deflated JSON: MessagePack, in LZ4 or Zstandard."""

from collections.abc import Callable
from typing import TypeVar

import cramjam
from msgspec import msgpack

from metstream.errors import MetstreamError

from .state import Table

T = TypeVar("T")

_MARK = 0x07  # no deflated value starts so, with or without zlib's header
_LZ4, _ZSTD = 2, 3  # the layouts


class StructTable(Table[T]):
    """After the format byte come a mark and the layout's number.

    `first_layout` reads the deflated values that were stored under this name before.
    A `tight` table trades some speed for room.
    """

    def __init__(
        self,
        name: str,
        value_type: type[T],
        first_layout: Callable[[bytes], T] | None = None,
        tight: bool = False,
    ) -> None:
        self.name, self._tight = name, tight
        self._decoder, self._first_layout = msgpack.Decoder(value_type), first_layout

    def _dump(self, value: T) -> bytes:
        plain = msgpack.encode(value)
        if self._tight:
            return bytes([_MARK, _ZSTD]) + bytes(cramjam.zstd.compress(plain, level=1))
        return bytes([_MARK, _LZ4]) + bytes(cramjam.lz4.compress_block(plain))

    def _load(self, stored: bytes) -> T:
        if stored[0] != _MARK and self._first_layout:
            return self._first_layout(stored)
        if stored[1] > _ZSTD:
            raise MetstreamError(
                f"the state '{self.name}' in Redis has layout {stored[1]}, but this release reads "
                f"up to {_ZSTD}: upgrade metstream"
            )
        expand = cramjam.zstd.decompress if stored[1] == _ZSTD else cramjam.lz4.decompress_block
        return self._decoder.decode(bytes(expand(stored[2:])))
