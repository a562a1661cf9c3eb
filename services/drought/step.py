"""The drought service's two stages: by station, then by province."""

from metstream.messages import topics
from metstream.messages.packs import CalibrationRow, DayRow, GradeRow, Pack, StationRow
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.runtime.step import Outcome, Service, rows_by_key

from . import provinces
from .fit import FITS, Fit
from .revision import STATIONS, Revision
from .window import WINDOWS


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    arrivals: dict[str, int] = {}
    for row in pack.rows:
        arrivals[row[0]] = max(arrivals.get(row[0], 0), row.arrival_ms)
        if isinstance(row, StationRow):
            state.put(STATIONS, row.station, row.entry)
        elif isinstance(row, CalibrationRow):
            state.put(FITS, row.station, Fit.of(row.entry))
    for table in (WINDOWS, STATIONS, FITS):
        state.prefetch(table, arrivals)
    new_days = rows_by_key(pack, DayRow)
    for station, arrival_ms in arrivals.items():
        Revision(state, station, arrival_ms, settings, outcome).run(new_days.get(station, ()))
    return outcome


STAGES = (
    Service("drought", topics.PACKS_DROUGHT, step, {GradeRow: topics.PACKS_PROVINCES}),
    Service("provinces", topics.PACKS_PROVINCES, provinces.step),
)
