"""Checks on the 0 °C level, tropopauses and maximum winds (4.6.2.4 to 6)."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from .agreement import judge_agreement
from .layers import judge_direction_shear, judge_lapse, judge_speed_shear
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

_ZERO_GROUND = Rule("zero_level_ground", "4.6.2.4 a, b", "the 0 °C level is below ground")
_ZERO_SAME = Rule("zero_level_agreement", "4.6.2.4 c", "differs from the standard level there")
_ZERO_FROST = Rule("zero_level_order", "4.6.2.4 d", "a standard level below it is not warmer")
_TROPOPAUSE = Rule("tropopause_pressure", "4.6.2.5 a", "no tropopause lies at this pressure")
_TROPOPAUSES = Rule("tropopause_count", "4.6.2.5 a", "more than one tropopause of this class")
_TROPOPAUSE_LAPSE = Rule("tropopause_lapse_rate", "4.6.2.5 b", "colder than convection allows")
_JET_LOW = Rule("max_wind_pressure", "4.6.2.6 a", "a maximum wind below 500 hPa", Flag.WRONG)
_JET_WEAK = Rule("max_wind_speed", "4.6.2.6 b", "a maximum wind of 30 m/s or less")
_JET_BEATEN = Rule("max_wind_neighbours", "4.6.2.6 b", "a neighbouring level has more wind")
_JET_ORDER = Rule("max_wind_order", "4.6.2.6 c", "maximum winds out of order", Flag.WRONG)

FIRST_TROPOPAUSE_ABOVE_HPA = 150
_ONE_OF_EACH_SINCE = 1976
# The upper-air stations of blocks 50 to 59 that Taiwan runs.
_TAIWAN = {"58965", "58968", "58974", "59358", "59362", "59553", "59559", "59562", "59567", "59792"}


def is_mainland(station: str) -> bool:
    """Whether a WMO station number is one of mainland China's."""
    return len(station) == 5 and station.isdigit() and station[0] == "5" and station not in _TAIWAN


def check_zero_level(profile: Profile) -> Iterator[Verdict]:
    """Check the 0 °C level against the ground and the standard levels (4.6.2.4)."""
    for zero in profile.having(kind="zero"):
        values = profile.usable[zero]
        for field, downward in ((PRESSURE, 1), (HEIGHT, -1)):
            for surface in profile.having(field, kind="surface")[:1] if field in values else []:
                ground = profile.usable[surface][field]
                failed = downward * (values[field] - ground) > 0
                yield _ZERO_GROUND.judge(failed, [zero], [field], values[field], ground)
        for level in profile.standard(HEIGHT) if HEIGHT in values else []:
            other = profile.usable[level]
            if other[HEIGHT] == values[HEIGHT]:
                fields = [PRESSURE, TEMPERATURE, DEWPOINT, DIRECTION, SPEED]
                yield from judge_agreement(_ZERO_SAME, profile, (zero, level), fields)
            elif other[HEIGHT] < values[HEIGHT] and TEMPERATURE in other:
                zero_c = values.get(TEMPERATURE, 0.0)
                found_c = other[TEMPERATURE]
                pair = [level, zero]
                yield _ZERO_FROST.judge(found_c <= zero_c, pair, [TEMPERATURE], found_c, zero_c)


def check_tropopause_pressures(profile: Profile) -> Iterator[Verdict]:
    """Check the pressure and number of tropopauses (4.6.2.5 a).

    First and second are classes by pressure, so a lone one above 150 hPa is no fault.
    """
    mainland = is_mainland(profile.site.station)
    classes: dict[bool, list[int]] = {True: [], False: []}
    for index in profile.having(PRESSURE, kind="tropopause"):
        pressure_hpa = profile.pressure(index)
        yield _TROPOPAUSE.within([index], PRESSURE, pressure_hpa, (40 if mainland else 0, 500))
        classes[pressure_hpa > FIRST_TROPOPAUSE_ABOVE_HPA].append(index)
    if mainland and profile.site.year >= _ONE_OF_EACH_SINCE:
        for levels in classes.values():
            yield _TROPOPAUSES.judge(len(levels) > 1, levels, [PRESSURE], len(levels), 1)


