"""The rainrate step: keep each gauge's intervals, and emit its statistics as months close."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from metstream.messages.packs import Pack
from metstream.messages.rows import RainRow
from metstream.runtime._stations import STATIONS, store_entries
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State
from metstream.runtime.state.retention import DayLedger
from metstream.science.arrays import Floats, Ints, floats
from metstream.science.days import DAY_S, DayBoundary, day_date, month_of, utc_time
from metstream.science.rainrate.exceedance import MISSING, depths_um, most_rain_mm

from .products import statistics, withdrawal
from .state import (
    DISTRIBUTIONS,
    GAUGES,
    DayStore,
    Distribution,
    Gauge,
    Series,
    depths_of,
    empty_day,
    upsert,
)

_LONGEST_MONTH_DAYS = 31


class Piece(NamedTuple):
    """The intervals of a row that lie in one day."""

    first_slot: int
    depths: Ints
    row: RainRow


class Change(NamedTuple):
    """A day to add to the histograms, or to take from them."""

    minutes: int
    day: int
    depths: Ints
    sign: int


Pieces = dict[tuple[int, int], list[Piece]]  # by minutes and day


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    listed, measured = store_entries(state, pack), rows_by_key(pack, RainRow)
    state.prefetch(GAUGES, [*listed, *measured])
    for station, row in listed.items():
        if gauge := state.get(GAUGES, station):
            _revise(state, station, gauge, [], row.arrival_ms, settings, outcome)

    pieces = _pieces(
        [row for rows in measured.values() for row in rows], settings.day_boundary, outcome
    )
    store = DayStore(state)
    store.fetch((station, *each) for station, own in pieces.items() for each in own)
    for station, rows in measured.items():
        gauge, arrival_ms = state.get(GAUGES, station) or Gauge(), max(r.arrival_ms for r in rows)
        place_before = gauge.place and gauge.place[1:]
        places = [(r.time_s, r.lat, r.lon) for r in rows if r.lat is not None and r.lon is not None]
        gauge.place = max(filter(None, [gauge.place, *places]), default=None)
        now_s = max(arrival_ms // 1000, *(row.time_s for row in rows))
        changes = list(_close_months(store, station, gauge, now_s, settings.day_boundary))
        changes += _store(store, station, gauge, pieces[station], settings, outcome)
        state.put(GAUGES, station, gauge)
        if changes or (gauge.place and gauge.place[1:]) != place_before:
            _revise(state, station, gauge, changes, arrival_ms, settings, outcome)
    store.save()
    return outcome


def _pieces(rows: Sequence[RainRow], boundary: DayBoundary, outcome: Outcome) -> dict[str, Pieces]:
    pieces: dict[str, Pieces] = defaultdict(lambda: defaultdict(list))
    sizes = [len(row.rain_mm) for row in rows]
    rain_mm = floats(depth for row in rows for depth in row.rain_mm)
    all_depths = depths_um(rain_mm, np.repeat([row.minutes for row in rows], sizes))
    is_wrong = ((all_depths == MISSING) & ~np.isnan(rain_mm)).tolist()
    for row, size, end in zip(rows, sizes, accumulate(sizes), strict=True):
        depths, step_s = all_depths[end - size : end], 60 * row.minutes
        if wrong := sum(is_wrong[end - size : end]):
            outcome.warnings.append(
                f"{row.station}: {wrong} intervals up to {utc_time(row.time_s).isoformat()} are "
                f"outside 0 to {most_rain_mm(row.minutes)} mm, and are not used"
            )
        end_s = row.time_s - (len(depths) - 1) * step_s
        while len(depths):
            day = boundary.day_of(end_s)
            slot = (end_s - boundary.end_s(day - 1)) // step_s - 1
            taken = DAY_S // step_s - slot
            pieces[row.station][row.minutes, day].append(Piece(slot, depths[:taken], row))
            depths, end_s = depths[taken:], end_s + taken * step_s
    return pieces


def _close_months(
    store: DayStore, station: str, gauge: Gauge, now_s: int, boundary: DayBoundary
) -> Iterator[Change]:
    """A month closes with its last interval, or with anything that arrives after it."""
    today = boundary.day_of(now_s + 1)
    before, closed_day = gauge.closed_day, today - day_date(today).day
    if before is not None and closed_day <= before:
        return
    gauge.closed_day = closed_day
    closing = [
        (minutes, day)
        for minutes, ledger in gauge.ledgers.items()
        for day in ledger.window.times
        if before is not None and before < day <= closed_day
    ]
    store.fetch((station, *each) for each in closing)
    for minutes, day in closing:
        if (stored := store.get((station, minutes, day))) is not None:
            yield Change(minutes, day, depths_of(stored), 1)


def _store(
    store: DayStore,
    station: str,
    gauge: Gauge,
    pieces: Pieces,
    settings: Settings,
    outcome: Outcome,
) -> Iterator[Change]:
    assert gauge.closed_day is not None
    touched: dict[int, dict[int, Floats]] = defaultdict(dict)
    for (minutes, day), own in pieces.items():
        if gauge.ledgers.setdefault(minutes, DayLedger()).is_settled(day):
            outcome.counts["late_intervals"] += sum(len(piece.depths) for piece in own)
            continue
        before = store.get((station, minutes, day))
        touched[minutes][day] = stored = empty_day(minutes) if before is None else before.copy()
        for piece in own:
            outcome.counts["outranked_intervals"] += upsert(stored, *piece)
        if day <= gauge.closed_day and (before is None or (before[0] != stored[0]).any()):
            yield from [] if before is None else [Change(minutes, day, depths_of(before), -1)]
            yield Change(minutes, day, depths_of(stored), 1)
    # The days of an open month must stay, as they are not yet in the histograms.
    horizon_days = max(settings.horizon_days, _LONGEST_MONTH_DAYS)
    for minutes, days in touched.items():
        kept_before = gauge.ledgers[minutes].window.times
        leaving = gauge.ledgers[minutes].admit(days, horizon_days)
        for day in leaving & kept_before:
            store.delete((station, minutes, day))
        for day in days.keys() - leaving:
            store.put((station, minutes, day), days[day])


def _revise(
    state: State,
    station: str,
    gauge: Gauge,
    changes: Sequence[Change],
    arrival_ms: int,
    settings: Settings,
    outcome: Outcome,
) -> None:
    distribution = state.get(DISTRIBUTIONS, station) or Distribution()
    for minutes, day, depths, sign in changes:
        series = distribution.series.setdefault(minutes, Series())
        series.count(depths, minutes, month_of(day), sign)
    entry, place = state.get(STATIONS, station), gauge.place and gauge.place[1:]
    if entry and entry.lat is not None and entry.lon is not None:
        place = (entry.lat, entry.lon)
    version = entry.version if entry else None
    products = statistics(station, place, distribution.series, settings, version)
    newest_day = max(ledger.window.recent[-1] for ledger in gauge.ledgers.values())
    time_s, before = settings.day_boundary.end_s(newest_day), distribution.sent
    distribution.sent = {}
    for product in products:
        name = product.key.removeprefix(f"{station}/")
        distribution.sent[name] = outcome.emit(product, time_s, arrival_ms, before.pop(name, None))
    for name in before:
        outcome.emit(withdrawal(station, name), time_s, arrival_ms, None)
    state.put(DISTRIBUTIONS, station, distribution)
