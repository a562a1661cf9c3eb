"""The second stage: each province's stations counted by grade, day by day."""

from collections.abc import Sequence
from functools import lru_cache

from msgspec import Struct
from msgspec.json import encode

from metstream.messages.drought import ProvinceDay
from metstream.messages.packs import GRADE_NOT_ASSESSED, GRADE_UNKNOWN, GradeRow, Pack
from metstream.runtime.records import Emission
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State, Table
from metstream.runtime.struct_table import StructTable
from metstream.science.days import day_date, month_of
from metstream.science.drought.grades import GRADE_NAMES, NO_DROUGHT

_NONE = b"\xff"


class Grades(Struct, array_like=True, gc=False):
    """A station's grades within its own horizon: all that it can still take back."""

    first_day: int = 0
    codes: bytes = b""  # one for each day, up to its newest

    def swap(self, day: int, grade: int | None) -> int | None:
        """Set a day's grade, and give the one that it had."""
        if not self.codes or day < self.first_day:
            lacking = self.first_day - day if self.codes else 0
            self.first_day, self.codes = day, _NONE * lacking + self.codes
        at = day - self.first_day
        codes, new = self.codes.ljust(at + 1, _NONE), _NONE if grade is None else bytes([grade])
        self.codes = codes[:at] + new + codes[at + 1 :]
        return None if codes[at] == _NONE[0] else codes[at]

    def keep(self, days: int) -> None:
        codes = self.codes.rstrip(_NONE)
        self.codes = codes[-days:].lstrip(_NONE)
        self.first_day += len(codes) - len(self.codes)


def _from_first_layout(stored: bytes) -> Grades:
    grades = Grades()
    for day, grade in _BY_DAY._load(stored).items():
        grades.swap(day, grade)
    return grades


_BY_DAY = Table("", dict[int, int])
GRADES = StructTable("grades", Grades, _from_first_layout)  # by province and station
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
            date, end_s = day_date(day).isoformat(), boundary.end_s(day)
            body = encode({"province": province, "date": date, **_figures(*months[key][day])})
            names = (ProvinceDay.topic, f"{province}/{date}", province)
            outcome.emissions.append(Emission(*names, end_s, arrival_ms, body))


@lru_cache(maxsize=256)
def _figures(*counts: int) -> dict[str, object]:
    """The rest of a ProvinceDay. A lone station's history has few different ones."""
    graded = {str(grade): counts[grade] for grade in GRADE_NAMES}
    total = sum(graded.values())
    no_grade = "no station has a grade"
    return {
        "stations": total,
        "counts": graded,
        "shares": {grade: round(n / total, 4) for grade, n in graded.items()} if total else None,
        "drought_share": round(1 - counts[NO_DROUGHT] / total, 4) if total else None,
        "not_assessed": counts[GRADE_NOT_ASSESSED],
        "unknown": counts[GRADE_UNKNOWN],
        "withdrawn": not any(counts),
        "reasons": {} if total else {"shares": no_grade, "drought_share": no_grade},
    }
