"""Stores station days and station entries, and says which days they change."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from metstream.messages.packs import GaugeRow, StationRow
from metstream.runtime.state import State
from metstream.science.days import month_days

from .tables import FRONT, MAPS, NETWORK, PEAKS, RESULTS, Cell, Front


def store_gauges(state: State, rows: Sequence[GaugeRow]) -> set[int]:
    by_day: dict[int, list[GaugeRow]] = defaultdict(list)
    for row in rows:
        by_day[row.day].append(row)
    state.prefetch(MAPS, by_day)
    changed, fronts = set(), []
    for day, day_rows in by_day.items():
        cells = state.get(MAPS, day) or {}
        for row in day_rows:
            old, new = cells.get(row.station), Cell(*(getattr(row, name) for name in Cell._fields))
            if old is None or _authority(new) >= _authority(old):
                cells[row.station] = new
                if old is None or old._replace(report_version=new.report_version) != new:
                    changed.add(day)
        state.put(MAPS, day, cells)
        fronts.append(Front(day, len(cells)))
    return changed | _advance(state, max(fronts)) if fronts else changed


def _authority(cell: Cell) -> tuple[tuple[int, ...], bool]:
    """Beyond surface's horizon, hours must not displace a report, nor lone hours a built day."""
    return cell.report_version or (), cell.is_built


def _advance(state: State, front: Front) -> set[int]:
    """The open days that the network may now have left behind."""
    before = state.get(FRONT)
    if before and front <= before:
        return set()
    state.put(FRONT, "", front)
    days = (before.day - 1, before.day) if before else ()
    return {day for day in days if (result := state.get(RESULTS, day)) and result.provisional}


def is_left_behind(day: int, cells: Mapping[str, Cell], front: Front) -> bool:
    """No clock closes a day. Half its stations must move on, so one fast clock cannot."""
    return day < front.day - 1 or (day < front.day and 2 * front.stations >= len(cells))


def store_stations(state: State, rows: Sequence[StationRow]) -> set[int]:
    network = state.get(NETWORK) or {}
    updated = network | {row.station: row.entry for row in rows}
    if all(name in network and network[name].version == updated[name].version for name, *_ in rows):
        return set()
    state.put(NETWORK, "", updated)
    return {day for month in state.get(PEAKS) or {} for day in month_days(month)}
