"""The stage `rainrate`: keeps each gauge's intervals, and emits its statistics as months close.

An interval's way: it is upserted into its day, the day is added to the gauge's histograms when
its month closes, and `products` reads the rates of ITU-R P.837-5 from those.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from metstream.messages.packs import Pack
from metstream.messages.rows import RainRow
from metstream.runtime._stations import STATIONS, store_entries
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State
from metstream.runtime.state._retention import DayLedger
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
    empty_days,
    upsert,
)

_LONGEST_MONTH_DAYS = 31
_GAUGES_AT_ONCE = 64  # their days' arrays stay in the processor's cache


class DayPart(NamedTuple):
    """The intervals of a row that lie in one day."""

    first_slot: int
    depths: Ints
    row: RainRow


class HistogramChange(NamedTuple):
    """A day to add to the histograms, or to take from them."""

    minutes: int
    day: int
    depths: Ints
    sign: int  # 1 or -1


DayParts = dict[tuple[int, int], list[DayPart]]  # by minutes and day


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    listed, measured = store_entries(state, pack), rows_by_key(pack, RainRow)
    state.prefetch(GAUGES, [*listed, *measured])

    # 1. A station's entry can move its gauge on the maps.
    for station, row in listed.items():
        if gauge := state.get(GAUGES, station):
            _revise_statistics(state, station, gauge, [], row.arrival_ms, settings, outcome)

    # 2. Cut the rows into days, and update the gauges, some at a time.
    every_row = [row for rows in measured.values() for row in rows]
    parts, stations = _cut_into_days(every_row, settings.day_boundary, outcome), list(measured)
    store = DayStore(state, ((s, *each) for s, own in parts.items() for each in own))
    for start in range(0, len(stations), _GAUGES_AT_ONCE):
        some = {station: measured[station] for station in stations[start : start + _GAUGES_AT_ONCE]}
        _update_gauges(state, store, some, parts, settings, outcome)
    return outcome


def _update_gauges(
    state: State,
    store: DayStore,
    measured: Mapping[str, Sequence[RainRow]],
    parts: Mapping[str, DayParts],
    settings: Settings,
    outcome: Outcome,
) -> None:
    """Close the months that are over, upsert the intervals, and emit what has changed."""
    gauges = {station: state.get(GAUGES, station) or Gauge() for station in measured}
    closing = {s: _close_months(gauges[s], measured[s], settings.day_boundary) for s in gauges}
    store.unpack((s, *each) for s in gauges for each in (*closing[s], *parts[s]))
    for station, gauge in gauges.items():
        changes = [
            HistogramChange(minutes, day, depths_of(stored), 1)
            for minutes, day in closing[station]
            if (stored := store.get((station, minutes, day))) is not None
        ]
        changes += _upsert_days(store, station, gauge, parts[station], settings, outcome)
        has_moved = gauge.locate(measured[station])
        state.put(GAUGES, station, gauge)
        if changes or has_moved:
            arrival_ms = max(row.arrival_ms for row in measured[station])
            _revise_statistics(state, station, gauge, changes, arrival_ms, settings, outcome)
    store.save()


def _cut_into_days(
    rows: Sequence[RainRow], boundary: DayBoundary, outcome: Outcome
) -> dict[str, DayParts]:
    """Each station's rows as depths by day. An impossible depth is warned of, and is missing."""
    parts: dict[str, DayParts] = defaultdict(lambda: defaultdict(list))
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
            parts[row.station][row.minutes, day].append(DayPart(slot, depths[:taken], row))
            depths, end_s = depths[taken:], end_s + taken * step_s
    return parts


def _close_months(
    gauge: Gauge, rows: Sequence[RainRow], boundary: DayBoundary
) -> list[tuple[int, int]]:
    """Close the months that are over. Gives the minutes and day of each of their stored days.

    A month closes with its last interval, or with anything that arrives after it.
    """
    today = boundary.day_of(max(max(row.arrival_ms // 1000, row.time_s) for row in rows) + 1)
    before, closed_day = gauge.closed_day, today - day_date(today).day
    if before is not None and closed_day <= before:
        return []
    gauge.closed_day = closed_day
    return [
        (minutes, day)
        for minutes, ledger in gauge.ledgers.items()
        for day in ledger.window.times
        if before is not None and before < day <= closed_day
    ]


def _upsert_days(
    store: DayStore,
    station: str,
    gauge: Gauge,
    parts: DayParts,
    settings: Settings,
    outcome: Outcome,
) -> Iterator[HistogramChange]:
    """Upsert a gauge's intervals, and evict its old days. Gives the changes to closed months."""
    assert gauge.closed_day is not None
    touched: dict[int, dict[int, Floats]] = defaultdict(dict)
    for (minutes, day), own in parts.items():
        if gauge.ledgers.setdefault(minutes, DayLedger()).is_settled(day):
            outcome.counts["late_intervals"] += sum(len(part.depths) for part in own)
            continue
        before = store.get((station, minutes, day))
        stored = empty_days(minutes, 1)[0] if before is None else before.copy()
        touched[minutes][day] = stored
        for part in own:
            outcome.counts["outranked_intervals"] += upsert(stored, *part)
        if day <= gauge.closed_day and (before is None or (before[0] != stored[0]).any()):
            yield from (
                [] if before is None else [HistogramChange(minutes, day, depths_of(before), -1)]
            )
            yield HistogramChange(minutes, day, depths_of(stored), 1)
    # The days of an open month must stay, as they are not yet in the histograms.
    horizon_days = max(settings.horizon_days, _LONGEST_MONTH_DAYS)
    for minutes, days in touched.items():
        kept_before = gauge.ledgers[minutes].window.times
        evicted = gauge.ledgers[minutes].admit(days, horizon_days)
        for day in evicted & kept_before:
            store.delete((station, minutes, day))
        for day in days.keys() - evicted:
            store.put((station, minutes, day), days[day])


def _revise_statistics(
    state: State,
    station: str,
    gauge: Gauge,
    changes: Sequence[HistogramChange],
    arrival_ms: int,
    settings: Settings,
    outcome: Outcome,
) -> None:
    """Apply the changes to a gauge's histograms, and emit the statistics that now differ."""
    distribution = state.get(DISTRIBUTIONS, station) or Distribution()
    for minutes, day, depths, sign in changes:
        series = distribution.series.setdefault(minutes, Series())
        series.count(depths, minutes, month_of(day), sign)
    entry, position = state.get(STATIONS, station), gauge.position
    if entry and entry.lat is not None and entry.lon is not None:
        position = (entry.lat, entry.lon)
    version = entry.version if entry else None
    products = statistics(station, position, distribution.series, settings, version)
    newest_day = max(ledger.window.recent[-1] for ledger in gauge.ledgers.values())
    time_s, before = settings.day_boundary.end_s(newest_day), distribution.sent
    distribution.sent = {}
    for product in products:
        name = product.key.removeprefix(f"{station}/")
        distribution.sent[name] = outcome.emit(product, time_s, arrival_ms, before.pop(name, None))
    for name in before:
        outcome.emit(withdrawal(station, name), time_s, arrival_ms, None)
    state.put(DISTRIBUTIONS, station, distribution)
