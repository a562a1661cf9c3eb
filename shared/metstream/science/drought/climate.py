"""A station's climate: one fit and one mean for each calendar day of the reference years."""

from dataclasses import dataclass
from datetime import date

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


@dataclass(frozen=True)
class Climate:
    """Arrays of 365 calendar days. NaN where the reference years give nothing."""

    wap: Gamma
    rain90: Gamma
    rain150: Gamma
    mean_rain_mm: Floats
    mean_pet_mm: Floats
    mean_temperature_c: Floats

    @property
    def heat_index(self) -> float:
        month_starts = np.cumsum(_MONTH_LENGTHS) - _MONTH_LENGTHS
        return heat_index(np.add.reduceat(self.mean_temperature_c, month_starts) / _MONTH_LENGTHS)


_UNKNOWN = np.full(365, np.nan)
_NO_FIT = Gamma(_UNKNOWN, _UNKNOWN, _UNKNOWN)
NO_CLIMATE = Climate(_NO_FIT, _NO_FIT, _NO_FIT, _UNKNOWN, _UNKNOWN, _UNKNOWN)


def reference_span(first_year: int, last_year: int) -> range:
    """The days that a fit reads: the reference years, and those that fill their first windows."""
    first_day = day_number(date(first_year, 1, 1))
    return range(first_day - LONGEST_WINDOW_DAYS + 1, day_number(date(last_year, 12, 31)) + 1)


def _by_year(weather: Weather) -> Ints:
    """Indices of the reference days, a year to a row, without 29 February."""
    indices = np.arange(LONGEST_WINDOW_DAYS - 1, len(weather.days))
    calendar = calendar_day(weather.days[indices])
    return np.asarray(indices[np.diff(calendar, prepend=-1) != 0]).reshape(-1, 365)


def usable_years(weather: Weather) -> int:
    """Reference years with rain on nine days in ten. `weather` covers a reference span."""
    missing_share = np.isnan(weather.rain_mm[_by_year(weather)]).mean(axis=1)
    return int(np.sum(missing_share <= MAX_MISSING_SHARE))


def fit_climate(weather: Weather) -> Climate:
    """Fit weather that covers a reference span."""
    years = _by_year(weather)

    def mean(daily: Floats) -> Floats:
        count = np.isfinite(daily[years]).sum(axis=0)
        total = np.nansum(daily[years], axis=0)
        return np.where(count >= _MIN_YEARS_FOR_MEAN, total / np.maximum(count, 1), np.nan)

    mean_rain_mm = mean(weather.rain_mm)
    stand_in = mean_rain_mm[calendar_day(weather.days)]

    def fit(weights: Floats) -> Gamma:
        totals = window_total(weather.rain_mm, stand_in, years.ravel(), weights)
        return fit_gamma(totals.value.reshape(years.shape))

    return Climate(
        wap=fit(WAP_WEIGHTS),
        rain90=fit(DAYS_90),
        rain150=fit(DAYS_150),
        mean_rain_mm=mean_rain_mm,
        mean_pet_mm=mean(weather.pet_mm),
        mean_temperature_c=mean(weather.temperature_c),
    )
