"""The product `drought.provinces`."""

from collections.abc import Sequence
from functools import lru_cache

from msgspec.json import encode

from metstream.messages.drought import ProvinceDay
from metstream.messages.rows import GRADE_NOT_ASSESSED, GRADE_UNKNOWN
from metstream.runtime.records import Emission
from metstream.science.days import DayBoundary, day_date
from metstream.science.drought.grades import GRADE_NAMES, NO_DROUGHT


def province_day(
    province: str, day: int, counts: Sequence[int], boundary: DayBoundary, arrival_ms: int
) -> Emission:
    """From the number of stations with each of GradeRow's codes."""
    date = day_date(day).isoformat()
    body = encode({"province": province, "date": date, **_figures(*counts)})
    key = f"{province}/{date}"
    return Emission(ProvinceDay.topic, key, province, boundary.end_s(day), arrival_ms, body)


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
