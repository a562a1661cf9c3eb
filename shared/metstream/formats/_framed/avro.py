"""Converts an Avro value to the JSON that a network would have sent, within a record's limits.

fastavro parses the schema and reads values of a fixed size. Lengths and the walk over a value are
ours, as its reader believes every count and follows any recursion: ten bytes could claim a billion
items.
"""

import math
import struct
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache, partial
from io import BytesIO
from typing import Any, TypeVar

import numpy as np
from pydantic_core import from_json, to_json

from metstream.errors import InputError, TooLargeError
from metstream.extras import require
from metstream.messages.observations import BEST_TRACK
from metstream.messages.reference import CALIBRATIONS

from ..limits import MAX_OBJECTS, MAX_RECORD_BYTES, MAX_VALUES, check_size

T = TypeVar("T")

# A null field is left out, and so takes its default. These have none.
REQUIRED_NULLABLE_FIELDS = frozenset({"marsden_square", "distance_km"})
# Avro allows no hyphen in a symbol.
_HYPHENATED = {name.replace("-", "_"): name for name in (BEST_TRACK, "bufr-lower", *CALIBRATIONS)}
_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001
_TICKS_PER_S = {"millis": 10**3, "micros": 10**6, "nanos": 10**9}
_LONGEST_DECIMAL_BYTES = 64
_LONG_BITS = 64


class _Payload:
    """A cursor over the bytes of one value, which counts what it yields against the limits."""

    def __init__(self, data: bytes, make_decoder: Callable[[BytesIO], Any]) -> None:
        self._stream, self._size_bytes = BytesIO(data), len(data)
        self.decoder = make_decoder(self._stream)
        self._values = self._objects = self._name_bytes = 0

    @property
    def left_bytes(self) -> int:
        return self._size_bytes - self._stream.tell()

    def take(self, size_bytes: int) -> bytes:
        if not 0 <= size_bytes <= self.left_bytes:
            raise ValueError(f"a value claims {size_bytes:,} bytes; {self.left_bytes:,} are left")
        return self._stream.read(size_bytes)

    def long(self) -> int:
        """Read a zigzag varint. fastavro would follow continuation bits to any length."""
        coded = shift = 0
        while shift < _LONG_BITS:
            if not (byte := self._stream.read(1)):
                raise EOFError
            coded |= (byte[0] & 0x7F) << shift
            if byte < b"\x80":
                return (coded >> 1) ^ -(coded & 1)
            shift += 7
        raise ValueError("a number is longer than 64 bits")

    def sized(self) -> bytes:
        return self.take(self.long())

    def choose(self, options: Sequence[T]) -> T:
        """Read an index, and return that branch of a union or symbol of an enum."""
        if not 0 <= (index := self.long()) < len(options):
            raise ValueError(f"a union or enum has no choice {index}")
        return options[index]

    def items(self) -> Iterator[int]:
        """Read the blocks of an array or a map, and yield once for each item."""
        while count := self.long():
            if count < 0:
                count = -count
                self.long()  # the block's size
            if count > self.left_bytes:
                raise ValueError(f"a list claims {count:,} items; {self.left_bytes:,} bytes remain")
            self.count(values=count)
            yield from range(count)

    def count(self, values: int = 0, objects: int = 0, name_bytes: int = 0) -> None:
        self._values += values
        self._objects += objects
        self._name_bytes += name_bytes
        if self._values > MAX_VALUES:
            raise TooLargeError(f"it holds over {MAX_VALUES:,} values, which is the limit")
        if self._objects > MAX_OBJECTS:
            raise TooLargeError(f"it holds over {MAX_OBJECTS:,} rows and levels, the limit")
        if self._name_bytes > MAX_RECORD_BYTES:
            raise TooLargeError(f"as JSON it is over {MAX_RECORD_BYTES >> 20} MB, the limit")


_Read = Callable[[_Payload], Any]


