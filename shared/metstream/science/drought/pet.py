"""Potential evapotranspiration (PET) by Penman-Monteith and Thornthwaite, Appendix C.

A missing input (NaN) gives NaN.
"""

import numpy as np

from ..arrays import Floats, Ints, Numbers

_SOLAR_CONSTANT_MJ = 0.0820
_STEFAN_BOLTZMANN_MJ = 4.903e-9
_ALBEDO = 0.23

Angstrom = tuple[float, float]  # the share of radiation under cloud, and what clear sky adds
USUAL_ANGSTROM = (0.25, 0.5)


def saturation_pressure_kpa(temperature_c: Numbers) -> Floats:
    """The saturation vapour pressure at a temperature (C.8)."""
    return np.asarray(0.6108 * np.exp(17.27 * temperature_c / (temperature_c + 237.3)))


def mean_saturation_pressure_kpa(tmax_c: Numbers, tmin_c: Numbers) -> Floats:
    """A day's mean saturation vapour pressure, from its extremes of temperature (C.9)."""
    return (saturation_pressure_kpa(tmax_c) + saturation_pressure_kpa(tmin_c)) / 2


def saturation_slope_kpa(temperature_c: Numbers) -> Floats:
    """The slope of the saturation vapour pressure curve, in kPa/°C (C.11)."""
    return 4098 * saturation_pressure_kpa(temperature_c) / (temperature_c + 237.3) ** 2


def psychrometric_constant_kpa(pressure_kpa: Floats) -> Floats:
    """The psychrometric constant, in kPa/°C (C.15)."""
    return 0.665e-3 * pressure_kpa


def air_pressure_kpa(elevation_m: Numbers) -> Floats:
    """The usual air pressure at an elevation (C.16)."""
    return np.asarray(101.3 * ((293 - 0.0065 * elevation_m) / 293) ** 5.26)


def wind_at_2m_ms(wind_ms: Floats, height_m: float) -> Floats:
    """The wind speed at 2 m, from that at another height (C.7)."""
    return wind_ms if height_m == 2 else wind_ms * 4.87 / float(np.log(67.8 * height_m - 5.42))


def declination_and_sunset_rad(lat: Numbers, day_of_year: Ints) -> tuple[Floats, Floats]:
    """The sun's declination and the sunset hour angle (C.20 and C.21).

    The angle is π in the polar day, and 0 in the polar night.
    """
    declination = 0.409 * np.sin(2 * np.pi * day_of_year / 365 - 1.39)
    return declination, np.arccos(np.clip(-np.tan(np.radians(lat)) * np.tan(declination), -1, 1))


def sun_nearness(day_of_year: Ints) -> Floats:
    """The inverse relative distance from the earth to the sun (C.19)."""
    return np.asarray(1 + 0.033 * np.cos(2 * np.pi * day_of_year / 365))


def daylight_h(lat: Numbers, day_of_year: Ints) -> Floats:
    """The hours from sunrise to sunset (C.24)."""
    return 24 / np.pi * declination_and_sunset_rad(lat, day_of_year)[1]


def extraterrestrial_radiation_mj(lat: Numbers, day_of_year: Ints) -> Floats:
    """Solar radiation at the top of the atmosphere, in MJ/m² a day (C.18)."""
    declination, sunset = declination_and_sunset_rad(lat, day_of_year)
    phi = np.radians(lat)
    exposure = sunset * np.sin(phi) * np.sin(declination) + (
        np.cos(phi) * np.cos(declination) * np.sin(sunset)
    )
    return np.asarray(24 * 60 / np.pi * _SOLAR_CONSTANT_MJ * sun_nearness(day_of_year) * exposure)


def solar_radiation_mj(
    sunshine_h: Floats, lat: Numbers, day_of_year: Ints, angstrom: Angstrom = USUAL_ANGSTROM
) -> Floats:
    """Solar radiation at the ground from hours of sunshine, by Ångström's formula (C.25)."""
    sunny_share = np.minimum(sunshine_h / np.maximum(daylight_h(lat, day_of_year), 1e-9), 1)
    transmitted = angstrom[0] + angstrom[1] * sunny_share
    return transmitted * extraterrestrial_radiation_mj(lat, day_of_year)


def clear_sky_radiation_mj(
    lat: Numbers, day_of_year: Ints, elevation_m: Numbers, angstrom: Angstrom | None = None
) -> Floats:
    """Solar radiation under a clear sky: C.27 with a station's own coefficients, else C.28."""
    transmitted = sum(angstrom) if angstrom else 0.75 + 2e-5 * elevation_m
    return transmitted * extraterrestrial_radiation_mj(lat, day_of_year)


