"""Stricter forms of the checks 4.6.2.2 and 4.6.2.8, for errors within the printed limits."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from .profile import HEIGHT, TEMPERATURE, Profile, Ref, Rule, Verdict
from .residuals import Residual, bend, buried_layers, column_of, layers_of

_DETAILED = Rule("hydrostatic_detailed", "4.6.2.2", "the thickness does not fit the levels within")
_HEIGHT_PAIR = Rule("height_residuals", "4.6.2.2", "the layers below and above err opposite ways")
_TEMPERATURE_PAIR = Rule("temperature_residuals", "4.6.2.2", "the layers below and above err alike")
_BURIED = Rule("buried_height", "4.6.2.2", "no extrapolation below ground gives this thickness")
_SPIKE = Rule("standard_spike", "4.6.2.8.1", "far off the line of the levels next to it")

_DETAILED_GPM, _DETAILED_GPM_PER_LN_P = 45, 40
_HEIGHT_PAIR_GPM = 60
_TEMPERATURE_PAIR_K = 6
_BURIED_SPREADS = 5
_COLD_POINT_FROM_HPA = 150
_SPIKE_K, _SPIKE_K_PER_LN_P = 4.5, 15


def check_detailed_layers(profile: Profile) -> Iterator[Verdict]:
    """Check each layer's thickness against all the temperatures within it."""
    for lower, upper, depth, is_detailed, residual in layers_of(profile):
        if is_detailed:
            limit_gpm = _DETAILED_GPM + _DETAILED_GPM_PER_LN_P * depth
            failed = abs(residual.value) > limit_gpm
            yield _DETAILED.judge(failed, [lower, upper], [HEIGHT], residual.value, limit_gpm)


def check_residual_pairs(profile: Profile) -> Iterator[Verdict]:
    """Check the height and temperature between two layers by the residuals of both.

    With no levels within them, two layers together show what neither does alone.
    """
    column = column_of(profile)
    for below, above in pairwise(layers_of(profile)):
        index, pair = below.upper, (below.residual, above.residual)
        if index == above.lower and not (below.is_detailed and above.is_detailed):
            yield _agreeing(_HEIGHT_PAIR, (index, HEIGHT), pair, _HEIGHT_PAIR_GPM)
            if curve := bend(column, index):
                ref, evidence = (index, TEMPERATURE), (*pair, curve[0])
                yield _agreeing(_TEMPERATURE_PAIR, ref, evidence, _TEMPERATURE_PAIR_K)


def check_standard_spikes(profile: Profile) -> Iterator[Verdict]:
    """Check each standard level's temperature against the line through its neighbours."""
    column, cold_point = column_of(profile), _unmarked_cold_point(profile)
    for index in profile.standard(TEMPERATURE):
        is_corner = profile.levels[index].kinds & {"significant_temperature", "tropopause"}
        is_exempt = index in (column.levels[0], column.levels[-1], cold_point)
        if not is_corner and not is_exempt and (curve := bend(column, index)):
            off_k, limit_k = curve[0].value, _SPIKE_K + _SPIKE_K_PER_LN_P * curve[1]
            yield _SPIKE.judge(abs(off_k) > limit_k, [index], [TEMPERATURE], off_k, limit_k)


def _unmarked_cold_point(profile: Profile) -> int | None:
    """Find the tropical tropopause, a sharp corner that old records do not mark."""
    if profile.having(kind="tropopause"):
        return None
    high = [i for i in profile.temperature_levels() if profile.pressure(i) <= _COLD_POINT_FROM_HPA]
    return min(high, key=lambda index: profile.usable[index][TEMPERATURE], default=None)


def check_buried_heights(profile: Profile) -> Iterator[Verdict]:
    """Check the heights of standard levels below ground against an extrapolation."""
    for index, lowest, (value, spread, _) in buried_layers(profile):
        limit_gpm = _BURIED_SPREADS * spread
        yield _BURIED.judge(abs(value) > limit_gpm, [index, lowest], [HEIGHT], value, limit_gpm)


def _agreeing(rule: Rule, ref: Ref, residuals: Sequence[Residual], limit: float) -> Verdict:
    """Fail a value if all residuals point to an error of one sign in it, and a large one."""
    errors = [each.value / each.slopes[ref] for each in residuals]
    mean = sum(errors) / len(errors)
    failed = abs(mean) > limit and all(error / mean > 0.4 for error in errors)
    return rule.judge(failed, [ref[0]], [ref[1]], mean, limit)
