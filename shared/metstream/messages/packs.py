"""Packs: many rows of one kind, for one partition, in one Kafka record.

A pack is a JSON object whose columns carry their names: a list for each field of its rows, or for
many hours one `table` of the numeric codec. A reader ignores a column that it does not know, and
takes an absent one as missing.
"""

import base64
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_type_hints

import msgspec
import numpy as np
from pydantic import BaseModel, Field, ValidationError, create_model
from pydantic_core import from_json, to_json

from metstream._legacy.packs import CodedHoursPack
from metstream.errors import InputError, MetstreamError
from metstream.science.arrays import Ints
from metstream.science.days import DAY_S

from ._topology import PIPELINE, row_types
from .bitpack import Packed
from .columns import columns_of, rows_from
from .fields import describe
from .hours import HourColumns
from .partitions import partition_of
from .rows import PartRow, Row

# A pack says the lowest format that can read it, so one that has only lists says 1.
PACK_FORMAT = 3
_LEAST_HOURS_IN_A_TABLE = 32  # fewer are as quick in lists
_MOST_HOURS_IN_A_TABLE = 2**24
# The kinds that come in bulk hold no model, and so can take a quicker writer.
_PLAIN_KINDS = frozenset(
    {"days", "part-days", "gauges", "rain", "wet", "seen", "coverage", "grades"}
)
_plain_json = msgspec.json.Encoder(enc_hook=lambda other: msgspec.Raw(to_json(other))).encode
ROW_TYPES = row_types(PIPELINE)
KINDS = {row_type: kind for kind, row_type in ROW_TYPES.items()}


@dataclass(frozen=True)
class Pack:
    """Rows of one type, in the order of their origin: a topic and partition."""

    origin: str
    rows: Sequence[Row]
    # When intake read the records behind them, if that was well after their timestamps.
    read_ms: int = 0

    @property
    def kind(self) -> str:
        return "hours" if isinstance(self.rows, HourColumns) else KINDS[type(self.rows[0])]

    def grouped(self, by: Callable[[Ints], Ints], partitions: int) -> dict[tuple[int, int], "Pack"]:
        """Cut by `by(observation times in s)` and by the partition of each key, keeping order."""
        if isinstance(hours := self.rows, HourColumns):
            places = by(hours.time_s).astype(np.int64) * partitions + hours.partitions(partitions)
            order = np.argsort(places, kind="stable")
            found, starts = np.unique(places[order], return_index=True)
            return {
                divmod(place, partitions): Pack(self.origin, hours.take(rows))
                for place, rows in zip(found.tolist(), np.split(order, starts[1:]), strict=False)
            }
        labels = by(np.array([_time_s(row) for row in self.rows], dtype=np.int64)).tolist()
        groups: dict[tuple[int, int], list[Row]] = defaultdict(list)
        for label, row in zip(labels, self.rows, strict=True):
            groups[label, partition_of(row[0], partitions)].append(row)
        return {place: Pack(self.origin, rows) for place, rows in groups.items()}

    @staticmethod
    def joined(packs: Sequence["Pack"]) -> "Pack":
        """Packs of one kind as one, with the origin of the first."""
        if any(isinstance(pack.rows, HourColumns) for pack in packs):
            parts = [HourColumns.of(pack.rows) for pack in packs if pack.rows]
            return Pack(packs[0].origin, HourColumns.joined(parts))
        return Pack(packs[0].origin, [row for pack in packs for row in pack.rows])

    def encode(self) -> bytes:
        header = {"format": 1, "kind": self.kind, "origin": self.origin}
        header |= {"read_ms": self.read_ms} if self.read_ms else {}
        if self.kind == "hours" and len(self.rows) >= _LEAST_HOURS_IN_A_TABLE:
            hours = HourColumns.of(self.rows)
            members = {"stations": hours.stations, "table": PackedTable.members(hours.packed())}
            return to_json(header | {"format": PACK_FORMAT} | members)
        columns = zip(ROW_TYPES[self.kind]._fields, columns_of(list(self.rows)), strict=True)
        return (_plain_json if self.kind in _PLAIN_KINDS else to_json)(header | dict(columns))


class PackedTable(BaseModel):
    """A table of `messages/bitpack.py`, with its bytes in base64."""

    names: list[str]
    layout: str
    row_bytes: int = Field(ge=1)
    rows: str

    @staticmethod
    def members(table: Packed) -> dict[str, object]:
        layout, rows = (base64.b64encode(part).decode() for part in (table.layout, table.rows))
        names = table.names.split(",")
        return {"names": names, "layout": layout, "row_bytes": table.row_bytes, "rows": rows}

    def packed(self) -> Packed:
        layout, rows = map(base64.b64decode, (self.layout, self.rows))
        table = Packed(layout, self.row_bytes, rows, ",".join(self.names))
        table.check()
        if not 1 <= table.count <= _MOST_HOURS_IN_A_TABLE:
            raise ValueError(f"its table has {table.count} rows")
        return table


class HourTablePack(BaseModel):
    """Internal: many hours for one partition. The column `station` indexes `stations`."""

    format: Literal[3]
    kind: Literal["hours"]
    origin: str
    read_ms: int = 0
    stations: list[str]
    table: PackedTable


def _time_s(row: Any) -> int:
    if isinstance(row, PartRow):
        return int(row.report.time.timestamp())
    return int(getattr(row, "time_s", getattr(row, "day", 0) * DAY_S))


@cache
def pack_model(kind: str) -> type[BaseModel]:
    """The model of a pack on the wire: one list for each field of its rows."""
    optional = ROW_TYPES[kind]._field_defaults  # older packs lack these columns
    columns: dict[str, Any] = {
        name: (list[hint], [] if name in optional else ...)  # type: ignore[valid-type]
        for name, hint in get_type_hints(ROW_TYPES[kind]).items()
    }
    header: dict[str, Any] = {"format": Literal[1], "kind": Literal[kind], "origin": str}
    header["read_ms"] = (int, 0)
    return create_model(
        f"{kind.title().replace('-', '')}Pack",
        __doc__=f"Internal: {kind} for one partition, in columns of equal length.",
        **header,
        **columns,
    )


def decode_pack(value: bytes) -> Pack:
    """Raises InputError if it is no pack, and MetstreamError if a later release wrote it."""
    try:
        raw = from_json(value)
        if raw["format"] > PACK_FORMAT:
            raise MetstreamError(
                f"a pack has format {raw['format']}, but this release reads up to format "
                f"{PACK_FORMAT}: upgrade metstream"
            )
        if raw["format"] == PACK_FORMAT:
            pack = HourTablePack.model_validate(raw)
            hours = HourColumns.from_packed(pack.stations, pack.table.packed())
            return Pack(pack.origin, hours, pack.read_ms)
        if raw["format"] == 2:
            old = CodedHoursPack.model_validate(raw)
            hours = HourColumns.from_wire(old.count, old.stations, old.series)
            return Pack(old.origin, hours, old.read_ms)
        return _from_lists(raw)
    except ValidationError as error:
        raise InputError(f"not a pack: {describe(error)}") from None
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"not a pack: {error!r}") from None


def _from_lists(raw: dict[str, Any]) -> Pack:
    row_type = ROW_TYPES[raw["kind"]]
    model: Any = pack_model(raw["kind"]).model_validate(raw)
    count, defaults = len(model.seq), row_type._field_defaults
    columns = [
        getattr(model, name) if name in raw else [defaults[name]] * count
        for name in row_type._fields
    ]
    if any(len(column) != count for column in columns):
        raise ValueError("its columns differ in length")
    return Pack(model.origin, rows_from(row_type, *columns), model.read_ms)
