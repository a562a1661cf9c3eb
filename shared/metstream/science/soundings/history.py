"""The checks against a station's past: its main range (4.4) and its 24-hour change (4.5)."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from .limits import nominal_pressure_hpa
from .profile import DEWPOINT, HEIGHT, PRESSURE, SPEED, TEMPERATURE, Profile, Rule, Verdict

Range = tuple[float, float]
Ranges = Mapping[str, Range]  # by names such as 'surface/pressure_hpa' and '500/height_gpm'
Method = Literal["deviations", "extremes", "quantiles"]

DEPRESSION = "depression_c"
_MAIN = Rule("main_range", "4.4", "outside the station's usual range")
_CHANGE = Rule("change_24h", "4.5", "an unusual change since the day before")

# The elements of 4.4.1 and of 4.5.1, by kind of level.
_RANGED = {
    "surface": (PRESSURE, TEMPERATURE, DEPRESSION, SPEED),
    "standard": (HEIGHT, TEMPERATURE, DEPRESSION, SPEED),
}
_FOLLOWED = (PRESSURE, HEIGHT, TEMPERATURE)


def elements(
    kinds: Sequence[str] | frozenset[str], values: Mapping[str, float]
) -> dict[str, float]:
    """A surface or standard level's values, under the names that ranges have."""
    values = _with_depression(values)
    found: dict[str, float] = {}
    for kind, fields in _RANGED.items():
        if kind in kinds and PRESSURE in values:
            level = kind if kind == "surface" else f"{values[PRESSURE]:g}"
            found |= {f"{level}/{field}": values[field] for field in fields if field in values}
    return found


def changes(today: Mapping[str, float], yesterday: Mapping[str, float]) -> dict[str, float]:
    """The 24-hour changes of pressure, height and temperature, under the names of `elements`."""
    names = (name for name in today if name in yesterday and name.endswith(_FOLLOWED))
    return {name: round(today[name] - yesterday[name], 2) for name in names}


def usual_range(sample: Sequence[float], method: Method, deviations: float, tail: float) -> Range:
    """The usual range of a sample, by one of the three methods of 4.4.1."""
    if method == "extremes":
        lowest, highest = min(sample), max(sample)
    elif method == "quantiles":
        lowest, highest = np.quantile(sample, [tail, 1 - tail]).tolist()
    else:
        mean, width = float(np.mean(sample)), deviations * float(np.std(sample, ddof=1))
        lowest, highest = mean - width, mean + width
    return round(lowest, 2), round(highest, 2)


def check_main_range(profile: Profile, ranges: Ranges) -> Iterator[Verdict]:
    """Check values against the station's usual ranges (4.4).

    A level with none of its own takes the widest of the standard levels around it (4.4.3 to 4.4.5).
    """
    known_hpa = sorted({float(n.partition("/")[0]) for n in ranges if not n.startswith("surface")})
    ground_hpa = profile.ground_hpa
    for index, level in enumerate(profile.levels):
        values, pressure_hpa = profile.usable[index], nominal_pressure_hpa(profile, index)
        if pressure_hpa is None or pressure_hpa > ground_hpa:
            continue
        if own := elements(level.kinds, values):
            yield from _judge(_MAIN, index, own, ranges)
            continue
        above = [f"{p:g}" for p in known_hpa if p <= pressure_hpa][-1:]
        below = [f"{p:g}" for p in known_hpa if p >= pressure_hpa][:1] or ["surface"]
        for field, value in _with_depression(values).items():
            around = [ranges.get(f"{name}/{field}") for name in (*above, *below)]
            if field in (TEMPERATURE, DEPRESSION, SPEED) and above and all(around):
                lows, highs = zip(*filter(None, around), strict=True)
                yield _MAIN.within([index], _flagged(field), value, (min(lows), max(highs)))


def check_change(
    profile: Profile, yesterday: Mapping[str, float], ranges: Ranges
) -> Iterator[Verdict]:
    """Check the change since the day before, at the surface and standard levels (4.5)."""
    for index in sorted({*profile.having(kind="surface")[:1], *profile.standard()}):
        own = elements(profile.levels[index].kinds, profile.usable[index])
        yield from _judge(_CHANGE, index, changes(own, yesterday), ranges)


def _judge(rule: Rule, index: int, named: Mapping[str, float], ranges: Ranges) -> Iterator[Verdict]:
    for name, value in named.items():
        if name in ranges:
            yield rule.within([index], _flagged(name.partition("/")[2]), value, ranges[name])


def _flagged(field: str) -> str:
    return DEWPOINT if field == DEPRESSION else field


def _with_depression(values: Mapping[str, float]) -> Mapping[str, float]:
    if TEMPERATURE not in values or DEWPOINT not in values:
        return values
    return {**values, DEPRESSION: round(values[TEMPERATURE] - values[DEWPOINT], 2)}
