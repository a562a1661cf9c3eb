"""Chooses which PET a month's indices use.

A series is only ever judged against a reference by the same method, since the methods differ by
more than many droughts do.
"""

from typing import Literal, NamedTuple

import numpy as np

from metstream.science.arrays import Bools, Floats
from metstream.science.drought.climate import mean_over_years
from metstream.science.drought.mci import Options
from metstream.science.drought.monthly import Reference
from metstream.science.drought.months import (
    Monthly,
    january_of,
    month_lengths,
    monthly_thornthwaite_mm,
)

from .fit import Fit
from .monthly_weather import MonthlyWeather

Method = Literal["given", "penman-monteith", "thornthwaite", "reference-mean"]


class PetSeries(NamedTuple):
    """One method's PET, in which a month without takes its reference mean."""

    method: Method
    pet: Monthly
    observed: Bools
    reference: Reference
    has_reference: Bools  # by station


def pet_series(
    weather: MonthlyWeather, fit: Fit, references: Floats, options: Options
) -> list[PetSeries]:
    """The methods, in order of preference.

    `references` has each station's `Fit.months` along its last axis, all in the years of `fit`.
    """
    lat = weather.lat if options.day_length else None
    reference_c = references[12 * fit.lead_years :, 2]

    def thornthwaite(temperature_c: Floats, first_year: int) -> Floats:
        return monthly_thornthwaite_mm(temperature_c, first_year, reference_c, lat)

    own = weather.temperature._replace(
        value=thornthwaite(weather.temperature.value, weather.first_year)
    )
    series = [
        _series("thornthwaite", own, thornthwaite(references[:, 2], fit.first_year), weather, fit)
    ]
    if options.prefer_penman_monteith or weather.pet_is_given:
        method: Method = "given" if weather.pet_is_given else "penman-monteith"
        series.insert(0, _series(method, weather.pet, references[:, 1], weather, fit))
    return series


def choose(
    series: list[PetSeries], month: int, station: int, keep_method: bool
) -> tuple[int, Method | None]:
    """At these indices: the series to use, and what the product calls that.

    With `keep_method`, the first that has a reference serves even in a month that lacks its data.
    """
    known = [(each.observed[month, station], each.has_reference[station]) for each in series]
    # A reference comes first, and this month's own data decide only where no series has one.
    ranks = [(has, observed and not has) for observed, has in known] if keep_method else known
    best = ranks.index(max(ranks))
    observed, has_reference = known[best]
    return best, series[best].method if observed else "reference-mean" if has_reference else None


def _series(
    method: Method, own: Monthly, reference_mm: Floats, weather: MonthlyWeather, fit: Fit
) -> PetSeries:
    reference = Reference(reference_mm, fit.lead_years)
    months = january_of(weather.first_year) + np.arange(len(own.value))
    means_mm, observed = mean_over_years(reference.samples(1)), np.isfinite(own.value)
    pet = Monthly(
        np.where(observed, own.value, means_mm[months % 12]),
        np.where(observed, own.filled_days, month_lengths(months)[:, None]),
    )
    has_reference = np.asarray(np.isfinite(means_mm).all(axis=0))
    return PetSeries(method, pet, observed, reference, has_reference)
