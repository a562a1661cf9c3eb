"""A station's reference climate: gamma fits and means for each calendar day."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, Protocol

import numpy as np

from ..arrays import Floats, Ints
from ..days import calendar_day, day_number
from .pet import heat_index
from .spi import Gamma, fit_gamma
from .weather import Weather
from .windows import (
    DAYS_90,
    DAYS_150,
    LONGEST_WINDOW_DAYS,
    MAX_MISSING_SHARE,
    WAP_WEIGHTS,
    window_total,
)

MIN_YEARS = 20
ADVISED_YEARS = 30
_MIN_YEARS_FOR_MEAN = 10
_MONTH_LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


FittedTotal = Literal["wap", "rain90", "rain150"]
Mean = Literal["mean_rain_mm", "mean_pet_mm", "mean_temperature_c"]


class Climates(Protocol):
    """Looks up the reference climates of one or more stations.

    An index in `places` is 365 × the station + the calendar day.
    """

    def fit_at(self, total: FittedTotal, places: Ints) -> Gamma: ...

    def mean_at(self, element: Mean, places: Ints) -> Floats: ...

    def heat_index_at(self, places: Ints) -> Floats: ...


@dataclass(frozen=True)
class Climate:
    """One station's fits and means, as arrays of 365 calendar days. NaN where there is none."""

    wap: Gamma
    rain90: Gamma
    rain150: Gamma
    mean_rain_mm: Floats
    mean_pet_mm: Floats
    mean_temperature_c: Floats

    @property
    def heat_index(self) -> Floats:
        month_starts = np.cumsum(_MONTH_LENGTHS) - _MONTH_LENGTHS
        return heat_index(np.add.reduceat(self.mean_temperature_c, month_starts) / _MONTH_LENGTHS)

    def fit_at(self, total: FittedTotal, places: Ints) -> Gamma:
        fit: Gamma = getattr(self, total)
        return fit.at(places)

    def mean_at(self, element: Mean, places: Ints) -> Floats:
        means: Floats = getattr(self, element)
        return means[places]

    def heat_index_at(self, places: Ints) -> Floats:
        return self.heat_index


_UNKNOWN = np.full(365, np.nan)
_NO_FIT = Gamma(_UNKNOWN, _UNKNOWN, _UNKNOWN)
NO_CLIMATE = Climate(_NO_FIT, _NO_FIT, _NO_FIT, _UNKNOWN, _UNKNOWN, _UNKNOWN)


def reference_span(first_year: int, last_year: int) -> range:
    """The days that a daily fit reads: the reference years, and what fills their first windows."""
    first_day = day_number(date(first_year, 1, 1))
    return range(first_day - LONGEST_WINDOW_DAYS + 1, day_number(date(last_year, 12, 31)) + 1)


def _by_year(weather: Weather) -> Ints:
    """Indices of the reference days, a year to a row, without 29 February."""
    indices = np.arange(LONGEST_WINDOW_DAYS - 1, len(weather.days))
    calendar = calendar_day(weather.days[indices])
    return np.asarray(indices[np.diff(calendar, prepend=-1) != 0]).reshape(-1, 365)


def usable_years(weather: Weather) -> int:
    """Count the reference years that have a rain value on nine days in ten.

    `weather` covers a reference span.
    """
    missing_share = np.isnan(weather.rain_mm[_by_year(weather)]).mean(axis=1)
    return int(np.sum(missing_share <= MAX_MISSING_SHARE))


def mean_over_years(by_year: Floats) -> Floats:
    """The mean along the first axis, which holds years. NaN where too few have a value."""
    count = np.isfinite(by_year).sum(axis=0)
    mean = np.nansum(by_year, axis=0) / np.maximum(count, 1)
    return np.where(count >= _MIN_YEARS_FOR_MEAN, mean, np.nan)


def mean_rain_mm(weather: Weather) -> Floats:
    """The mean rain of each calendar day. `weather` covers a reference span."""
    return mean_over_years(weather.rain_mm[_by_year(weather)])


def fit_windows(weather: Weather, weights: Floats) -> Gamma:
    """Fit a gamma distribution to each calendar day's weighted rain totals.

    `weather` covers a reference span.
    """
    years = _by_year(weather)
    stand_in = mean_rain_mm(weather)[calendar_day(weather.days)]
    totals = window_total(weather.rain_mm, stand_in, years.ravel(), weights)
    return fit_gamma(totals.value.reshape(years.shape))


def fit_climate(weather: Weather) -> Climate:
    """Fit a station's reference climate to weather that covers a reference span."""
    years = _by_year(weather)

    return Climate(
        wap=fit_windows(weather, WAP_WEIGHTS),
        rain90=fit_windows(weather, DAYS_90),
        rain150=fit_windows(weather, DAYS_150),
        mean_rain_mm=mean_rain_mm(weather),
        mean_pet_mm=mean_over_years(weather.pet_mm[years]),
        mean_temperature_c=mean_over_years(weather.temperature_c[years]),
    )
