"""The drought step: roll each station's window, and emit the days that it changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from metstream.messages import topics
from metstream.messages.packs import CalibrationRow, DayRow, Pack, StationRow, replaces
from metstream.messages.reference import DroughtCalibration, Station
from metstream.runtime.settings import Settings
from metstream.runtime.state import State, Table
from metstream.runtime.step import Outcome, Service, rows_by_key
from metstream.science.drought.windows import LONGEST_WINDOW_DAYS

from .products import drought_days


@dataclass
class Window:
    """The days that products within the horizon need, and those products' digests."""

    days: list[DayRow] = field(default_factory=list)
    sent: dict[int, str] = field(default_factory=dict)


WINDOWS = Table("window", Window)
STATIONS = Table("station", Station)
CALIBRATIONS = Table("calibration", DroughtCalibration)


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    arrivals: dict[str, int] = {}
    for row in pack.rows:
        arrivals[row[0]] = max(arrivals.get(row[0], 0), row.arrival_ms)
        if isinstance(row, StationRow):
            state.put(STATIONS, row.station, row.entry)
        elif isinstance(row, CalibrationRow):
            state.put(CALIBRATIONS, row.station, row.entry)
    for table in (WINDOWS, STATIONS, CALIBRATIONS):
        state.prefetch(table, arrivals)
    new_days = rows_by_key(pack, DayRow)
    for station, arrival_ms in arrivals.items():
        _step_station(state, station, new_days.get(station, ()), arrival_ms, settings, outcome)
    return outcome


def _step_station(
    state: State,
    station: str,
    rows: Sequence[DayRow],
    arrival_ms: int,
    settings: Settings,
    outcome: Outcome,
) -> None:
    """With no rows, the reference data have changed, and every day in the horizon may."""
    window = state.get(WINDOWS, station) or Window()
    days = {row.day: row for row in window.days}
    if not days and not rows:
        return
    oldest_open = max(days) - settings.horizon_days if days else min(row.day for row in rows)
    for row in rows:
        if row.day not in days or replaces(row.report_version, days[row.day].report_version):
            days[row.day] = row
    outcome.counts["late_days"] += sum(row.day < oldest_open for row in rows)

    ordered = [days[day] for day in sorted(days)]
    first = max(oldest_open, min((row.day for row in rows), default=oldest_open))
    affected = [row.day for row in ordered if row.day >= first]
    entry, calibration = state.get(STATIONS, station), state.get(CALIBRATIONS, station)
    products = drought_days(ordered, affected, entry, calibration, settings)
    for day, product in zip(affected, products, strict=True):
        end_s = settings.day_boundary.end_s(day)
        window.sent[day] = outcome.emit(product, end_s, arrival_ms, window.sent.get(day))

    oldest_open = ordered[-1].day - settings.horizon_days
    kept = [row for row in ordered if row.day > oldest_open - LONGEST_WINDOW_DAYS]
    sent = {day: digest for day, digest in window.sent.items() if day >= oldest_open}
    state.put(WINDOWS, station, Window(kept, sent))


SERVICE = Service("drought", topics.PACKS_DROUGHT, step)
