"""The drought service's two stages: by station, then by province."""

from collections.abc import Iterator, Mapping, Sequence

from metstream.messages import topics
from metstream.messages.drought import DroughtDay
from metstream.messages.packs import CalibrationRow, DayRow, GradeRow, Pack, PartDayRow
from metstream.runtime._stations import store_entries
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, Stage, rows_by_key
from metstream.runtime.state import State

from . import provinces
from .revision import News, revise
from .stored_fit import FITS, stored_fit

# Enough to share NumPy's cost for a call, and few enough to bound the memory.
_STATIONS_AT_ONCE = 500
_DAYS_AT_ONCE = 30_000


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    arrivals: dict[str, int] = {}
    for row in pack.rows:
        arrivals[row[0]] = max(arrivals.get(row[0], 0), row.arrival_ms)
    news = News(
        rows_by_key(pack, DayRow),
        rows_by_key(pack, PartDayRow),
        {station: row.entry for station, row in store_entries(state, pack).items()},
        _store_fits(state, rows_by_key(pack, CalibrationRow)),
    )
    for some in _in_groups(arrivals, news.days):
        revise(state, some, news, settings, outcome)
    return outcome


def _store_fits(state: State, arrived: Mapping[str, Sequence[CalibrationRow]]) -> dict[str, bool]:
    """For each station, whether its calibration has changed."""
    state.prefetch(FITS, arrived)
    is_new = {}
    for station, rows in arrived.items():
        before, fit = state.get(FITS, station), stored_fit(rows[-1].entry)
        is_new[station] = before is None or before.version != fit.version
        state.put(FITS, station, fit)
    return is_new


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
    Stage(
        "drought", topics.PACKS_DROUGHT, step, {GradeRow: topics.PACKS_PROVINCES}, DroughtDay.topic
    ),
    Stage("provinces", topics.PACKS_PROVINCES, provinces.step),
)
