"""The second stage: each province's stations counted by grade, day by day."""

from collections.abc import Sequence
from typing import Any

from metstream.messages.drought import ProvinceDay
from metstream.messages.packs import GRADE_NOT_ASSESSED, GRADE_UNKNOWN, GradeRow, Pack
from metstream.runtime.settings import Settings
from metstream.runtime.state import State, Table
from metstream.runtime.step import Outcome, rows_by_key
from metstream.science.days import day_date, month_of
from metstream.science.drought.grades import GRADE_NAMES, NO_DROUGHT

# A station's grades within its own horizon: all that it can still take back.
GRADES = Table("grades", dict[int, int])  # by province and station
# Kept for ever, as one station's history may be loaded long after another's.
COUNTS = Table("counts-by-grade", dict[int, list[int]])  # by province and month


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    outcome = Outcome()
    for province, rows in rows_by_key(pack, GradeRow).items():
        _step_province(state, province, rows, settings, outcome)
    return outcome


def _step_province(
    state: State, province: str, rows: Sequence[GradeRow], settings: Settings, outcome: Outcome
) -> None:
    month_keys = {row.day: f"{province}/{month_of(row.day)}" for row in rows}
    grades = _load(state, GRADES, {f"{province}/{row.station}" for row in rows})
    months = _load(state, COUNTS, set(month_keys.values()))
    before = {day: list(months[key].get(day, ())) for day, key in month_keys.items()}
    for row in rows:
        own = grades[f"{province}/{row.station}"]
        counts = months[month_keys[row.day]].setdefault(row.day, [0] * (GRADE_NOT_ASSESSED + 1))
        if row.day in own:
            counts[own.pop(row.day)] -= 1
        if row.grade is not None:
            own[row.day] = row.grade
            counts[row.grade] += 1

    for key, own in grades.items():
        oldest = max(own, default=0) - settings.horizon_days
        state.put(GRADES, key, {day: grade for day, grade in own.items() if day >= oldest})
    for key, days in months.items():
        state.put(COUNTS, key, days)
    arrival_ms = max(row.arrival_ms for row in rows)
    for day, key in sorted(month_keys.items()):
        if months[key][day] != before[day]:
            product = _summary(province, day, months[key][day])
            outcome.emit(product, settings.day_boundary.end_s(day), arrival_ms, None)


def _load(state: State, table: Table[dict[int, Any]], keys: set[str]) -> dict[str, dict[int, Any]]:
    state.prefetch(table, keys)
    return {key: state.get(table, key) or {} for key in keys}


def _summary(province: str, day: int, counts: list[int]) -> ProvinceDay:
    graded = {str(grade): counts[grade] for grade in GRADE_NAMES}
    total = sum(graded.values())
    no_grade = "no station has a grade"
    return ProvinceDay(
        province=province,
        date=day_date(day),
        stations=total,
        counts=graded,
        shares={grade: round(n / total, 4) for grade, n in graded.items()} if total else None,
        drought_share=round(1 - counts[NO_DROUGHT] / total, 4) if total else None,
        not_assessed=counts[GRADE_NOT_ASSESSED],
        unknown=counts[GRADE_UNKNOWN],
        withdrawn=not any(counts),
        reasons={} if total else {"shares": no_grade, "drought_share": no_grade},
    )
