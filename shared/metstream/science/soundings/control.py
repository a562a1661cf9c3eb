"""Runs the checks in the order of section 3."""

from collections.abc import Iterable

from . import layers, limits, significant, special_levels
from .joining import join_levels
from .profile import Level, Profile

CHECKS = (
    limits.check_station_number,
    limits.check_direction_range,
    limits.check_pressure_limits,
    limits.check_climatic_limits,
    limits.check_dewpoint_range,
    limits.check_thickness_limits,
    limits.check_dewpoint_spread,
    limits.check_wind_pairs,
    layers.check_lapse_rates,
    layers.check_hydrostatic,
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
    significant.check_standard_humidities,
    significant.check_standard_winds,
)


def check_ascent(levels: Iterable[Level], station: str, year: int) -> Profile:
    """Join the levels of all parts, and flag every value."""
    profile = Profile(join_levels(levels), station, year)
    for check in CHECKS:
        profile.record(check(profile))
    return profile
