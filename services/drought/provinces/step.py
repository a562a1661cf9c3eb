"""The stage `provinces`: counts each province's stations by grade, day by day."""

from collections.abc import Sequence

from metstream.messages.packs import Pack
from metstream.messages.rows import GRADE_NOT_ASSESSED, GradeRow
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State
from metstream.science.days import month_of

from .products import province_day
from .state import COUNTS, GRADES, Grades


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    for province, rows in rows_by_key(pack, GradeRow).items():
        _step_province(state, province, rows, settings, outcome)
    return outcome


def _step_province(
    state: State, province: str, rows: Sequence[GradeRow], settings: Settings, outcome: Outcome
) -> None:
    month_keys = {day: f"{province}/{month_of(day)}" for day in {row.day for row in rows}}
    keys = {row.station: f"{province}/{row.station}" for row in rows}
    state.prefetch(GRADES, keys.values())
    state.prefetch(COUNTS, set(month_keys.values()))
    grades = {station: state.get(GRADES, key) or Grades() for station, key in keys.items()}
    months = {key: state.get(COUNTS, key) or {} for key in set(month_keys.values())}
    before = {day: list(months[key].get(day, ())) for day, key in month_keys.items()}
    for row in rows:
        counts = months[month_keys[row.day]].setdefault(row.day, [0] * (GRADE_NOT_ASSESSED + 1))
        if (old := grades[row.station].swap(row.day, row.grade)) is not None:
            counts[old] -= 1
        if row.grade is not None:
            counts[row.grade] += 1

    for station, own in grades.items():
        own.keep(settings.horizon_days + 1)
        state.put(GRADES, keys[station], own)
    for key, days in months.items():
        state.put(COUNTS, key, days)
    arrival_ms, boundary = max(row.arrival_ms for row in rows), settings.day_boundary
    for day, key in sorted(month_keys.items()):
        if months[key][day] != before[day]:
            outcome.emissions.append(
                province_day(province, day, months[key][day], boundary, arrival_ms)
            )
