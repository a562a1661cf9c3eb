"""Keeps rain over minutes from passing for hours: a station's hours all end at one minute."""

from collections import Counter, defaultdict
from typing import Any

from ..reading import Entry

OFF_THE_HOUR = "must be a whole hour"


class UsualMinutes:
    """The minute of UTC at which each station's hours end, as a table's first rows show it."""

    def __init__(self) -> None:
        self._of_station: dict[str, int] = {}

    def strays(self, entries: list[Entry]) -> dict[int, str]:
        """The lines that end at another minute, each with the cause. Reports may end at any."""
        hours: list[Any] = [entry.message for entry in entries]
        timed = [(hour.station, hour.time.minute) for hour in hours if not hour.report_kind]
        counts = Counter(timed)
        self._learn(counts)
        if all(self._of_station[station] == minute for station, minute in counts):
            return {}
        return {
            entry.line: f"time: {OFF_THE_HOUR} from this station's others, which end at minute "
            f"{usual} of UTC (got {hour.time:%H:%M})"
            for entry, hour in zip(entries, hours, strict=True)
            if not hour.report_kind
            and (usual := self._of_station[hour.station]) != hour.time.minute
        }

    def note(self) -> list[str]:
        if not (minutes := sorted(set(self._of_station.values()) - {0})):
            return []
        return [
            f"the rows are taken as hours that end at minute {', '.join(map(str, minutes))} of "
            "UTC; for rain over minutes add --minutes N"
        ]

    def _learn(self, counts: Counter[tuple[str, int]]) -> None:
        """A station's own rows decide where two agree, and else those of the whole table."""
        whole_table: Counter[int] = Counter()
        new: dict[str, Counter[int]] = defaultdict(Counter)
        for (station, minute), count in counts.items():
            whole_table[minute] += count
            if station not in self._of_station:
                new[station][minute] = count
        for station, own in new.items():
            among = own if max(own.values()) > 1 else whole_table
            self._of_station[station] = min((-count, minute) for minute, count in among.items())[1]
