"""Potential evapotranspiration, Appendix C. A missing input (NaN) gives NaN."""

import numpy as np

from ..arrays import Floats, Ints, Numbers

_SOLAR_CONSTANT_MJ = 0.0820
_STEFAN_BOLTZMANN_MJ = 4.903e-9
_ALBEDO = 0.23


def saturation_pressure_kpa(temperature_c: Numbers) -> Floats:
    """C.8."""
    return np.asarray(0.6108 * np.exp(17.27 * temperature_c / (temperature_c + 237.3)))


def air_pressure_kpa(elevation_m: float) -> float:
    """C.16."""
    return float(101.3 * ((293 - 0.0065 * elevation_m) / 293) ** 5.26)


def wind_at_2m_ms(wind_ms: Floats, height_m: float) -> Floats:
    """C.7."""
    return wind_ms * 4.87 / float(np.log(67.8 * height_m - 5.42))


def _declination_and_sunset_rad(lat: Numbers, day_of_year: Ints) -> tuple[Floats, Floats]:
    """C.20 and C.21, held to the range of the polar day and night."""
    declination = 0.409 * np.sin(2 * np.pi * day_of_year / 365 - 1.39)
    return declination, np.arccos(np.clip(-np.tan(np.radians(lat)) * np.tan(declination), -1, 1))


def daylight_h(lat: Numbers, day_of_year: Ints) -> Floats:
    """C.24."""
    return 24 / np.pi * _declination_and_sunset_rad(lat, day_of_year)[1]


def extraterrestrial_radiation_mj(lat: Numbers, day_of_year: Ints) -> Floats:
    """C.18 and C.19, for a square metre and a day."""
    declination, sunset = _declination_and_sunset_rad(lat, day_of_year)
    phi = np.radians(lat)
    nearness = 1 + 0.033 * np.cos(2 * np.pi * day_of_year / 365)
    exposure = sunset * np.sin(phi) * np.sin(declination) + (
        np.cos(phi) * np.cos(declination) * np.sin(sunset)
    )
    return np.asarray(24 * 60 / np.pi * _SOLAR_CONSTANT_MJ * nearness * exposure)


def net_radiation_mj(
    tmax_c: Floats,
    tmin_c: Floats,
    vapour_kpa: Floats,
    sunshine_h: Floats,
    day_of_year: Ints,
    lat: Numbers,
    elevation_m: float,
) -> Floats:
    """C.17 and C.25 to C.29."""
    sunny_share = np.minimum(sunshine_h / np.maximum(daylight_h(lat, day_of_year), 1e-9), 1)
    transmitted = 0.25 + 0.5 * sunny_share
    clearness = np.minimum(transmitted / (0.75 + 2e-5 * elevation_m), 1)
    emitted = _STEFAN_BOLTZMANN_MJ * ((tmax_c + 273.16) ** 4 + (tmin_c + 273.16) ** 4) / 2
    long_wave = emitted * (0.34 - 0.14 * np.sqrt(vapour_kpa)) * (1.35 * clearness - 0.35)
    short_wave = (1 - _ALBEDO) * transmitted * extraterrestrial_radiation_mj(lat, day_of_year)
    return np.asarray(short_wave - long_wave)


def penman_monteith_mm(
    *,
    tmax_c: Floats,
    tmin_c: Floats,
    humidity_pct: Floats,
    wind_ms: Floats,
    sunshine_h: Floats,
    day_of_year: Ints,
    lat: Numbers,
    elevation_m: float,
    wind_height_m: float = 10,
) -> Floats:
    """A day's PET by C.5, with no soil heat flux (C.13). Never below 0."""
    tmean_c = (tmax_c + tmin_c) / 2
    saturation = (saturation_pressure_kpa(tmax_c) + saturation_pressure_kpa(tmin_c)) / 2
    vapour = saturation * humidity_pct / 100
    slope = 4098 * saturation_pressure_kpa(tmean_c) / (tmean_c + 237.3) ** 2
    psychrometric = 0.665e-3 * air_pressure_kpa(elevation_m)
    wind = wind_at_2m_ms(wind_ms, wind_height_m)
    radiation = net_radiation_mj(tmax_c, tmin_c, vapour, sunshine_h, day_of_year, lat, elevation_m)
    drying = psychrometric * 900 / (tmean_c + 273) * wind * (saturation - vapour)
    pet = (0.408 * slope * radiation + drying) / (slope + psychrometric * (1 + 0.34 * wind))
    return np.asarray(np.maximum(pet, 0))


def heat_index(monthly_temperature_c: Floats) -> float:
    """C.3, from twelve monthly means."""
    return float(np.sum((np.maximum(monthly_temperature_c, 0) / 5) ** 1.514))


def thornthwaite_mm(temperature_c: Floats, heat: float, mean_daylight_h: Floats | None) -> Floats:
    """PET over 30 days by C.1, from their mean temperature.

    With the day length it takes its usual form; with None, the form as printed.
    """
    if heat == 0:  # no month of the climate thaws
        return np.where(np.isnan(temperature_c), np.nan, 0.0)
    constant, light = (0.49, 1.0) if mean_daylight_h is None else (0.49239, mean_daylight_h / 12)
    exponent = 6.75e-7 * heat**3 - 7.71e-5 * heat**2 + 1.792e-2 * heat + constant
    return np.asarray(16 * (10 * np.maximum(temperature_c, 0) / heat) ** exponent * light)
