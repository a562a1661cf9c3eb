"""The surface step: keep each station's recent hours and reports, and emit its days."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from metstream.messages import topics
from metstream.messages.alert_topics import PACKS_SILENCE
from metstream.messages.packs import DayRow, GaugeRow, HourRow, Pack, RainRow, Row, WetRow, version
from metstream.messages.signals import SeenRow
from metstream.runtime.settings import Settings
from metstream.runtime.shelf import Shelf
from metstream.runtime.state import State, Table
from metstream.runtime.step import Outcome, Service, rows_by_key

from .gauges import built_gauge_row, open_gauge_row
from .hours import changed_hours
from .products import day_row, station_day
from .seen import seen_rows
from .stored_day import BLOCKS, StoredDay, block_key

SHELVES = Table("shelf", Shelf)


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome, boundary = Outcome(), settings.day_boundary
    stations: dict[str, Sequence[HourRow | DayRow]] = {
        **rows_by_key(pack, HourRow),
        **rows_by_key(pack, DayRow),
    }
    state.prefetch(SHELVES, stations)
    work = []
    for station, rows in stations.items():
        outcome.forwards += seen_rows(rows, boundary)
        by_day: dict[int, list[HourRow | DayRow]] = defaultdict(list)
        for row in rows:
            by_day[row.day if isinstance(row, DayRow) else boundary.day_of(row.time_s)].append(row)
        work.append((station, state.get(SHELVES, station) or Shelf(), by_day))
    state.prefetch(BLOCKS, set().union(*(_kept_blocks(*each) for each in work)))
    for station, shelf, by_day in work:
        _step_station(state, station, shelf, by_day, settings, outcome)
    return outcome


def _step_station(
    state: State,
    station: str,
    shelf: Shelf,
    by_day: dict[int, list[HourRow | DayRow]],
    settings: Settings,
    outcome: Outcome,
) -> None:
    kept_before = shelf.times
    blocks = {key: state.get(BLOCKS, key) or {} for key in _kept_blocks(station, shelf, by_day)}
    touched, to_park = {}, []
    for day, rows in sorted(by_day.items()):
        known = blocks[block_key(station, day)].get(day) if day in kept_before else None
        touched[day] = stored = known or StoredDay()
        unused_before = stored.unused_hours
        _update_day(stored, day, rows, settings, outcome)
        if shelf.is_late(day, settings.horizon_days):
            outcome.counts["late_hours"] += stored.unused_hours - unused_before
            to_park += [day] if stored.hours else []

    shelf.restock(touched, to_park, settings.horizon_days)
    state.put(SHELVES, station, shelf)
    kept = shelf.times
    for day in kept & set(touched):
        blocks.setdefault(block_key(station, day), {})[day] = touched[day]
    for key, block in blocks.items():
        state.put(BLOCKS, key, {day: block[day] for day in sorted(kept & set(block))})
    if dropped := kept_before - kept:
        for key in {block_key(station, d) for d in dropped} - {block_key(station, d) for d in kept}:
            state.delete(BLOCKS, key)


def _kept_blocks(station: str, shelf: Shelf, days: Iterable[int]) -> set[str]:
    """The stored blocks that hold these days, or would."""
    wanted = {block_key(station, day) for day in days}
    return wanted & {block_key(station, day) for day in shelf.times}


def _update_day(
    stored: StoredDay,
    day: int,
    rows: Sequence[HourRow | DayRow],
    settings: Settings,
    outcome: Outcome,
) -> None:
    before = (stored.sent, stored.report)
    hours_before = {hour.time_s: hour for hour in stored.hours}
    stored.upsert(rows)
    station, arrival_ms = rows[0].station, max(row.arrival_ms for row in rows)
    outcome.forwards += changed_hours(station, hours_before, stored.hours, arrival_ms)
    if stored.report is None and len(stored.hours) < settings.day_min_hours:
        outcome.forwards.append(open_gauge_row(station, day, stored.hours, arrival_ms))
        return
    product = station_day(station, day, stored.hours, stored.report, settings.day_min_hours)
    stored.sent = outcome.emit(product, settings.day_boundary.end_s(day), arrival_ms, stored.sent)
    # A new version of an unchanged report goes on too: the next services outlast this state, and
    # need the version to rank reports that come after the horizon.
    checked = day_row(product, arrival_ms, version(stored.report) if stored.report else None)
    if (stored.sent, stored.report) != before:
        outcome.forwards.append(checked)
    outcome.forwards.append(built_gauge_row(checked, stored.hours))


_FORWARD_TO: dict[type[Row], str] = {
    DayRow: topics.PACKS_DROUGHT,
    GaugeRow: topics.PACKS_TYPHOON,
    RainRow: topics.PACKS_RAINRATE,
    WetRow: topics.PACKS_HUMIDITY,
    SeenRow: PACKS_SILENCE,
}
STAGES = (Service("surface", topics.PACKS_SURFACE, step, _FORWARD_TO),)
