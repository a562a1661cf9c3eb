"""Finds the temperature or height that explains an ascent's failed checks, clause 4.7.

Each doubted value is tried as the one error. A wrong height leaves equal and opposite residuals
in its two layers; a wrong temperature leaves two of one sign, and a bend in the profile. The value
whose change removes the most misfit, by least squares, is the culprit.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .profile import HEIGHT, TEMPERATURE, Flag, Profile, Ref
from .residuals import Column, Residual, bend, buried_layers, layers, off_line
from .significant import bracketed

# Misfit is the sum of squared residuals, each over its usual spread.
_LEAST_GAIN = 12
_CLEAR_LEAD = 5
_LEAST_ERROR = {TEMPERATURE: 4, HEIGHT: 35}
_SLIP_FITS_WITHIN = 6
_MOST_CULPRITS = 4


class Blame(NamedTuple):
    """A value that the synthesis finds at fault, with its error and the reason.

    Flag 3 comes with an estimate. Flag 1 goes to each of a few that cannot be told apart.
    """

    ref: Ref
    flag: Flag
    error: float
    estimate: float | None
    why: str


class _Trial(NamedTuple):
    gain: float
    error: float
    weight: float  # the misfit of being off by one unit
    ref: Ref


def blame_values(profile: Profile, doubted: set[Ref], wrong: set[Ref]) -> Iterator[Blame]:
    """Find which of the doubted and the wrong temperatures and heights are at fault.

    `profile` must have all of them among its usable values.
    """
    residuals, open_refs = _residuals(profile, doubted | wrong), doubted | wrong
    for _ in range(_MOST_CULPRITS + len(wrong)):
        trials = sorted((_trial(residuals, ref) for ref in open_refs), reverse=True)
        # Values known to be wrong go first, so that nothing is blamed on their evidence.
        trials.sort(key=lambda trial: trial.ref not in wrong)
        if not trials or (trials[0].gain < _LEAST_GAIN and trials[0].ref not in wrong):
            return
        best = trials[0]
        after = [
            r._replace(value=r.value - best.error * r.slopes.get(best.ref, 0)) for r in residuals
        ]
        # A rival explains the same misfit nearly as well.
        rivals = [
            trial
            for trial in trials[1:]
            if best.gain - trial.gain < _CLEAR_LEAD
            and _trial(after, trial.ref).gain < trial.gain / 2
        ]
        left = sum((r.value / r.spread) ** 2 for r in after if best.ref in r.slopes)
        if abs(best.error) < _LEAST_ERROR[best.ref[1]] or left > max(_LEAST_GAIN, best.gain / 3):
            open_refs = open_refs - {best.ref}
            if best.ref in wrong:
                residuals = [r for r in residuals if best.ref not in r.slopes]
            continue
        if rivals and best.ref not in wrong:
            for trial in (best, *rivals):
                why = "one of a few values that would each explain the findings"
                yield Blame(trial.ref, Flag.SUSPECT, trial.error, None, why)
        else:
            yield _culprit(profile, best, explains_all=left <= _LEAST_GAIN)
        residuals, open_refs = after, open_refs - {best.ref, *(rival.ref for rival in rivals)}


def _residuals(profile: Profile, refs: set[Ref]) -> list[Residual]:
    column = Column(profile)
    near = {
        column.levels[place]
        for index, field in refs
        if field == TEMPERATURE and index in column.places
        for place in range(max(column.places[index] - 1, 0), column.places[index] + 2)
        if place < len(column.levels)
    }
    lines = bracketed(profile, "significant_temperature", TEMPERATURE)
    return [
        *(layer.residual for layer in layers(column)),
        *(residual for _, _, residual in buried_layers(profile)),
        *(off_line(profile, levels, share) for levels, share in lines),
        *(curve[0] for index in sorted(near) if (curve := bend(column, index))),
    ]


def _trial(residuals: Sequence[Residual], ref: Ref) -> _Trial:
    pull = weight = 0.0
    for value, spread, slopes in residuals:
        if ref in slopes:
            pull += slopes[ref] * value / spread**2
            weight += (slopes[ref] / spread) ** 2
    return _Trial(pull**2 / weight, pull / weight, weight, ref) if weight else _Trial(0, 0, 0, ref)


def _culprit(profile: Profile, trial: _Trial, explains_all: bool) -> Blame:
    index, field = trial.ref
    reported = profile.usable[index][field]
    fitting = [
        (estimate, slip)
        for estimate, slip in _slips(field, reported, profile.levels[index].is_coded)
        if trial.weight * (reported - trial.error - estimate) ** 2 <= _SLIP_FITS_WITHIN
    ]
    # Two slips that give nearly one value are as good as one.
    estimates = [estimate for estimate, _ in fitting]
    if explains_all and fitting and max(estimates) - min(estimates) < 1:
        return Blame(trial.ref, Flag.ESTIMATED, reported - estimates[0], *fitting[0])
    return Blame(trial.ref, Flag.WRONG, trial.error, None, "this value alone explains the findings")


def _slips(field: str, reported: float, is_coded: bool) -> Iterator[tuple[float, str]]:
    """What the true value would be if the report had a wrong sign or one wrong digit."""
    if field == TEMPERATURE:
        # In TEMP the sign is the parity of the tenths.
        tenths = round(abs(reported) * 10) ^ is_coded
        yield (tenths if reported < 0 else -tenths) / 10, "its sign is wrong"
    places = {10: "tens"} if field == TEMPERATURE else {100: "hundreds", 1000: "thousands"}
    sign = -1 if reported < 0 else 1
    for place, name in places.items():
        digit = int(abs(reported) // place) % 10
        for other in (other for other in range(10) if other != digit):
            yield round(reported + sign * place * (other - digit), 2), f"its {name} digit is wrong"
