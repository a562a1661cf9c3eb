"""The one codec of every stage's state: a format byte, a compression byte, and MessagePack.

Arrays of numbers go in as the tables of `messages.columns`, whose columns carry their names.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, Generic, TypeVar

import cramjam
import numpy as np
from msgspec import msgpack
from pydantic import TypeAdapter

from metstream._legacy.state import read_value
from metstream.errors import MetstreamError

STATE_FORMAT = 2

T = TypeVar("T")

_PLAIN, _LZ4, _ZSTD = (bytes([STATE_FORMAT, number]) for number in range(3))
_EXPAND: dict[bytes, Callable[[bytes], Any]] = {
    _PLAIN: bytes,
    _LZ4: cramjam.lz4.decompress_block,
    _ZSTD: cramjam.zstd.decompress,
}
_LEAST_COMPRESSED_BYTES = 128


class Table(Generic[T]):
    """A family of keys in a partition's state, which all hold one type of value.

    A table that `is_busy` is rewritten for nearly every row, and so takes the quicker of two
    compressors. `legacy` reads a value of format 1, where that had another shape.
    """

    def __init__(
        self,
        name: str,
        value_type: type[T],
        *,
        is_busy: bool | Callable[[T], bool] = False,
        legacy: Callable[[bytes], T] | None = None,
    ) -> None:
        self.name = name
        self._is_busy = is_busy if callable(is_busy) else lambda _: is_busy
        self._legacy = legacy or (lambda stored: read_value(stored, value_type))
        self._decoder = msgpack.Decoder(value_type, strict=False, dec_hook=_load_model)

    def field(self, key: object) -> str:
        """The key's field in the partition's Redis hash."""
        return f"{self.name}:{key}"

    def encode(self, value: T) -> bytes:
        plain = _ENCODER.encode(value)
        if len(plain) < _LEAST_COMPRESSED_BYTES:
            return _PLAIN + plain
        if self._is_busy(value):
            return _LZ4 + bytes(cramjam.lz4.compress_block(plain))
        return _ZSTD + bytes(cramjam.zstd.compress(plain, level=3))

    def decode(self, stored: bytes) -> T:
        if expand := _EXPAND.get(stored[:2]):
            return self._decoder.decode(expand(stored[2:]))
        refuse_newer(stored[0])
        if stored[0] == STATE_FORMAT:
            raise MetstreamError(
                f"the state '{self.name}' in Redis has the unknown compression {stored[1]}: "
                "upgrade metstream"
            )
        return self._legacy(stored[1:])


def refuse_newer(state_format: int, newest: int = STATE_FORMAT) -> None:
    if state_format > newest:
        raise MetstreamError(
            f"the state in Redis has format {state_format}, but this release reads up to "
            f"{newest}: upgrade metstream"
        )


@cache
def _adapter(value_type: type) -> TypeAdapter[Any]:
    return TypeAdapter(value_type)


def _dump_model(value: object) -> object:
    """What MessagePack has no form for, such as a pydantic model, is kept as its JSON."""
    if isinstance(value, np.generic):
        return value.item()
    value_type: type = type(value)
    return _adapter(value_type).dump_json(value)


def _load_model(value_type: type, stored: bytes) -> object:
    return _adapter(value_type).validate_json(stored)


_ENCODER = msgpack.Encoder(enc_hook=_dump_model)
