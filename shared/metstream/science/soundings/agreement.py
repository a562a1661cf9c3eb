"""Whether two reports of one level agree, at the resolution of the code that carried them."""

from collections.abc import Iterator, Sequence

from .physics import Values, turn_deg
from .profile import (
    DEWPOINT,
    DIRECTION,
    HEIGHT,
    PRESSURE,
    SPEED,
    TEMPERATURE,
    Profile,
    Rule,
    Verdict,
)

# The code has only every other tenth of a degree, and coders round to either side.
_TOLERANCES = {HEIGHT: 5.0, TEMPERATURE: 0.2, DIRECTION: 2.5, SPEED: 0.5}
_WHOLE_DEGREES_FROM_C = 5


def _difference_and_tolerance(field: str, first: Values, second: Values) -> tuple[float, float]:
    difference = abs(first[field] - second[field])
    if field == PRESSURE:
        whole_hpa = any(v[field] >= 100 and v[field] % 1 == 0 for v in (first, second))
        return difference, 0.5 if whole_hpa else 0.05
    if field == DEWPOINT:  # the code carries the depression
        one, other = (v[TEMPERATURE] - v[DEWPOINT] for v in (first, second))
        return abs(one - other), 0.5 if max(one, other) > _WHOLE_DEGREES_FROM_C else 0.2
    if field == DIRECTION:
        difference = turn_deg(first[field], second[field])
    return difference, _TOLERANCES[field]


def agree(field: str, first: Values, second: Values) -> bool:
    """Whether two levels have the same value of a field, within the code's resolution."""
    difference, tolerance = _difference_and_tolerance(field, first, second)
    return round(difference, 3) <= tolerance


def judge_agreement(
    rule: Rule, profile: Profile, pair: tuple[int, int], fields: Sequence[str]
) -> Iterator[Verdict]:
    """Compare two levels, with a verdict on each of these fields that both have."""
    first, second = (profile.usable[index] for index in pair)
    for field in fields:
        needed = (field, TEMPERATURE) if field == DEWPOINT else (field,)
        if pair[0] != pair[1] and all(profile.has(index, *needed) for index in pair):
            figures = _difference_and_tolerance(field, first, second)
            yield rule.judge(not agree(field, first, second), sorted(pair), [field], *figures)