def net_radiation_mj(
    solar_mj: Floats, clear_sky_mj: Floats, tmax_c: Floats, tmin_c: Floats, vapour_kpa: Floats
) -> Floats:
    """Net radiation: short-wave absorbed less long-wave lost (C.17, C.26 and C.29).

    Clearness is held at 0.3 or more, under which C.29 changes sign.
    """
    clearness = np.clip(solar_mj / np.maximum(clear_sky_mj, 1e-9), 0.3, 1)
    emitted = _STEFAN_BOLTZMANN_MJ * ((tmax_c + 273.16) ** 4 + (tmin_c + 273.16) ** 4) / 2
    long_wave = emitted * (0.34 - 0.14 * np.sqrt(vapour_kpa)) * (1.35 * clearness - 0.35)
    return np.asarray((1 - _ALBEDO) * solar_mj - long_wave)


def monthly_soil_heat_mj(tmean_c: Floats) -> Floats:
    """The soil heat flux in MJ/m² a day, from monthly temperatures on the first axis (C.14).

    It is 0 after a missing month.
    """
    return np.asarray(np.nan_to_num(0.14 * np.diff(tmean_c, axis=0, prepend=np.nan)))


def penman_monteith_mm(
    *,
    tmax_c: Floats,
    tmin_c: Floats,
    wind_ms: Floats,
    day_of_year: Ints,
    lat: Numbers,
    elevation_m: Numbers = np.nan,
    humidity_pct: Numbers = np.nan,
    sunshine_h: Numbers = np.nan,
    dewpoint_c: Numbers = np.nan,
    radiation_mj: Numbers = np.nan,
    pressure_hpa: Numbers = np.nan,
    soil_heat_mj: Numbers = 0.0,
    wind_height_m: float = 10,
    angstrom: Angstrom | None = None,
) -> Floats:
    """A day's PET by FAO Penman-Monteith (C.5), never below 0. Arguments broadcast.

    It needs one of each pair, and takes the first where that is not NaN: dew point or mean
    humidity, solar radiation or sunshine, and station pressure or elevation.
    """
    tmean_c = (tmax_c + tmin_c) / 2
    saturation = mean_saturation_pressure_kpa(tmax_c, tmin_c)
    vapour = _either(saturation_pressure_kpa(dewpoint_c), saturation * humidity_pct / 100)
    pressure_kpa = _either(pressure_hpa / 10, air_pressure_kpa(elevation_m))
    height_m = _either(elevation_m, (1 - (pressure_kpa / 101.3) ** (1 / 5.26)) * 293 / 0.0065)

    sunshine = np.asarray(sunshine_h)
    estimated_mj = solar_radiation_mj(sunshine, lat, day_of_year, angstrom or USUAL_ANGSTROM)
    clear_sky_mj = clear_sky_radiation_mj(lat, day_of_year, height_m, angstrom)
    solar_mj = _either(radiation_mj, estimated_mj)
    energy_mj = net_radiation_mj(solar_mj, clear_sky_mj, tmax_c, tmin_c, vapour) - soil_heat_mj

    slope, psychrometric = saturation_slope_kpa(tmean_c), psychrometric_constant_kpa(pressure_kpa)
    wind = wind_at_2m_ms(wind_ms, wind_height_m)
    drying = psychrometric * 900 / (tmean_c + 273) * wind * np.maximum(saturation - vapour, 0)
    pet = (0.408 * slope * energy_mj + drying) / (slope + psychrometric * (1 + 0.34 * wind))
    return np.asarray(np.maximum(pet, 0))


def _either(first: Numbers, second: Numbers) -> Floats:
    return np.where(np.isnan(first), second, first)


def heat_index(monthly_temperature_c: Floats) -> Floats:
    """Thornthwaite's heat index, from twelve monthly means along the first axis (C.3)."""
    return np.asarray(np.sum((np.maximum(monthly_temperature_c, 0) / 5) ** 1.514, axis=0))


def thornthwaite_mm(temperature_c: Floats, heat: Floats, mean_daylight_h: Floats | None) -> Floats:
    """Thornthwaite's PET over 30 days, from their mean temperature (C.1).

    With the day length it takes its usual form; with None, the form as printed.
    """
    constant, light = (0.49, 1.0) if mean_daylight_h is None else (0.49239, mean_daylight_h / 12)
    exponent = 6.75e-7 * heat**3 - 7.71e-5 * heat**2 + 1.792e-2 * heat + constant
    # A climate in which no month thaws has a heat index of 0, and no PET.
    warmth = 10 * np.maximum(temperature_c, 0) / np.where(heat == 0, np.inf, heat)
    return np.asarray(16 * warmth**exponent * light)
