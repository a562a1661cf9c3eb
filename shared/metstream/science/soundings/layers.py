"""Checks between neighbouring standard levels: lapse rate, thickness and shear (4.6.2.1 to 3)."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from . import physics, tables
from .limits import nominal_pressure_hpa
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

_LAPSE = Rule("lapse_rate", "4.6.2.1", "the upper level is colder than convection allows")
_HYDROSTATIC = Rule("hydrostatic", "4.6.2.2", "the layer's thickness does not fit its temperatures")
_SPEED_SHEAR = Rule("speed_shear", "4.6.2.3 a", "the speed jumps against its neighbours")
_DIRECTION_SHEAR = Rule(
    "direction_shear", "4.6.2.3 b", "a strong wind turns against its neighbours"
)

_SUSPECT_SCORE = 0.5
_WRONG_SCORE = 1.5
_DECAMETRES_FROM_HPA = 500


def judge_lapse(profile: Profile, lower: int, upper: int, rule: Rule = _LAPSE) -> Verdict:
    """Judge whether the upper of two levels is colder than convection allows (B.1)."""
    coldest_c = physics.dry_adiabatic_c(profile.usable[lower], profile.pressure(upper))
    coldest_c -= tables.superadiabatic_allowance_k(profile.pressure(lower))
    found_c = profile.usable[upper][TEMPERATURE]
    fields = [PRESSURE, TEMPERATURE]
    return rule.judge(found_c < coldest_c, [lower, upper], fields, found_c, coldest_c)


def check_lapse_rates(profile: Profile) -> Iterator[Verdict]:
    """Check for superadiabatic layers between standard levels (4.6.2.1)."""
    for lower, upper in pairwise(profile.standard(TEMPERATURE)):
        yield judge_lapse(profile, lower, upper)


def check_hydrostatic(profile: Profile) -> Iterator[Verdict]:
    """Check each standard layer's thickness against its temperatures (4.6.2.2, B.2).

    The thresholds hold for single layers, so none is checked across a missing level.
    """
    tropopauses = [
        profile.usable[index] for index in profile.having(PRESSURE, TEMPERATURE, kind="tropopause")
    ]
    for layer in pairwise(profile.standard(HEIGHT, TEMPERATURE)):
        lower, upper = (profile.usable[index] for index in layer)
        pressures_hpa = (lower[PRESSURE], upper[PRESSURE])
        if pressures_hpa not in tables.STANDARD_LAYERS_HPA and pressures_hpa != (1000, 850):
            continue
        inside = [
            level for level in tropopauses if upper[PRESSURE] < level[PRESSURE] < lower[PRESSURE]
        ]
        expected_gpm = sum(
            physics.thickness_gpm(*step) for step in pairwise([lower, *inside, upper])
        )
        residual_gpm = upper[HEIGHT] - lower[HEIGHT] - expected_gpm
        threshold_gpm = max(
            tables.TABLE_B2_GPM.get(upper[PRESSURE], 0),
            physics.thickness_tolerance_gpm(lower, upper),
        ) + sum(map(rounding_gpm, (lower, upper)))
        failed = abs(residual_gpm) > threshold_gpm
        fields = [HEIGHT, TEMPERATURE, DEWPOINT]
        yield _HYDROSTATIC.judge(failed, layer, fields, residual_gpm, threshold_gpm)


def rounding_gpm(level: physics.Values) -> float:
    """How far a height in the code's decametres can be from the measured one."""
    return 5 if level[PRESSURE] <= _DECAMETRES_FROM_HPA and level[HEIGHT] % 10 == 0 else 0


def _speed_score(profile: Profile, lower: int, upper: int) -> float:
    """The score FX for a jump in wind speed between two levels (B.3)."""
    first, second = profile.usable[lower][SPEED], profile.usable[upper][SPEED]
    jump_ms, sum_ms = abs(first - second), first + second
    for a, b, score in tables.SPEED_JUMP_SCORES:
        if jump_ms > a + b * sum_ms:
            return score
    return 0


def _direction_score(profile: Profile, lower: int, upper: int) -> float:
    """The score DX for a turn of the wind between two levels (B.4). A calm scores 0."""
    first, second = profile.usable[lower], profile.usable[upper]
    if not first[SPEED] or not second[SPEED]:
        return 0.0
    bottom_hpa = nominal_pressure_hpa(profile, lower) or 0
    top_hpa = nominal_pressure_hpa(profile, upper) or 0
    turn_deg = physics.turn_deg(first[DIRECTION], second[DIRECTION])
    greatest_ms = tables.greatest_speed_sum_ms(turn_deg, bottom_hpa, top_hpa)
    sum_ms = first[SPEED] + second[SPEED]
    for share, score in tables.SPEED_SUM_SCORES:
        if sum_ms > share * greatest_ms:
            return score
    return 0


def _judge_middle(
    rule: Rule,
    score: Callable[[Profile, int, int], float],
    fields: list[str],
    profile: Profile,
    levels: tuple[int, int, int],
) -> Verdict:
    lower, middle, upper = levels
    total = score(profile, lower, middle) + score(profile, middle, upper)
    if total >= _WRONG_SCORE:
        return rule._replace(flag=Flag.WRONG).judge(True, [middle], fields, total, _WRONG_SCORE)
    return rule.judge(total >= _SUSPECT_SCORE, [middle], fields, total, _SUSPECT_SCORE)


def judge_speed_shear(profile: Profile, levels: tuple[int, int, int]) -> Verdict:
    return _judge_middle(_SPEED_SHEAR, _speed_score, [SPEED], profile, levels)


def judge_direction_shear(profile: Profile, levels: tuple[int, int, int]) -> Verdict:
    return _judge_middle(_DIRECTION_SHEAR, _direction_score, [DIRECTION, SPEED], profile, levels)


def _wind_triples(profile: Profile, *fields: str) -> Iterator[tuple[int, int, int]]:
    for series in (profile.standard(*fields), profile.having(HEIGHT, *fields, kind="height_wind")):
        yield from zip(series, series[1:], series[2:], strict=False)


def check_speed_shear(profile: Profile) -> Iterator[Verdict]:
    """Check each wind speed against the levels below and above it (4.6.2.3 a)."""
    for levels in _wind_triples(profile, SPEED):
        yield judge_speed_shear(profile, levels)


def check_direction_shear(profile: Profile) -> Iterator[Verdict]:
    """Check each wind direction against the levels below and above it (4.6.2.3 b)."""
    for levels in _wind_triples(profile, DIRECTION, SPEED):
        yield judge_direction_shear(profile, levels)
