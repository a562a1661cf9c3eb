"""Stores station days, fixes and station entries, and says which days they change."""

from collections import defaultdict
from collections.abc import Sequence

from metstream.messages.observations import BEST_TRACK
from metstream.messages.packs import DayRow, FixRow, StationRow, replaces, version
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.days import month_days
from metstream.science.typhoon.tracks import Position, storm_days

from .tables import MAPS, NETWORK, PASSAGES, PEAKS, TRACKS, Cell, Passage


def store_days(state: State, rows: Sequence[DayRow]) -> set[int]:
    by_day: dict[int, list[DayRow]] = defaultdict(list)
    for row in rows:
        by_day[row.day].append(row)
    state.prefetch(MAPS, by_day)
    changed = set()
    for day, day_rows in by_day.items():
        cells = state.get(MAPS, day) or {}
        for row in day_rows:
            old = cells.get(row.station)
            if old is None or replaces(row.report_version, old.report_version):
                new = Cell(row.lat, row.lon, row.rain_mm, row.wind_max_ms, row.report_version)
                cells[row.station] = new
                if old is None or old._replace(report_version=new.report_version) != new:
                    changed.add(day)
        state.put(MAPS, day, cells)
    return changed


def store_stations(state: State, rows: Sequence[StationRow]) -> set[int]:
    network = state.get(NETWORK) or {}
    updated = network | {row.station: row.entry for row in rows}
    if all(name in network and network[name].version == updated[name].version for name, *_ in rows):
        return set()
    state.put(NETWORK, "", updated)
    return {day for month in state.get(PEAKS) or {} for day in month_days(month)}


def store_fixes(state: State, storm: str, rows: Sequence[FixRow], settings: Settings) -> set[int]:
    known = state.get(TRACKS, storm) or []
    ranked = sorted([*known, *rows], key=version)
    fixes = {(fix.time_s, fix.source == BEST_TRACK): fix for fix in ranked}
    track = [fixes[key] for key in sorted(fixes)]
    state.put(TRACKS, storm, track)

    old, new = _passages(known, settings), _passages(track, settings)
    changed = {day for day in old.keys() | new.keys() if old.get(day) != new.get(day)}
    state.prefetch(PASSAGES, changed)
    for day in changed:
        passages = state.get(PASSAGES, day) or {}
        passages.pop(storm, None)
        state.put(PASSAGES, day, passages | ({storm: new[day]} if day in new else {}))
    return changed


def _passages(track: Sequence[FixRow], settings: Settings) -> dict[int, Passage]:
    """The storm's days, by its best track where it has one."""
    fixes = [fix for fix in track if fix.source == BEST_TRACK] or track
    name = next((fix.name for fix in reversed(fixes) if fix.name), None)
    positions = [
        Position(fix.time_s, fix.lat, fix.lon, fix.wind_ms or 0.0)
        for fix in fixes
        if (settings.typhoon_sub_centres or not fix.sub_centre)
        and (settings.typhoon_extratropical or not fix.extratropical)
    ]
    days = storm_days(positions, settings.day_boundary)
    return {day: Passage(name, course) for day, course in days.items()}
