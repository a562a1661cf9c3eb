"""Estimates of Penman-Monteith's missing inputs, by chapter 3 of FAO-56.

They follow from the day's extremes of temperature, tuned month by month to the station's record.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Numbers
from ..days import calendar_day, day_of_year
from .pet import (
    USUAL_ANGSTROM,
    Angstrom,
    extraterrestrial_radiation_mj,
    mean_saturation_pressure_kpa,
    solar_radiation_mj,
    wind_at_2m_ms,
)

ESTIMATES = ("radiation", "humidity", "wind", "pressure")  # by their bits, from the lowest
_LOST = len(ESTIMATES)  # as many bits higher: the station's own record has that input
_SEA_LEVEL_HPA = 1013.0
_FEWEST_SAMPLES = 10
_MONTH_OF_CALENDAR_DAY = (
    np.arange(365).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
)


class Tuning(NamedTuple):
    """A station's own coefficients for the estimates, by calendar month or by day.

    Where one is NaN, FAO-56's figure serves. The fields are in the order of ESTIMATES.
    """

    radiation_factor: Floats  # k of equation 50: Rs = k √(Tmax − Tmin) Ra
    dewpoint_below_tmin_c: Floats  # equation 48 takes 0
    wind_2m_ms: Floats
    pressure_hpa: Floats

    def at(self, indices: Ints) -> "Tuning":
        return Tuning(*(values[indices] for values in self))


UNTUNED = Tuning(*np.full((4, 12), np.nan))
_FAO_56 = (0.16, 0.0, 2.0, _SEA_LEVEL_HPA)


def month_of_year(days: Ints) -> Ints:
    """The month of each day, with 0 for January."""
    return _MONTH_OF_CALENDAR_DAY[calendar_day(days)]


def fit_tuning(
    series: Mapping[str, Floats], days: Ints, wind_height_m: float, angstrom: Angstrom | None
) -> Tuning:
    """Fit a station's monthly coefficients to the days on which each input was measured.

    `series` has the WEATHER_FIELDS.
    """
    months, ordinals = month_of_year(days), day_of_year(days)

    def monthly_mean(values: Floats) -> Floats:
        known = np.isfinite(values)
        count = np.bincount(months[known], minlength=12)
        mean = np.bincount(months[known], values[known], 12) / np.maximum(count, 1)
        return np.where(count >= _FEWEST_SAMPLES, mean, np.nan)

    by_sunshine_mj = solar_radiation_mj(
        series["sunshine_h"], series["lat"], ordinals, angstrom or USUAL_ANGSTROM
    )
    solar_mj = np.where(np.isnan(series["radiation_mj"]), by_sunshine_mj, series["radiation_mj"])
    unscaled_mj = _range_radiation_mj(series, ordinals) + 0 * solar_mj
    mean_unscaled_mj = monthly_mean(unscaled_mj)
    saturation_kpa = mean_saturation_pressure_kpa(series["tmax_c"], series["tmin_c"])
    dewpoint_c = _dewpoint_c(saturation_kpa * series["humidity_pct"] / 100)
    dewpoint_c = np.where(np.isnan(series["dewpoint_c"]), dewpoint_c, series["dewpoint_c"])
    return Tuning(
        monthly_mean(solar_mj + 0 * unscaled_mj)
        / np.where(mean_unscaled_mj > 0, mean_unscaled_mj, np.nan),
        monthly_mean(series["tmin_c"] - dewpoint_c),
        monthly_mean(wind_at_2m_ms(series["wind_mean_ms"], wind_height_m)),
        monthly_mean(series["pressure_hpa"]),
    )


def estimate_inputs(
    series: Mapping[str, Floats],
    days: Ints,
    elevation_m: Numbers,
    wind_height_m: float,
    tuning: Tuning,
) -> tuple[dict[str, Floats], Ints]:
    """Fill in the missing inputs of PET. Returns the series, and each day's ESTIMATES as bits.

    `tuning` is by day.
    """
    factor, below_tmin_c, wind_2m_ms, pressure_hpa = (
        np.where(np.isnan(own), usual, own) for own, usual in zip(tuning, _FAO_56, strict=True)
    )
    # Each input, what else could stand for it, and its estimate.
    inputs: list[tuple[str, Numbers, Floats]] = [
        (
            "radiation_mj",
            series["sunshine_h"],
            factor * _range_radiation_mj(series, day_of_year(days)),
        ),
        ("dewpoint_c", series["humidity_pct"], series["tmin_c"] - below_tmin_c),
        ("wind_mean_ms", np.nan, wind_2m_ms / wind_at_2m_ms(np.ones(1), wind_height_m)),
        ("pressure_hpa", elevation_m, pressure_hpa),
    ]
    whole, estimated = dict(series), np.zeros(len(days), np.int64)
    has_pet = np.isfinite(series["tmax_c"] + series["tmin_c"] + series["lat"])
    for bit, (name, other, estimate) in enumerate(inputs):
        lacks = np.isnan(series[name]) & np.isnan(other) & has_pet
        whole[name] = np.where(lacks, estimate, series[name])
        estimated |= lacks << bit | (lacks & np.isfinite(tuning[bit])) << bit + _LOST
    return whole, estimated


def lost_inputs(bits: Ints) -> Ints:
    """How many of radiation, humidity and wind a station used to measure, and lacks now."""
    return np.asarray(np.bitwise_count(bits >> _LOST & 0b111), np.int64)


def estimate_names(bits: int) -> list[str]:
    return [name for bit, name in enumerate(ESTIMATES) if bits >> bit & 1]


def _range_radiation_mj(series: Mapping[str, Floats], ordinals: Ints) -> Floats:
    """Solar radiation from the range of temperature: FAO-56's equation 50, without its factor."""
    range_c = np.maximum(series["tmax_c"] - series["tmin_c"], 0)
    return np.asarray(np.sqrt(range_c) * extraterrestrial_radiation_mj(series["lat"], ordinals))


def _dewpoint_c(vapour_kpa: Floats) -> Floats:
    """The dew point at a vapour pressure: C.8, solved for the temperature."""
    exponent = np.log(np.where(vapour_kpa > 0, vapour_kpa, np.nan) / 0.6108)
    return np.asarray(237.3 * exponent / (17.27 - exponent))