def check_tropopause_lapse_rates(profile: Profile) -> Iterator[Verdict]:
    """Check the lapse rates between a tropopause and its standard levels (4.6.2.5 b)."""
    standard = profile.standard(TEMPERATURE)
    for index in profile.having(PRESSURE, TEMPERATURE, kind="tropopause"):
        below, above = profile.around(index, standard)
        if below is not None:
            yield judge_lapse(profile, below, index, _TROPOPAUSE_LAPSE)
        if above is not None:
            yield judge_lapse(profile, index, above, _TROPOPAUSE_LAPSE)


def check_tropopause_shear(profile: Profile) -> Iterator[Verdict]:
    """Check a tropopause's wind against the standard levels around it (4.6.2.5 c)."""
    standard = profile.standard(DIRECTION, SPEED)
    for index in profile.having(PRESSURE, DIRECTION, SPEED, kind="tropopause"):
        below, above = profile.around(index, standard)
        if below is not None and above is not None:
            for judge in (judge_speed_shear, judge_direction_shear):
                verdict = judge(profile, (below, index, above))
                yield verdict._replace(check=f"tropopause_{verdict.check}", clause="4.6.2.5 c")


def check_max_winds(profile: Profile) -> Iterator[Verdict]:
    """Check that a maximum wind is high, strong and faster than its neighbours (4.6.2.6 a, b).

    A neighbour with the same coded speed may be slower in truth, so it is no fault.
    """
    standard = profile.standard(SPEED)
    adjacent = sorted({*standard, *profile.having(PRESSURE, SPEED, kind="significant_wind")})
    for index in profile.having(PRESSURE, SPEED, kind="max_wind"):
        speed_ms = profile.usable[index][SPEED]
        # The pressure of a level that is also something else is no worse for it.
        shared = len(profile.levels[index].kinds) > 1
        yield _JET_LOW._replace(flag=Flag.SUSPECT if shared else Flag.WRONG).within(
            [index], PRESSURE, profile.pressure(index), (0, 500)
        )
        yield _JET_WEAK.judge(speed_ms <= 30, [index], [SPEED], speed_ms, 30)
        beaten = [v for others in (adjacent, standard) if (v := _beaten(profile, index, others))]
        if beaten:
            yield max(beaten, key=lambda verdict: verdict.flag == Flag.WRONG)


def _beaten(profile: Profile, index: int, others: Sequence[int]) -> Verdict | None:
    """Fail a maximum wind that is slower than the nearest of these levels.

    It is wrong if those on both sides have more wind, and suspect if one has.
    """
    speed_ms = profile.usable[index][SPEED]
    neighbours = [other for other in profile.around(index, others) if other is not None]
    faster = [other for other in neighbours if profile.usable[other][SPEED] > speed_ms]
    if not faster:
        return None
    rule, levels = _JET_BEATEN, sorted([index, *faster])
    if len(faster) == 2:
        rule, levels = _JET_BEATEN._replace(flag=Flag.WRONG), [index]
    fastest_ms = max(profile.usable[other][SPEED] for other in faster)
    return rule.judge(True, levels, [SPEED], speed_ms, fastest_ms)


def check_max_wind_order(profile: Profile) -> Iterator[Verdict]:
    """Check the order of a coded part's maximum winds: fastest, then lowest (4.6.2.6 c)."""
    jets = sorted(
        profile.having(PRESSURE, SPEED, kind="max_wind"),
        key=lambda index: (profile.levels[index].part, profile.levels[index].order),
    )
    for pair in pairwise(jets):
        first, second = ((profile.usable[i][SPEED], profile.pressure(i)) for i in pair)
        if (
            profile.levels[pair[0]].part == profile.levels[pair[1]].part
            and profile.levels[pair[0]].is_coded
        ):
            yield _JET_ORDER.judge(second > first, sorted(pair), [SPEED], second[0], first[0])
