"""Finds the standard-level wind whose one mistyped figure explains its failed checks (4.7)."""

import math
from cmath import rect
from collections.abc import Iterator

from .physics import log_pressure_share
from .profile import DIRECTION, SPEED, Flag, Profile, Ref
from .significant import bracketed
from .synthesis import Blame

_HUNDRED_KNOTS_MS = 51.4
_LEAST_ERROR_MS = 10
# The estimate must be this near to what other levels give, and this much nearer than the report.
_FITS_MS, _FITS_SHARE_OF_SPEED = 4, 0.3
_NEARER = 4


def blame_winds(profile: Profile, doubted: set[Ref]) -> Iterator[Blame]:
    """Find which of the doubted winds are at fault, and estimate them.

    `profile` must have them among its usable values, and gets the estimates. The largest error goes
    first, since it makes its neighbours look wrong too.
    """
    suspects = {index for index, field in doubted if field in (DIRECTION, SPEED)}
    while found := list(_candidates(profile, suspects)):
        _, blame = max(found, key=lambda candidate: candidate[0])
        index, field = blame.ref
        profile.usable[index][field] -= blame.error
        suspects.remove(index)
        yield blame


def _candidates(profile: Profile, suspects: set[int]) -> Iterator[tuple[float, Blame]]:
    standard = profile.standard(DIRECTION, SPEED)
    lines = {
        level: _between(profile, lower, upper, share)
        for (level, lower, upper), share in bracketed(profile, "significant_wind", DIRECTION, SPEED)
    }
    for index in (index for index in standard if index in suspects):
        witnesses = [lines[index]] if index in lines else []
        lower, upper = profile.around(index, standard)
        if lower is not None and upper is not None:
            ends = (profile.usable[lower], profile.usable[upper])
            share = log_pressure_share(profile.pressure(index), *ends)
            witnesses.append(_between(profile, lower, upper, share))
        if witnesses and (candidate := _slip(profile, index, witnesses)):
            yield candidate


def _vector(direction_deg: float, speed_ms: float) -> complex:
    return rect(speed_ms, math.radians(direction_deg))


def _between(profile: Profile, lower: int, upper: int, share: float) -> complex:
    below, above = (
        _vector(profile.usable[i][DIRECTION], profile.usable[i][SPEED]) for i in (lower, upper)
    )
    return below + share * (above - below)


def _slip(profile: Profile, index: int, witnesses: list[complex]) -> tuple[float, Blame] | None:
    """The typing error that best explains a wind, if one does, after its size in m/s.

    The witnesses are what other levels give. The first is the best; the other need only side with
    it.
    """
    values = profile.usable[index]
    reported = _vector(values[DIRECTION], values[SPEED])
    options = []
    for field, estimate, why in _slips(values[DIRECTION], values[SPEED]):
        mended = values | {field: estimate}
        wind = _vector(mended[DIRECTION], mended[SPEED])
        options.append((abs(wind - witnesses[0]), field, estimate, why, wind))
    miss_ms, field, estimate, why, wind = min(options, key=lambda option: option[0])
    fits = miss_ms <= _FITS_MS + _FITS_SHARE_OF_SPEED * abs(wind)
    error_ms = abs(reported - witnesses[0])
    agreed = all(abs(wind - witness) < abs(reported - witness) / 2 for witness in witnesses)
    if fits and agreed and error_ms >= max(_LEAST_ERROR_MS, _NEARER * miss_ms):
        return error_ms, Blame(
            (index, field), Flag.ESTIMATED, values[field] - estimate, estimate, why
        )
    return None


def _slips(direction_deg: float, speed_ms: float) -> Iterator[tuple[str, float, str]]:
    yield DIRECTION, (direction_deg + 180) % 360 or 360, "it is turned round"
    for hundreds in range(4):
        other_deg = direction_deg % 100 + 100 * hundreds
        if 0 < other_deg <= 360 and other_deg != direction_deg:
            yield DIRECTION, other_deg, "its hundreds digit is wrong"
    for hundred_ms in (100, _HUNDRED_KNOTS_MS):
        for count in (-4, -3, -2, -1, 1):
            if (other_ms := round(speed_ms + count * hundred_ms, 1)) >= 0:
                yield SPEED, other_ms, "its hundreds digit is wrong"
