"""Checks of significant levels against the surface, tropopause and standard levels (4.6.2.7, 8)."""

import math
from cmath import phase, rect
from collections.abc import Iterator

from .agreement import agree, judge_agreement
from .physics import log_pressure_share, relative_humidity_pct, turn_deg
from .profile import DEWPOINT, DIRECTION, PRESSURE, SPEED, TEMPERATURE, Profile, Rule, Verdict
from .special_levels import FIRST_TROPOPAUSE_ABOVE_HPA
from .tables import STRATOSPHERE_OFF_LINE_C, TROPOSPHERE_OFF_LINE_C

_SURFACE = Rule("significant_surface", "4.6.2.7 a", "differs from the surface level")
_TROPOPAUSE = Rule("significant_tropopause", "4.6.2.7 b", "differs from the tropopause there")
_TEMPERATURE = Rule("standard_temperature", "4.6.2.8.1", "off the line of the significant levels")
_HUMIDITY = _TEMPERATURE._replace(check="standard_humidity")
_DIRECTION = _TEMPERATURE._replace(check="standard_direction", clause="4.6.2.8.2")
_SPEED = _DIRECTION._replace(check="standard_speed")

_BY_TEMPERATURE = "significant_temperature"
_PART_B_TOP_HPA = 100
_SAME_LEVEL_HPA = 5
_HUMIDITY_PCT = 15
_TURN_DEG = 10
_SPEED_MS = 5


def check_first_significant(profile: Profile) -> Iterator[Verdict]:
    """Check that the first significant level agrees with the surface (4.6.2.7 a)."""
    significant = profile.having(PRESSURE, kind=_BY_TEMPERATURE)
    if significant and profile.pressure(significant[0]) > _PART_B_TOP_HPA:
        for surface in profile.having(PRESSURE, kind="surface")[:1]:
            if profile.levels[surface].part.startswith("bufr"):
                continue  # it gives each level once, so the surface is the first significant one
            # Where it is another level altogether, its other values are bound to differ.
            apart_hpa = abs(profile.pressure(surface) - profile.pressure(significant[0]))
            fields = (
                [PRESSURE, TEMPERATURE, DEWPOINT] if apart_hpa < _SAME_LEVEL_HPA else [PRESSURE]
            )
            yield from judge_agreement(_SURFACE, profile, (surface, significant[0]), fields)


def check_significant_tropopause(profile: Profile) -> Iterator[Verdict]:
    """Check that a significant level at a tropopause agrees with it (4.6.2.7 b)."""
    significant = profile.having(PRESSURE, kind=_BY_TEMPERATURE)
    for tropopause in profile.having(PRESSURE, kind="tropopause"):
        for level in significant:
            if agree(PRESSURE, profile.usable[tropopause], profile.usable[level]):
                fields = [TEMPERATURE, DEWPOINT]
                yield from judge_agreement(_TROPOPAUSE, profile, (tropopause, level), fields)


def bracketed(profile: Profile, kind: str, *fields: str) -> Iterator[tuple[list[int], float]]:
    """Standard levels, each with the significant ones below and above and its share of the way.

    Nothing is interpolated across a reported gap or a significant level that lacks the values.
    """
    significant = profile.having(PRESSURE, kind=kind)
    for level in profile.standard(*fields) if significant else ():
        first, stop = profile.level_with(level, significant)
        if kind in profile.levels[level].kinds or stop == 0 or first == len(significant):
            continue
        pressure_hpa, lower = profile.pressure(level), significant[stop - 1]
        upper = lower if stop > first else significant[stop]
        broken = lower != upper and kind in profile.levels[upper].gaps_below
        if not broken and profile.has(lower, *fields) and profile.has(upper, *fields):
            share = log_pressure_share(pressure_hpa, profile.usable[lower], profile.usable[upper])
            yield [level, lower, upper], share


def check_standard_temperatures(profile: Profile) -> Iterator[Verdict]:
    """Check standard temperatures against the significant levels (B.13, B.14, Table B.4)."""
    tropopauses = map(profile.pressure, profile.having(PRESSURE, kind="tropopause"))
    first_hpa = max((p for p in tropopauses if p > FIRST_TROPOPAUSE_ABOVE_HPA), default=0)
    for levels, share in bracketed(profile, _BY_TEMPERATURE, TEMPERATURE):
        own, lower, upper = (profile.usable[index][TEMPERATURE] for index in levels)
        difference_c = round(abs(lower + share * (upper - lower) - own), 1)
        is_low = profile.pressure(levels[0]) >= max(300, first_hpa)
        limit_c = TROPOSPHERE_OFF_LINE_C if is_low else STRATOSPHERE_OFF_LINE_C
        involved = sorted(set(levels))
        failed = difference_c > limit_c
        yield _TEMPERATURE.judge(failed, involved, [TEMPERATURE], difference_c, limit_c)


def check_standard_humidities(profile: Profile) -> Iterator[Verdict]:
    """Check standard levels' humidity against the significant levels (B.15 and B.16)."""
    fields = [TEMPERATURE, DEWPOINT]
    for levels, share in bracketed(profile, _BY_TEMPERATURE, *fields):
        own, lower, upper = (relative_humidity_pct(profile.usable[index]) for index in levels)
        difference_pct = math.floor(abs(lower + share * (upper - lower) - own) + 0.5)
        failed = difference_pct > _HUMIDITY_PCT
        yield _HUMIDITY.judge(failed, sorted(set(levels)), fields, difference_pct, _HUMIDITY_PCT)


def check_standard_winds(profile: Profile) -> Iterator[Verdict]:
    """Check standard winds against the significant ones, as complex numbers (B.18 to B.27)."""
    for levels, share in bracketed(profile, "significant_wind", DIRECTION, SPEED):
        winds = [profile.usable[index] for index in levels]
        own, lower, upper = (rect(w[SPEED], math.radians(w[DIRECTION])) for w in winds)
        between = lower + share * (upper - lower)
        involved = sorted(set(levels))
        off_ms = round(abs(abs(between) - abs(own)), 1)
        yield _SPEED.judge(off_ms > _SPEED_MS, involved, [SPEED], off_ms, _SPEED_MS)
        if own and lower and upper and between:  # a calm has no direction
            # Rounded to the code's 5 degrees, each side of the comparison can be 2.5 off.
            limit_deg = _TURN_DEG + 5 * all(wind[DIRECTION] % 5 == 0 for wind in winds)
            off_deg = round(turn_deg(math.degrees(phase(between)), winds[0][DIRECTION]))
            yield _DIRECTION.judge(off_deg > limit_deg, involved, [DIRECTION], off_deg, limit_deg)
