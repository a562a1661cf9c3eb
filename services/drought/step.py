"""The drought service's two stages: by station, then by province."""

from collections.abc import Iterator, Mapping, Sequence

from metstream.messages import topics
from metstream.messages.packs import CalibrationRow, DayRow, GradeRow, Pack, StationRow
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.runtime.step import Outcome, Service, rows_by_key

from . import provinces
from .revision import STATIONS, revise
from .stored_fit import FITS, stored_fit

# Enough to share NumPy's cost for a call, and few enough to bound the memory.
_STATIONS_AT_ONCE = 500
_DAYS_AT_ONCE = 30_000


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome, newly_described = Outcome(), set()
    arrivals: dict[str, int] = {}
    for row in pack.rows:
        arrivals[row[0]] = max(arrivals.get(row[0], 0), row.arrival_ms)
        if isinstance(row, StationRow):
            state.put(STATIONS, row.station, row.entry)
            newly_described.add(row.station)
        elif isinstance(row, CalibrationRow):
            state.put(FITS, row.station, stored_fit(row.entry))
            newly_described.add(row.station)
    new_days = rows_by_key(pack, DayRow)
    for some in _in_groups(arrivals, new_days):
        revise(state, some, new_days, newly_described, settings, outcome)
    return outcome


def _in_groups(
    arrivals: Mapping[str, int], new_days: Mapping[str, Sequence[DayRow]]
) -> Iterator[dict[str, int]]:
    group: dict[str, int] = {}
    days = 0
    for station, arrival_ms in arrivals.items():
        group[station] = arrival_ms
        if len(rows := new_days.get(station, ())) > 1:
            days += max(row.day for row in rows) - min(row.day for row in rows)
        if len(group) == _STATIONS_AT_ONCE or days >= _DAYS_AT_ONCE:
            yield group
            group, days = {}, 0
    yield group


STAGES = (
    Service("drought", topics.PACKS_DROUGHT, step, {GradeRow: topics.PACKS_PROVINCES}),
    Service("provinces", topics.PACKS_PROVINCES, provinces.step),
)
