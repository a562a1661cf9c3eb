"""The synthesis (4.7): picks the failed checks to explain, and finds the values at fault."""

from collections.abc import Collection, Iterator

from .profile import DEWPOINT, HEIGHT, TEMPERATURE, Flag, Profile, Ref, Verdict
from .residuals import layers_of
from .synthesis import Blame, blame_values
from .wind_synthesis import blame_winds

# These find a value wrong while still doubting its neighbours.
_COMPARISONS = {"thickness_limit", "speed_shear", "direction_shear"}
_LIMITS = {"temperature_limit", "speed_limit", "direction_range"}
# An ascent's own errors are not judged by its past, so one day's never depend on another's.
_HISTORY = {"main_range", "change_24h"}
# Beyond these an ascent is broken, not mistyped.
_MOST_SLIPS = 4
_MOST_DOUBTS = 200
_SOUND_LAYER_SPREADS = 2


def found_by_comparison(profile: Profile) -> dict[Ref, Flag]:
    """The values that a comparison with their neighbours has already found wrong."""
    return dict.fromkeys(_wrong_by(profile, _COMPARISONS), Flag.WRONG)


def blames(checked: Profile) -> Iterator[Blame]:
    """The values at fault in a profile that has been through the checks."""
    wrong = _wrong_by(checked, _COMPARISONS | _LIMITS)
    wrong = wrong if len(wrong) <= _MOST_SLIPS else set()
    doubts = (v for v in checked.findings if v.flag == Flag.SUSPECT and v.check not in _HISTORY)
    # A thickness does not say whether the height or the temperature is at fault.
    doubted = {
        (index, field)
        for verdict in doubts
        for index, own in verdict.refs
        for field in ((HEIGHT, TEMPERATURE) if own == HEIGHT else (own,))
        if checked.has(index, field)
    }
    if not 0 < len(doubted | wrong) <= _MOST_DOUBTS:
        return
    trial = Profile(checked.levels, checked.site)
    trial.usable = [dict(values) for values in checked.usable]
    for index, field in wrong:
        if _is_computable(field, checked.levels[index].values[field]):
            trial.restore((index, field))

    def own(refs: set[Ref]) -> set[Ref]:
        return {(i, f) for i, f in refs if f in (HEIGHT, TEMPERATURE) and trial.has(i, f)}

    for blame in blame_values(trial, own(doubted), own(wrong)):
        yield blame
        yield from _with_its_dewpoint(checked, blame)
    yield from blame_winds(trial, doubted | wrong)


def _is_computable(field: str, value: float) -> bool:
    return abs(value) < (150 if field == TEMPERATURE else 100_000)


def _with_its_dewpoint(profile: Profile, blame: Blame) -> Iterator[Blame]:
    """Blame a wrong temperature's dew point too, since TEMP codes it as a depression."""
    index, field = blame.ref
    level = profile.levels[index]
    if field == TEMPERATURE and level.is_coded and DEWPOINT in level.values:
        mended_c = round(level.values[DEWPOINT] - blame.error, 1)
        estimate = None if blame.estimate is None else mended_c
        yield Blame(
            (index, DEWPOINT), blame.flag, blame.error, estimate, "it follows the temperature"
        )


def verdict_of(blame: Blame) -> Verdict:
    """A blamed value as a verdict of the check `synthesis`."""
    index, field = blame.ref
    likely = "" if blame.estimate is None else f"; probably {blame.estimate:g}"
    return Verdict(
        "synthesis", "4.7", blame.flag, [index], [field], blame.error, None, blame.why + likely
    )


def clear_curved_layers(profile: Profile) -> list[Verdict]:
    """Clear each failed thickness that the levels within its layer explain.

    Returns the findings that stand.
    """
    if not any(verdict.check == "hydrostatic" for verdict in profile.findings):
        return profile.findings
    sound = {
        (layer.lower, layer.upper)
        for layer in layers_of(profile)
        if layer.is_detailed
        and abs(layer.residual.value) <= _SOUND_LAYER_SPREADS * layer.residual.spread
    }
    standing, cleared = [], set()
    for verdict in profile.findings:
        if verdict.check == "hydrostatic" and tuple(verdict.levels) in sound:
            cleared.update(verdict.refs)
        else:
            standing.append(verdict)
    for index, field in cleared - {ref for verdict in standing for ref in verdict.refs}:
        if profile.has(index, field):
            profile.flags[index][field] = Flag.RIGHT
    return standing


def _wrong_by(profile: Profile, checks: Collection[str]) -> set[Ref]:
    wrong = (v for v in profile.findings if v.flag == Flag.WRONG and v.check in checks)
    return {ref for verdict in wrong for ref in verdict.refs}
