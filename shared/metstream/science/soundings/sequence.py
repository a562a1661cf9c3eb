"""Checks that the levels make one ascent: in time order, not repeated, physically possible.

They extend the format check (4.1) and the note to 4.6.2.1, which give no rule of their own.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from . import physics, tables
from .agreement import agree
from .profile import (
    DEWPOINT,
    HEIGHT,
    PRESSURE,
    TEMPERATURE,
    TIME_OFFSET,
    Flag,
    Profile,
    Rule,
    Verdict,
    remembered,
)

_STRAY = Rule("time_order", "4.1", "not measured on the way up, by its time", Flag.WRONG)
_RIVAL = Rule("repeated_level", "4.1", "another report of this level fits better", Flag.WRONG)
_LAPSE = Rule(
    "level_lapse_rate", "4.6.2.1", "far colder than convection from the level below allows"
)
_WILD = Rule("wild_temperature", "4.6.2.1", "no possible profile passes through it", Flag.WRONG)
_JUMP = Rule("temperature_jump", "4.6.2.1", "at or above an impossible rise in temperature")

# A balloon can sink for a while in a storm, and some coders give times in whole minutes.
_STRAY_AFTER_S = 300
# Beyond Table B.1, since shallow layers over hot ground do exceed it.
_LAPSE_MARGIN_K = 5
_WILD_FROM_FAULTS = 3
_INVERSION_K, _INVERSION_K_PER_LN_P = 25, 50


def check_time_order(profile: Profile) -> Iterator[Verdict]:
    """Flag the levels whose time shows that they were not measured on the way up."""
    ground_hpa = profile.ground_hpa
    timed = ((profile.usable[index], index) for index in profile.having(PRESSURE, TIME_OFFSET))
    order = sorted(
        [(-v[PRESSURE], v[TIME_OFFSET], i) for v, i in timed if v[PRESSURE] <= ground_hpa]
    )
    levels, times_s = [index for _, _, index in order], [time_s for _, time_s, _ in order]
    if times_s == sorted(times_s):
        return
    kept = _longest_rise(times_s)
    expected_s = np.interp(range(len(levels)), kept, [times_s[place] for place in kept])
    for index, time_s, due_s in zip(levels, times_s, expected_s.tolist(), strict=True):
        if abs(time_s - due_s) > _STRAY_AFTER_S:
            fields = [PRESSURE, HEIGHT, TEMPERATURE, DEWPOINT]
            yield _STRAY.judge(True, [index], fields, abs(time_s - due_s), _STRAY_AFTER_S)


def _longest_rise(values: Sequence[float]) -> list[int]:
    """The places of a longest subsequence that never falls."""
    tops: list[float] = []
    lengths = []
    for value in values:
        lengths.append(bisect_right(tops, value))
        tops[lengths[-1] : lengths[-1] + 1] = [value]
    kept: list[int] = []
    for place in reversed(range(len(values))):
        if lengths[place] == len(tops) - len(kept) - 1:
            kept.append(place)
    return kept[::-1]


def check_repeated_levels(profile: Profile) -> Iterator[Verdict]:
    """Check differing reports of one standard level. That which fits the level below stands."""
    by_pressure = defaultdict(list)
    for index in profile.having(PRESSURE, HEIGHT, kind="standard"):
        by_pressure[profile.pressure(index)].append(index)
    below: physics.Values | None = None
    if all(len(rivals) == 1 for rivals in by_pressure.values()):
        return
    for rivals in by_pressure.values():
        _, best = min((_misfit_gpm(below, profile.usable[index]), index) for index in rivals)
        for other in (index for index in rivals if index != best):
            values = (profile.usable[best], profile.usable[other])
            for field in (HEIGHT, TEMPERATURE):
                if all(field in each for each in values) and not agree(field, *values):
                    rule = _RIVAL if below else _RIVAL._replace(flag=Flag.SUSPECT)
                    levels = [other] if below else sorted([best, other])
                    yield rule.judge(True, levels, [field], values[1][field], values[0][field])
        below = profile.usable[best] if profile.has(best, TEMPERATURE) else below


def _misfit_gpm(below: physics.Values | None, level: physics.Values) -> float:
    if below is None:
        return 0
    complete = {TEMPERATURE: below[TEMPERATURE], **level}
    return abs(level[HEIGHT] - below[HEIGHT] - physics.thickness_gpm(below, complete))


@remembered
def _lapse_faults(profile: Profile) -> list[Verdict]:
    faults, usable = [], profile.usable
    for pair in pairwise(profile.temperature_levels()):
        lower, upper = usable[pair[0]], usable[pair[1]]
        if upper[TEMPERATURE] >= lower[TEMPERATURE] - _LAPSE_MARGIN_K:
            continue  # lifted air only cools
        coldest_c = physics.dry_adiabatic_c(lower, upper[PRESSURE])
        coldest_c = coldest_c - tables.superadiabatic_allowance_k(lower[PRESSURE]) - _LAPSE_MARGIN_K
        if upper[TEMPERATURE] < coldest_c:
            faults.append(_LAPSE.judge(True, pair, [TEMPERATURE], upper[TEMPERATURE], coldest_c))
    return faults


def check_level_lapse_rates(profile: Profile) -> Iterator[Verdict]:
    """Check for superadiabatic layers between neighbouring levels of any kind (B.1)."""
    return iter(_lapse_faults(profile))


def check_wild_temperatures(profile: Profile) -> Iterator[Verdict]:
    """Where many lapse rates fail, flag the temperatures off the longest chain that obeys B.1.

    A lone fault is left to the synthesis, which has more to go on.
    """
    if len(_lapse_faults(profile)) < _WILD_FROM_FAULTS:
        return
    levels = profile.temperature_levels()
    pressure, kelvin = (
        np.array([profile.usable[i][f] for i in levels]) for f in (PRESSURE, TEMPERATURE)
    )
    kelvin, lift = kelvin + physics.ZERO_C_K, pressure**physics.KAPPA
    slack = np.array([tables.superadiabatic_allowance_k(p) for p in pressure]) + _LAPSE_MARGIN_K
    # Between chains of one length the smoother wins.
    scores, previous = np.ones(len(levels)), np.full(len(levels), -1)
    for upper in range(1, len(levels)):
        possible = kelvin[upper] >= kelvin[:upper] * lift[upper] / lift[:upper] - slack[:upper]
        gains = np.where(possible, scores[:upper] - 1e-3 * abs(kelvin[upper] - kelvin[:upper]), 0)
        if gains.max() > 0:
            scores[upper], previous[upper] = gains.max() + 1, gains.argmax()
    chain = [int(scores.argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    for place in sorted(set(range(len(levels))) - set(chain)):
        index = levels[place]
        yield _WILD.judge(True, [index], [TEMPERATURE], profile.usable[index][TEMPERATURE])


def check_temperature_jumps(profile: Profile) -> Iterator[Verdict]:
    """Flag the temperatures at and above an impossible inversion.

    A sensor that fails can read warm from there on, and agree with its own heights.
    """
    levels = profile.temperature_levels()
    temperatures_c = [profile.usable[index][TEMPERATURE] for index in levels]
    for place, (lower, upper) in enumerate(pairwise(levels)):
        if temperatures_c[place + 1] <= temperatures_c[place] + _INVERSION_K:
            continue
        depth = math.log(profile.pressure(lower) / profile.pressure(upper))
        most_k = _INVERSION_K + _INVERSION_K_PER_LN_P * depth
        warmest_c = temperatures_c[place] + most_k
        if temperatures_c[place + 1] > warmest_c:
            above = range(place + 1, len(levels))
            end = next((k for k in above if temperatures_c[k] <= warmest_c), len(levels))
            run = levels[place + 1 : end]
            rise_k = temperatures_c[place + 1] - temperatures_c[place]
            yield _JUMP.judge(True, run, [TEMPERATURE], rise_k, most_k)
