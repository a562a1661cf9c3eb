"""Quality control of one ascent: the checks in the order of section 3, then the synthesis."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from . import (
    fine_checks,
    history,
    layers,
    limits,
    ranges,
    review,
    sequence,
    significant,
    special_levels,
)
from .joining import join_levels
from .profile import Flag, Level, Profile, Ref, Site, Verdict

LIMIT_CHECKS = (
    sequence.check_time_order,
    ranges.check_station,
    ranges.check_ship_position,
    ranges.check_value_ranges,
    limits.check_pressure_limits,
    limits.check_climatic_limits,
    limits.check_dewpoint_range,
    sequence.check_wild_temperatures,
    sequence.check_repeated_levels,
    limits.check_thickness_limits,
)
CONSISTENCY_CHECKS = (
    limits.check_dewpoint_spread,
    limits.check_dewpoint_sources,
    limits.check_wind_pairs,
    layers.check_lapse_rates,
    sequence.check_level_lapse_rates,
    sequence.check_temperature_jumps,
    layers.check_hydrostatic,
    fine_checks.check_detailed_layers,
    fine_checks.check_residual_pairs,
    fine_checks.check_buried_heights,
    layers.check_speed_shear,
    layers.check_direction_shear,
    special_levels.check_zero_level,
    special_levels.check_tropopause_pressures,
    special_levels.check_tropopause_lapse_rates,
    special_levels.check_tropopause_shear,
    special_levels.check_max_wind_order,
    special_levels.check_max_winds,
    significant.check_first_significant,
    significant.check_significant_tropopause,
    significant.check_standard_temperatures,
    fine_checks.check_standard_spikes,
    significant.check_standard_humidities,
    significant.check_standard_winds,
)


@dataclass(frozen=True)
class Past:
    """A station's usual ranges for this hour and month, and its values of the day before."""

    main_ranges: history.Ranges | None = None
    change_ranges: history.Ranges | None = None
    yesterday: Mapping[str, float] | None = None


NO_PAST = Past()


class Finding(NamedTuple):
    """A failed check. It is not upheld if the synthesis has cleared a value that it doubted."""

    verdict: Verdict
    upheld: bool


@dataclass(frozen=True)
class Checked:
    """The result of quality control: flagged levels, failed checks and estimated values."""

    profile: Profile
    findings: list[Finding]
    estimates: dict[Ref, float]


def check_ascent(levels: Iterable[Level], site: Site, past: Past = NO_PAST) -> Checked:
    """Join the levels of an ascent's parts, run every check, and flag every value."""
    final = first = _run_checks(Profile(join_levels(levels), site), past)
    blames = list(review.blames(first))
    if at_fault := review.found_by_comparison(first) | {blame.ref: blame.flag for blame in blames}:
        # Without the values at fault, their innocent neighbours pass.
        final = Profile(first.levels, site)
        for ref, flag in at_fault.items():
            final.withhold(ref, flag)
        _run_checks(final, past)
        for ref in (ref for ref, flag in at_fault.items() if flag == Flag.SUSPECT):
            final.restore(ref)
    standing = {_identity(verdict): verdict for verdict in review.clear_curved_layers(final)}
    _mark_revised(final)

    findings = []
    for verdict in first.findings:
        stands = standing.pop(_identity(verdict), None) is not None
        names_only_faults = all(ref in at_fault for ref in verdict.refs)
        findings.append(Finding(verdict, stands or names_only_faults))
    later = (*standing.values(), *(review.verdict_of(blame) for blame in blames))
    findings += [Finding(verdict, upheld=True) for verdict in later]
    estimates = {blame.ref: blame.estimate for blame in blames if blame.estimate is not None}
    for profile in (first, final):
        profile.derived.clear()  # it refers back to the profile, which would outlive its use
    return Checked(final, findings, estimates)


def _identity(verdict: Verdict) -> tuple[object, ...]:
    return verdict.check, verdict.message, *verdict.refs


def _mark_revised(profile: Profile) -> None:
    """Give flag 4 to a station's own correction, unless the new value is in doubt too."""
    for level, flags in zip(profile.levels, profile.flags, strict=True):
        for field in level.revised:
            if flags[field] in (Flag.RIGHT, Flag.UNCHECKED):
                flags[field] = Flag.REVISED


def _run_checks(profile: Profile, past: Past) -> Profile:
    for check in LIMIT_CHECKS:
        profile.record(check(profile))
    if past.main_ranges:
        profile.record(history.check_main_range(profile, past.main_ranges))
    if past.change_ranges and past.yesterday:
        profile.record(history.check_change(profile, past.yesterday, past.change_ranges))
    for check in CONSISTENCY_CHECKS:
        profile.record(check(profile))
    return profile
