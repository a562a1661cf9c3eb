"""The stage `soundings`: joins the parts of each ascent, and checks it by QX/T 123.

A report's way: it is upserted into its ascent in `state`, `parts` chooses the levels, `products`
checks them, and `forwards` makes the profile for the stage `volumes`.
"""

from collections import defaultdict
from collections.abc import Sequence

from metstream.messages.packs import Pack
from metstream.messages.rows import PartRow, RangesRow
from metstream.runtime._stale import NEW_CALIBRATIONS
from metstream.runtime._stations import STATIONS, store_entries
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State
from metstream.runtime.state._retention import RetentionWindow
from metstream.science.days import DAY_S, month_of, utc_time

from .calibration import sound_elements
from .forwards import profile_row
from .products import checked_sounding, sounding_month, tally
from .state import (
    ASCENTS,
    MONTHS,
    RANGES,
    RETENTION,
    SETTLED,
    Ranges,
    StoredAscent,
    StoredMonth,
    Tally,
)


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    store_entries(state, pack)
    arrivals: dict[str, int] = {}
    for row in pack.rows:
        arrivals[row[0]] = max(arrivals.get(row[0], 0), row.arrival_ms)
        if isinstance(row, RangesRow):
            ranges = Ranges(row.entry.version, row.entry.values, row.entry.changes)
            before = state.get(RANGES, row.station)
            if state.has(SETTLED, row.station) and (not before or before.version != ranges.version):
                outcome.counts[NEW_CALIBRATIONS] += 1
            state.put(RANGES, row.station, ranges)
    for table in (RETENTION, STATIONS, RANGES):
        state.prefetch(table, arrivals)
    parts = rows_by_key(pack, PartRow)
    keep_s = settings.soundings_keep_days * DAY_S
    for station, arrival_ms in arrivals.items():
        _step_station(state, station, parts.get(station, ()), arrival_ms, keep_s, outcome)
    return outcome


def _step_station(
    state: State,
    station: str,
    rows: Sequence[PartRow],
    arrival_ms: int,
    keep_s: int,
    outcome: Outcome,
) -> None:
    """Upsert a station's reports, check the ascents that they affect, and evict the old ones.

    With no rows its entry or calibration has changed, and every open ascent is checked again.
    """
    window = state.get(RETENTION, station) or RetentionWindow()
    kept_before = window.times
    by_time: dict[int, list[PartRow]] = defaultdict(list)
    for row in rows:
        by_time[int(row.report.time.timestamp())].append(row)
    # An ascent is yesterday's to the one a day later.
    stale = {time_s + DAY_S for time_s in by_time} if rows else set(window.recent)
    due = set(by_time) | {t for t in stale & kept_before if not window.is_late(t, keep_s)}
    if not due:
        return
    known = (due | {time_s - DAY_S for time_s in due}) & kept_before
    ascents = {t: found for t in known if (found := state.get(ASCENTS, f"{station}/{t}"))}

    entry, ranges = state.get(STATIONS, station), state.get(RANGES, station)
    tallies = {}
    for time_s in sorted(due):
        ascent = ascents.setdefault(time_s, StoredAscent())
        outcome.counts["outranked_reports"] += ascent.upsert(by_time.get(time_s, ()))
        before = None if window.is_late(time_s, keep_s) else ascents.get(time_s - DAY_S)
        yesterday = before.elements if before else None
        site = entry and entry.on(utc_time(time_s).date())
        product = checked_sounding(ascent.parts, site, ranges, yesterday)
        sent, ascent.sent = ascent.sent, outcome.emit(product, time_s, arrival_ms, ascent.sent)
        if sent != ascent.sent:
            outcome.forwards.append(profile_row(product, arrival_ms))
        ascent.elements, tallies[time_s] = sound_elements(product), tally(product)
    _revise_months(state, station, tallies, arrival_ms, outcome)

    late = [time_s for time_s in sorted(by_time) if window.is_late(time_s, keep_s)]
    outcome.counts["late_ascents"] += len(set(late) - kept_before)
    window.advance(due, late, keep_s + DAY_S)  # the oldest open ascent needs its yesterday
    state.put(RETENTION, station, window)
    if any(window.is_late(time_s, keep_s) for time_s in kept_before | due):
        state.put(SETTLED, station, True)
    for time_s in kept_before - window.times:
        state.delete(ASCENTS, f"{station}/{time_s}")
    for time_s in window.times & due:
        state.put(ASCENTS, f"{station}/{time_s}", ascents[time_s])


def _revise_months(
    state: State, station: str, tallies: dict[int, Tally], arrival_ms: int, outcome: Outcome
) -> None:
    """Emit the monthly counts that these ascents change."""
    by_month: dict[str, dict[int, Tally]] = defaultdict(dict)
    for time_s, each in tallies.items():
        by_month[month_of(time_s // DAY_S)][time_s] = each
    for month, new in by_month.items():
        stored = state.get(MONTHS, f"{station}/{month}") or StoredMonth()
        stored.tallies |= new
        product = sounding_month(station, month, stored.tallies.values())
        stored.sent = outcome.emit(product, max(new), arrival_ms, stored.sent)
        state.put(MONTHS, f"{station}/{month}", stored)
