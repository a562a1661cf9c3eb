"""Checks against climatic limits (4.3.2), and between the values of one level (4.6.1)."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from . import tables
from .profile import (
    DEWPOINT,
    DIRECTION,
    HEIGHT,
    PRESSURE,
    SPEED,
    TEMPERATURE,
    Flag,
    Profile,
    Rule,
    Verdict,
)

_DEPRESSION = Rule("dewpoint_range", "4.3.1.2 i", "dew point out of range", Flag.WRONG)
_PRESSURE = Rule("pressure_limit", "4.3.2.2 a", "impossible pressure", Flag.WRONG)
_TEMPERATURE = Rule("temperature_limit", "4.3.2.2", "temperature beyond Table A.1", Flag.WRONG)
_SPEED = Rule("speed_limit", "4.3.2.2", "wind speed beyond Table A.1", Flag.WRONG)
_THICKNESS = Rule("thickness_limit", "4.3.2.2 b", "layer thickness beyond Table A.2")
_BOTH_LAYERS = _THICKNESS._replace(
    message="the layers below and above are both beyond Table A.2", flag=Flag.WRONG
)
_SPREAD = Rule("dewpoint_spread", "4.6.1.1", "temperature and dew point do not go together")
_ORPHAN = Rule("dewpoint_source", "4.6.1.1", "computed from a temperature that is wrong")
_CALM = Rule("wind_pair", "4.6.1.2", "only one of direction and speed is calm, or missing")

_STATION_PRESSURE_HPA = (300, 1100)
_ANY_PRESSURE_HPA = (0.01, 1100)
_DRIEST_DEWPOINT_C = -150  # the code's coldest temperature less its largest depression
_GREATEST_DEPRESSION_C = {"surface": 52, "zero": 38}
_GREATEST_DEPRESSION_AT_SEA_C = _GREATEST_DEPRESSION_C | {"surface": 30}


def check_pressure_limits(profile: Profile) -> Iterator[Verdict]:
    """Check that each pressure is possible (4.3.2.2 a)."""
    levels = profile.having(PRESSURE)
    kinds = [profile.levels[index].kinds for index in levels]
    limits = [_STATION_PRESSURE_HPA if "surface" in own else _ANY_PRESSURE_HPA for own in kinds]
    return _PRESSURE.all_within(profile, levels, PRESSURE, limits)


def nominal_pressure_hpa(profile: Profile, index: int) -> float | None:
    """A level's pressure, or for a wind by height the pressure that Table A.1 gives it."""
    values = profile.usable[index]
    if PRESSURE in values:
        return values[PRESSURE]
    return tables.pressure_at_height_hpa(values[HEIGHT]) if HEIGHT in values else None


def check_climatic_limits(profile: Profile) -> Iterator[Verdict]:
    """Check temperatures and wind speeds against Table A.1 (4.3.2.2)."""
    for rule, field, limits_at in (
        (_TEMPERATURE, TEMPERATURE, tables.temperature_limits_c),
        (_SPEED, SPEED, tables.speed_limits_ms),
    ):
        usable = profile.usable
        levels = [i for i in profile.having(field) if PRESSURE in usable[i] or HEIGHT in usable[i]]
        pressures_hpa = [
            usable[i].get(PRESSURE) or nominal_pressure_hpa(profile, i) or 0 for i in levels
        ]
        yield from rule.all_within(profile, levels, field, map(limits_at, pressures_hpa))


def check_dewpoint_range(profile: Profile) -> Iterator[Verdict]:
    """Check that each dew point is possible, and not above its temperature (4.3.1.2 i).

    One that is above is wrong, and by 4.6.1.1 the temperature is then in doubt.
    """
    levels = profile.having(TEMPERATURE, DEWPOINT)
    limits = [(_DRIEST_DEWPOINT_C, profile.usable[index][TEMPERATURE]) for index in levels]
    for verdict in _DEPRESSION.all_within(profile, levels, DEWPOINT, limits):
        yield verdict
        for index in verdict.levels if verdict.flag else ():
            depression_c = profile.usable[index][TEMPERATURE] - profile.usable[index][DEWPOINT]
            if depression_c < 0 and profile.levels[index].kinds & {"surface", "standard"}:
                yield _SPREAD.judge(True, [index], [TEMPERATURE], depression_c, 0)


def check_thickness_limits(profile: Profile) -> Iterator[Verdict]:
    """Check the thickness of each standard layer against Table A.2 (4.3.2.2 b).

    A failed layer leaves both its heights suspect. A height between two such is wrong.
    """
    failures: Counter[int] = Counter()
    for lower, upper in pairwise(profile.standard(HEIGHT)):
        limits = tables.thickness_limits_gpm(profile.pressure(lower), profile.pressure(upper))
        if limits:
            thickness_gpm = profile.usable[upper][HEIGHT] - profile.usable[lower][HEIGHT]
            verdict = _THICKNESS.within([lower, upper], HEIGHT, thickness_gpm, limits)
            if verdict.flag:
                failures.update(verdict.levels)
            yield verdict
    for index in (index for index, count in failures.items() if count == 2):
        yield _BOTH_LAYERS.judge(True, [index], [HEIGHT], profile.usable[index][HEIGHT])


def check_dewpoint_spread(profile: Profile) -> Iterator[Verdict]:
    """Check the dew point depression at the surface and the 0 °C level (4.6.1.1)."""
    limits = _GREATEST_DEPRESSION_AT_SEA_C if profile.site.is_ship else _GREATEST_DEPRESSION_C
    for kind, greatest_c in limits.items():
        for index in profile.having(TEMPERATURE, DEWPOINT, kind=kind):
            values = profile.usable[index]
            depression_c = round(values[TEMPERATURE] - values[DEWPOINT], 2)
            fields = [TEMPERATURE, DEWPOINT]
            yield _SPREAD.judge(
                depression_c > greatest_c, [index], fields, depression_c, greatest_c
            )


def check_dewpoint_sources(profile: Profile) -> Iterator[Verdict]:
    """Doubt the dew point of each level whose temperature is wrong.

    Sondes measure relative humidity, so a dew point is no better than its temperature.
    """
    wrong = Flag.WRONG
    for index in profile.having(DEWPOINT):
        if profile.flags[index][TEMPERATURE] is wrong:
            yield _ORPHAN.judge(True, [index], [DEWPOINT], profile.usable[index][DEWPOINT])


def check_wind_pairs(profile: Profile) -> Iterator[Verdict]:
    """Check that direction and speed are calm together, and missing together (4.6.1.2)."""
    passed = []
    for index, values in enumerate(profile.usable):
        if DIRECTION in values and SPEED in values:
            if (values[DIRECTION] == 0) == (values[SPEED] == 0):
                passed.append(index)
            else:
                yield _CALM.judge(True, [index], [DIRECTION, SPEED])
        elif DIRECTION in values or SPEED in values:
            reported = [f for f in (DIRECTION, SPEED) if f in profile.levels[index].values]
            if len(reported) == 1:
                yield _CALM.judge(True, [index], reported)
    yield _CALM.judge(False, passed, [DIRECTION, SPEED])
