"""Monthly totals from daily weather, with gaps filled, and helpers for monthly series.

A series starts in January, and months are numbered from January 1970.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Numbers, runs
from ..days import calendar_day, day_of_year
from ._gaps import MOST_MISSING_WEIGHT, gaps_in
from .climate import mean_over_years
from .pet import daylight_h, heat_index, thornthwaite_mm
from .weather import Weather
from .windows import MAX_MISSING_SHARE

LONGEST_SCALE = 48
MOST_LEAD_YEARS = LONGEST_SCALE // 12
SUM_COLUMNS = 8  # see month_sums


class Monthly(NamedTuple):
    """Monthly totals or means, and for each the number of days that were filled."""

    value: Floats
    filled_days: Ints


def january_of(year: int) -> int:
    return 12 * (year - 1970)


def month_number(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def first_days(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def month_lengths(months: Ints) -> Ints:
    return first_days(months + 1) - first_days(months)


def month_sums(weather: Weather, months: Ints, starts: Ints | None = None) -> Floats:
    """Sum the daily weather into a row for each month, which needs no calibration.

    The weather must cover all days of the months. Its columns: the month, the latitude, then for
    rain, PET and temperature the sum of what was measured and a bit for each missing day. In the
    weather of many stations, `starts` gives the index of each month's first day.
    """
    starts = first_days(months) - weather.days[0] if starts is None else starts
    indices = starts[:, None] + np.arange(31)
    in_month = np.arange(31) < month_lengths(months)[:, None]
    indices = np.where(in_month, indices, indices[:, :1])
    columns = [months, np.fmax.reduce(weather.lat[indices], axis=1)]
    for daily, decimals in ((weather.rain_mm, 4), (weather.pet_mm, 2), (weather.temperature_c, 2)):
        values = np.where(in_month, daily[indices], 0)
        missing_bits = (np.isnan(values) * 2 ** np.arange(31)).sum(axis=1)
        if daily is weather.rain_mm and weather.part_day_mm is not None:
            values = np.where(np.isnan(values), weather.part_day_mm[indices], values)
        columns += [np.round(np.nansum(values, axis=1), decimals), missing_bits]
    return np.column_stack(columns)


def filled_totals(sums: Floats, element: int, means: Floats, span: range) -> Monthly:
    """Monthly totals of one element of `month_sums`, with a missing day at its reference mean.

    NaN for a month that is absent or lacks over a tenth of its days.
    """
    sums = sums[(sums[:, 0] >= span.start) & (sums[:, 0] < span.stop)]
    months, bits = (sums[:, column].astype(np.int64) for column in (0, 3 + 2 * element))
    found = Monthly(np.full(len(span), np.nan), np.zeros(len(span), dtype=np.int64))
    found.value[months - span.start], found.filled_days[months - span.start] = fill_months(
        months, sums[:, 2 + 2 * element], bits, lambda _, calendar: means[calendar]
    )
    return found


def fill_months(
    months: Ints,
    observed: Floats,
    missing_bits: Ints,
    means: Callable[[Ints, Ints], Floats],
    most_missing_share: float = MAX_MISSING_SHARE,
) -> Monthly:
    """Complete monthly totals, with each missing day at its reference mean.

    `means` takes the months' indices and the calendar days.
    """

    def mean_totals(rows: Ints, days_before: Ints, lengths: Ints) -> Floats:
        gaps, days_on = runs(np.zeros_like(lengths), lengths)
        days = first_days(months[rows[gaps]]) + days_before[gaps] + days_on
        return np.asarray(np.bincount(gaps, means(rows[gaps], calendar_day(days)), len(rows)))

    return fill_gaps(months, observed, missing_bits, mean_totals, most_missing_share)


def fill_gaps(
    months: Ints,
    observed: Floats,
    missing_bits: Ints,
    estimate: Callable[[Ints, Ints, Ints], Floats],
    most_missing_share: float = MOST_MISSING_WEIGHT,
) -> Monthly:
    """The months' totals with their gaps filled, or NaN where too much is missing.

    `estimate` takes each gap's index among the months, the days of that before it, and its length.
    """
    missing_days = np.bitwise_count(missing_bits).astype(np.int64)
    gappy, total = np.flatnonzero(missing_days), observed.copy()
    enough = missing_days[gappy] <= most_missing_share * month_lengths(months[gappy])
    total[gappy[~enough]], missing_days[gappy[~enough]] = np.nan, 0
    if len(gappy := gappy[enough]):
        rows, firsts, lengths = gaps_in((missing_bits[gappy, None] >> np.arange(31) & 1) == 1)
        total[gappy] += np.bincount(rows, estimate(gappy[rows], firsts, lengths), len(gappy))
    return Monthly(total, missing_days)


def running_total(monthly: Floats, scale: int) -> Floats:
    """The sum of each month and those before it, along the first axis. NaN if one is missing."""
    padded = np.concatenate([np.full((scale - 1, *monthly.shape[1:]), np.nan), monthly])
    # Added in a fixed order, so that a total never depends on the length of the series.
    return np.asarray(sum(padded[lag : lag + len(monthly)] for lag in range(scale)))


def by_year(monthly: Floats) -> Floats:
    """Reshape a monthly series to years by months. A last part-year is padded with NaN."""
    padding = np.full((-len(monthly) % 12, *monthly.shape[1:]), np.nan)
    return np.concatenate([monthly, padding]).reshape(-1, 12, *monthly.shape[1:])


def monthly_thornthwaite_mm(
    temperature_c: Floats, first_year: int, reference_c: Floats, lat: Numbers | None
) -> Floats:
    """Thornthwaite's PET for each month (C.1), with the heat index of the reference months.

    With a latitude it takes the usual factors for day and month length; with None, neither.
    """
    heat = heat_index(mean_over_years(by_year(reference_c)))
    if lat is None:
        return thornthwaite_mm(temperature_c, heat, None)
    months = january_of(first_year) + np.arange(len(temperature_c))
    upright = (-1, *[1] * (temperature_c.ndim - 1))
    light_h = daylight_h(lat, day_of_year(first_days(months) + 14).reshape(upright))
    return (
        thornthwaite_mm(temperature_c, heat, light_h) * month_lengths(months).reshape(upright) / 30
    )
