"""The stage `humidity`: estimates each wet hour's humidity from its rain, and tracks the error."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from metstream.messages.humidity import WetHour
from metstream.messages.packs import Pack
from metstream.messages.rows import LinesRow, WetRow
from metstream.runtime._stale import NEW_CALIBRATIONS
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State

from .products import humidity_error, scaled_error, wet_hours
from .state import DAYS, ERRORS, LINES, ErrorSums, Hour, SentHour


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome, boundary = Outcome(), settings.day_boundary
    refitted, wet = rows_by_key(pack, LinesRow), rows_by_key(pack, WetRow)
    for table in (LINES, ERRORS):
        state.prefetch(table, [*refitted, *wet])

    # 1. A new calibration revises every hour that is still kept.
    for station, fits in refitted.items():
        is_new = state.get(LINES, station) != fits[-1].entry
        state.put(LINES, station, fits[-1].entry)
        if errors := state.get(ERRORS, station):
            outcome.counts[NEW_CALIBRATIONS] += is_new and bool(errors.ledger.settled)
            keys = [f"{station}/{day}" for day in sorted(errors.ledger.window.recent)]
            state.prefetch(DAYS, keys)
            kept = [sent.hour for key in keys for sent in (state.get(DAYS, key) or {}).values()]
            _update_stations(
                state, {station: kept}, {station: fits[-1].arrival_ms}, settings, outcome
            )

    # 2. New and corrected hours. Surface has ranked their versions, so the last one holds.
    state.prefetch(DAYS, {f"{s}/{boundary.day_of(r.time_s)}" for s in wet for r in wet[s]})
    hours = {s: list({r.time_s: Hour(*r[3:]) for r in rows}.values()) for s, rows in wet.items()}
    arrivals_ms = {s: max(row.arrival_ms for row in rows) for s, rows in wet.items()}
    _update_stations(state, hours, arrivals_ms, settings, outcome)
    return outcome


def _update_stations(
    state: State,
    hours: Mapping[str, Sequence[Hour]],
    arrivals_ms: Mapping[str, int],
    settings: Settings,
    outcome: Outcome,
) -> None:
    """Estimate these hours and upsert them. Uncalibrated stations are estimated in one batch."""
    fits = {station: state.get(LINES, station) for station in hours}
    groups = [[station] for station, fit in fits.items() if fit]
    for group in filter(None, [*groups, [station for station, fit in fits.items() if not fit]]):
        pairs = [(station, hour) for station in group for hour in hours[station]]
        products = iter(wet_hours(pairs, fits[group[0]], settings))
        for station in group:
            own = list(zip(hours[station], products, strict=False))
            _update_station(state, station, own, arrivals_ms[station], settings, outcome)


def _update_station(
    state: State,
    station: str,
    pairs: Sequence[tuple[Hour, WetHour]],
    arrival_ms: int,
    settings: Settings,
    outcome: Outcome,
) -> None:
    """Upsert a station's hours, emit them and its running error, and evict its old days."""
    errors, boundary = state.get(ERRORS, station) or ErrorSums(), settings.day_boundary
    by_day: dict[int, list[tuple[Hour, WetHour]]] = defaultdict(list)
    for hour, product in pairs:
        if errors.ledger.is_settled(day := boundary.day_of(hour.time_s)):
            outcome.counts["late_hours"] += 1
        else:
            by_day[day].append((hour, product))
    if not by_day:
        return

    kept_before = errors.ledger.window.times
    evicted = errors.ledger.admit(by_day, settings.horizon_days)
    for day, own in by_day.items():
        stored = (state.get(DAYS, f"{station}/{day}") if day in kept_before else None) or {}
        for hour, product in own:
            if before := stored.pop(hour.time_s, None):
                errors.count(before.error, -1)
            if before or not product.withdrawn:
                sent = before.digest if before else None
                digest = outcome.emit(product, hour.time_s, arrival_ms, sent)
                if not product.withdrawn:
                    stored[hour.time_s] = SentHour(hour, digest, scaled_error(product))
                    errors.count(stored[hour.time_s].error, 1)
        if day not in evicted:
            state.put(DAYS, f"{station}/{day}", stored)
    for day in evicted & kept_before:
        state.delete(DAYS, f"{station}/{day}")
    if errors.hours or errors.sent:
        time_s = max(hour.time_s for hour, _ in by_day[max(by_day)])
        errors.sent = outcome.emit(humidity_error(station, errors), time_s, arrival_ms, errors.sent)
    state.put(ERRORS, station, errors)
