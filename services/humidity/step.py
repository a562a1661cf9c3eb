"""The first stage: each wet hour's humidity, and each station's running error."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from metstream.messages.humidity import HumidityError, WetHour
from metstream.messages.packs import Pack
from metstream.messages.reference import HumidityCalibration
from metstream.messages.rows import LinesRow, WetRow
from metstream.runtime._stale import NEW_CALIBRATIONS
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State, Table
from metstream.runtime.state.retention import DayLedger

from .products import DECIMALS, Hour, wet_hours

_ERROR_SCALE: int = 10**DECIMALS


class SentHour(NamedTuple):
    hour: Hour
    digest: str
    error: int | None


@dataclass
class Errors:
    """Whole numbers, so that a correction takes back exactly what its hour had added."""

    ledger: DayLedger = field(default_factory=DayLedger)
    hours: int = 0
    total: int = 0
    squares: int = 0
    sent: str | None = None

    def count(self, error: int | None, sign: int) -> None:
        if error is not None:
            self.hours += sign
            self.total += sign * error
            self.squares += sign * error**2


LINES = Table("lines", HumidityCalibration)
ERRORS = Table("errors", Errors, is_busy=True)
DAYS = Table("wet", dict[int, SentHour])  # by station and day, then by time


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome, boundary = Outcome(), settings.day_boundary
    refitted, wet = rows_by_key(pack, LinesRow), rows_by_key(pack, WetRow)
    for table in (LINES, ERRORS):
        state.prefetch(table, [*refitted, *wet])
    for station, fits in refitted.items():
        is_new = state.get(LINES, station) != fits[-1].entry
        state.put(LINES, station, fits[-1].entry)
        if errors := state.get(ERRORS, station):
            outcome.counts[NEW_CALIBRATIONS] += is_new and bool(errors.ledger.settled)
            keys = [f"{station}/{day}" for day in sorted(errors.ledger.window.recent)]
            state.prefetch(DAYS, keys)
            kept = [sent.hour for key in keys for sent in (state.get(DAYS, key) or {}).values()]
            _revise_all(state, {station: kept}, {station: fits[-1].arrival_ms}, settings, outcome)
    state.prefetch(DAYS, {f"{s}/{boundary.day_of(r.time_s)}" for s in wet for r in wet[s]})
    hours = {s: list({r.time_s: Hour(*r[3:]) for r in rows}.values()) for s, rows in wet.items()}
    arrivals_ms = {s: max(row.arrival_ms for row in rows) for s, rows in wet.items()}
    _revise_all(state, hours, arrivals_ms, settings, outcome)
    return outcome


def _revise_all(
    state: State,
    hours: Mapping[str, Sequence[Hour]],
    arrivals_ms: Mapping[str, int],
    settings: Settings,
    outcome: Outcome,
) -> None:
    """The stations that have the paper's lines are worked out together."""
    fits = {station: state.get(LINES, station) for station in hours}
    groups = [[station] for station, fit in fits.items() if fit]
    for group in filter(None, [*groups, [station for station, fit in fits.items() if not fit]]):
        pairs = [(station, hour) for station in group for hour in hours[station]]
        products = iter(wet_hours(pairs, fits[group[0]], settings))
        for station in group:
            own = list(zip(hours[station], products, strict=False))
            _revise(state, station, own, arrivals_ms[station], settings, outcome)


def _revise(
    state: State,
    station: str,
    pairs: Sequence[tuple[Hour, WetHour]],
    arrival_ms: int,
    settings: Settings,
    outcome: Outcome,
) -> None:
    errors, boundary = state.get(ERRORS, station) or Errors(), settings.day_boundary
    by_day: dict[int, list[tuple[Hour, WetHour]]] = defaultdict(list)
    for hour, product in pairs:
        if errors.ledger.is_settled(day := boundary.day_of(hour.time_s)):
            outcome.counts["late_hours"] += 1
        else:
            by_day[day].append((hour, product))
    if not by_day:
        return

    kept_before = errors.ledger.window.times
    leaving = errors.ledger.admit(by_day, settings.horizon_days)
    for day, own in by_day.items():
        stored = (state.get(DAYS, f"{station}/{day}") if day in kept_before else None) or {}
        for hour, product in own:
            if before := stored.pop(hour.time_s, None):
                errors.count(before.error, -1)
            if before or not product.withdrawn:
                sent = before.digest if before else None
                digest = outcome.emit(product, hour.time_s, arrival_ms, sent)
                if not product.withdrawn:
                    stored[hour.time_s] = SentHour(hour, digest, _error(product))
                    errors.count(stored[hour.time_s].error, 1)
        if day not in leaving:
            state.put(DAYS, f"{station}/{day}", stored)
    for day in leaving & kept_before:
        state.delete(DAYS, f"{station}/{day}")
    if errors.hours or errors.sent:
        time_s = max(hour.time_s for hour, _ in by_day[max(by_day)])
        errors.sent = outcome.emit(_summary(station, errors), time_s, arrival_ms, errors.sent)
    state.put(ERRORS, station, errors)


def _error(product: WetHour) -> int | None:
    if product.humidity_pct is None or product.observed_pct is None:
        return None
    return round((product.humidity_pct - product.observed_pct) * _ERROR_SCALE)


def _summary(station: str, errors: Errors) -> HumidityError:
    if not errors.hours:
        return HumidityError(station=station, hours=0, bias_pct=None, rmse_pct=None, withdrawn=True)
    return HumidityError(
        station=station,
        hours=errors.hours,
        bias_pct=round(errors.total / errors.hours / _ERROR_SCALE, DECIMALS),
        rmse_pct=round(math.sqrt(errors.squares / errors.hours) / _ERROR_SCALE, DECIMALS),
    )
