"""What surface keeps of a station's days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from metstream.messages.packs import DayRow, HourRow, version
from metstream.runtime.compact import CompactTable
from metstream.science.arrays import Floats

# Stored a few days together: single days waste a third of the space, and more make each hour slow.
_BLOCK_DAYS = 4


@dataclass
class StoredDay:
    hours: list[HourRow] = field(default_factory=list)
    report: DayRow | None = None
    sent: str | None = None

    def upsert(self, rows: Sequence[HourRow | DayRow]) -> None:
        hours = {hour.time_s: hour for hour in self.hours}
        for row in rows:
            if isinstance(row, HourRow):
                hours[row.time_s] = max(hours.get(row.time_s, row), row, key=version)
            else:
                self.report = max(self.report or row, row, key=version)
        self.hours = [hours[time_s] for time_s in sorted(hours)]

    @property
    def unused_hours(self) -> int:
        return 0 if self.sent else len(self.hours)


Block = dict[int, StoredDay]


def block_key(station: str, day: int) -> str:
    return f"{station}/{day // _BLOCK_DAYS}"


def _split(block: Block) -> tuple[Any, list[Floats]]:
    # The station is in the key. An hour's seq only ever loses to a later one, so it need not stay.
    days = [(day, each.sent, len(each.hours)) for day, each in block.items()]
    reports = [each.report and each.report[1:] for each in block.values()]
    hours = np.array([hour[2:] for each in block.values() for hour in each.hours], dtype=np.float64)
    return [days, reports], [hours.reshape(-1, len(HourRow._fields) - 2)]


def _join(extra: Any, tables: list[Floats]) -> Block:
    hours = map(_hour, tables[0].tolist())
    return {
        day: StoredDay(list(islice(hours, count)), report and DayRow("", *report), sent)
        for (day, sent, count), report in zip(*extra, strict=True)
    }


def _hour(numbers: list[float]) -> HourRow:
    values: list[Any] = [None if math.isnan(number) else number for number in numbers]
    hour = HourRow("", -1, *values)
    return hour._replace(time_s=int(hour.time_s))


BLOCKS = CompactTable("days", _split, _join)