class AvroSchema:
    """A writer's schema, which decodes the values written with it.

    `references` are the schemas that it names, each after those it needs. Raises InputError if it
    is no Avro schema, and MissingExtraError without fastavro.
    """

    def __init__(self, text: str, references: Sequence[str] = ()) -> None:
        fastavro = require("fastavro", "avro", "Avro records")
        self._make_decoder = require("fastavro.io.binary_decoder", "avro", "Avro").BinaryDecoder
        self._named: dict[str, _Read] = {}
        known: dict[str, Any] = {}
        try:
            for each in (*references, text):
                schema = fastavro.parse_schema(from_json(each), known)
                self._read = self._reader(schema)
        except MemoryError:
            raise
        except Exception as error:  # fastavro has no common error
            raise InputError(f"it is no Avro schema: {error!r}") from None
        self._is_raw = schema in ("bytes", {"type": "bytes"})

    def as_plain(self, data: bytes) -> bytes:
        """Decode a value to JSON, or to its own content if it is only a string or bytes."""
        if self._is_raw:  # serializers write these with no length before them
            return data
        payload = _Payload(data, self._make_decoder)
        try:
            value = self._read(payload)
            if payload.left_bytes:
                raise ValueError(f"{payload.left_bytes:,} bytes follow its end")
            text = value.encode() if isinstance(value, str) else to_json(value)
        except (EOFError, struct.error):
            raise InputError("the Avro value is cut short") from None
        except RecursionError:
            raise InputError("the Avro value is nested too deep") from None
        except ValueError as error:
            raise InputError(f"the Avro value is damaged: {error}") from None
        check_size(len(text), MAX_RECORD_BYTES, "a record as JSON")
        return text

    def _reader(self, schema: Any) -> _Read:
        if isinstance(schema, list):
            branches = [self._reader(branch) for branch in schema]
            return lambda payload: payload.choose(branches)(payload)
        if isinstance(schema, str):  # a name is looked up late, as a record may hold itself
            return _PRIMITIVES.get(schema) or (lambda payload: self._named[schema](payload))
        read = _logical_reader(schema) or self._complex_reader(schema)
        if "name" in schema:
            self._named[schema["name"]] = read
        return read

    def _complex_reader(self, schema: dict[str, Any]) -> _Read:
        match schema["type"]:
            case "record" | "error":
                fields = [(each["name"], self._reader(each["type"])) for each in schema["fields"]]
                return partial(_record, fields)
            case "array":
                item = self._reader(schema["items"])
                return lambda payload: [item(payload) for _ in payload.items()]
            case "map":
                return partial(_map, self._reader(schema["values"]))
            case "enum":
                return partial(_symbol, [_HYPHENATED.get(s, s) for s in schema["symbols"]])
            case "fixed":
                size_bytes = int(schema["size"])
                return lambda payload: payload.take(size_bytes).decode()
        return self._reader(schema["type"])


def _record(fields: list[tuple[str, _Read]], payload: _Payload) -> dict[str, Any]:
    found = {
        name: value
        for name, read in fields
        if (value := read(payload)) is not None or name in REQUIRED_NULLABLE_FIELDS
    }
    payload.count(len(fields), 1, sum(map(len, found)))
    return found


def _map(read: _Read, payload: _Payload) -> dict[str, Any]:
    payload.count(objects=1)
    return {payload.sized().decode(): read(payload) for _ in payload.items()}


def _symbol(symbols: list[str], payload: _Payload) -> str:
    symbol = payload.choose(symbols)
    payload.count(name_bytes=len(symbol))
    return symbol


def _double(payload: _Payload) -> float | None:
    value: float = payload.decoder.read_double()
    return None if math.isnan(value) else value


def _float(payload: _Payload) -> float | None:
    value: float = payload.decoder.read_float()
    return None if math.isnan(value) else value and _shortest_decimal(value)


@lru_cache(maxsize=2**14)
def _shortest_decimal(single: float) -> float:
    """The number that the sender wrote: 0.1 in 32 bits is 0.10000000149 in 64."""
    return float(np.format_float_scientific(np.float32(single), unique=True))


_PRIMITIVES: dict[str, _Read] = {
    "null": lambda _: None,
    "boolean": lambda payload: payload.decoder.read_boolean(),
    "int": _Payload.long,
    "long": _Payload.long,
    "float": _float,
    "double": _double,
    "bytes": lambda payload: payload.sized().decode(),
    "string": lambda payload: payload.sized().decode(),
}


def _logical_reader(schema: dict[str, Any]) -> _Read | None:
    """The reader for a date, timestamp or decimal. None for any other logical type."""
    match schema["type"], *str(schema.get("logicalType")).split("-"):
        case "int", "date":
            return lambda payload: _date(payload.long())
        case "long", "timestamp", unit if unit in _TICKS_PER_S:
            return lambda payload: _time(payload.long(), _TICKS_PER_S[unit], "Z")
        case "long", "local", "timestamp", unit if unit in _TICKS_PER_S:
            return lambda payload: _time(payload.long(), _TICKS_PER_S[unit], "")
        case "bytes", "decimal":
            scale = int(schema.get("scale", 0))
            return lambda payload: _decimal(payload.sized(), scale)
        case "fixed", "decimal":
            size_bytes, scale = int(schema["size"]), int(schema.get("scale", 0))
            return lambda payload: _decimal(payload.take(size_bytes), scale)
    return None


def _date(days: int) -> date | str:
    try:
        return _EPOCH.date() + timedelta(days)
    except OverflowError:  # as text, so that only its row is refused
        return f"day {days} from 1970"


@lru_cache(maxsize=2**12)
def _time(ticks: int, ticks_per_s: int, zone: str) -> str:
    try:
        return (_EPOCH + timedelta(microseconds=ticks * 10**6 // ticks_per_s)).isoformat() + zone
    except OverflowError:
        return f"second {ticks // ticks_per_s} from 1970"


def _decimal(unscaled: bytes, scale: int) -> float | int:
    if len(unscaled) > _LONGEST_DECIMAL_BYTES:
        raise ValueError(f"a decimal has {len(unscaled):,} bytes")
    whole = int.from_bytes(unscaled, signed=True)
    return float(f"{whole}e{-scale}") if scale else whole
