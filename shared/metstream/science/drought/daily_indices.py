"""The daily indices of GB/T 20481 as functions of NumPy arrays.

`dates` ascend, and may have gaps. Values run along their first axis; give a second axis for many
stations at once. A gap takes the reference median for its length, up to a quarter of a window.
With `gaps="mean"`, each missing day takes its reference mean, up to a tenth.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats, Ints, measurements
from ..days import calendar_day, day_date, day_number
from ._gaps import filled_total, median_rain_mm
from .climate import fit_climate, mean_over_years, reference_span
from .indices import CLIP, Years, checked_years
from .mci import GapRule, Options, composite_index, mci_parts, mci_totals
from .quantiles import standardise_years
from .regions import daily_ka, region_of
from .spi import fit_gamma, standardise
from .weather import Weather
from .windows import LONGEST_WINDOW_DAYS, MAX_MISSING_SHARE, every_total


class DailyMci(NamedTuple):
    """The MCI and its components, each in the shape of the rain that was given."""

    mci: Floats
    spiw60: Floats
    mi30: Floats
    spi90: Floats
    spi150: Floats
    ka: Floats


def daily_spi(
    dates: ArrayLike,
    rain_mm: ArrayLike,
    window_days: int,
    *,
    reference: Years | None = None,
    clip: float = CLIP,
    leap_days: bool | None = None,
    gaps: GapRule = "median",
) -> Floats:
    """The SPI over up to 150 days, from a gamma fit for each calendar day (Appendix D).

    Where 29 February was removed from the record, windows pass it by. `leap_days` true takes it
    for a missing day instead, as `mci` does.
    """
    if not 1 <= window_days <= LONGEST_WINDOW_DAYS:
        raise ValueError(f"a window has 1 to {LONGEST_WINDOW_DAYS} days, not {window_days}")
    rain = measurements(rain_mm)
    days, (first, last), leap_days = _checked(dates, rain, reference, leap_days)
    # Whole years, after what fills their first windows.
    years = (min(first, day_date(int(days[0])).year), max(last, day_date(int(days[-1])).year))
    all_days = _days_of(reference_span(*years), leap_days)
    calendar, ends = calendar_day(all_days), np.searchsorted(all_days, days)
    is_leap_day = np.diff(calendar, prepend=-1) == 0
    in_years = np.flatnonzero(~is_leap_day & (all_days >= day_number(date(years[0], 1, 1))))
    by_year, leaps = in_years.reshape(-1, 365), np.flatnonzero(is_leap_day)
    sampled = slice(first - years[0], last - years[0] + 1)

    stations = np.ascontiguousarray(rain.reshape(len(days), -1).T)
    daily_mm, spi = np.empty((2, len(all_days)))
    for own in stations:
        daily_mm[:], daily_mm[ends] = np.nan, own
        absent = np.isnan(daily_mm)
        mean_mm = mean_over_years(daily_mm[by_year[sampled]])
        daily_mm[absent] = mean_mm[calendar[absent]]
        totals_mm = every_total(daily_mm, absent, window_days)
        fit = fit_gamma(totals_mm[by_year[sampled]])
        if gaps == "median":
            reference_days = _Reference(by_year[sampled], calendar, mean_mm)
            _fill_with_medians(totals_mm, daily_mm, absent, ends, window_days, reference_days)
        spi[by_year] = standardise_years(totals_mm[by_year], fit)
        spi[leaps] = standardise(totals_mm[leaps], fit.at(calendar[leaps]))
        np.clip(spi[ends], -clip, clip, out=own)
    return stations.T.reshape(rain.shape)


class _Reference(NamedTuple):
    by_year: Ints  # the indices of its days, a year to a row
    calendar: Ints  # of every day
    mean_mm: Floats  # by calendar day


def _fill_with_medians(
    totals_mm: Floats,
    with_means_mm: Floats,
    absent: Bools,
    ends: Ints,
    length: int,
    own: _Reference,
) -> None:
    """Recompute, with medians in their gaps, the totals at `ends` whose windows have one."""
    absent_so_far = np.concatenate([[0], np.cumsum(absent)])
    gappy = ends[absent_so_far[ends + 1] > absent_so_far[ends + 1 - length]]
    if not len(gappy):
        return

    def scale_mm(calendar: Ints) -> Floats:
        wanted, places = np.unique(calendar % 365, return_inverse=True)
        last_days, rain_so_far = (
            own.by_year[:, wanted] + 1,
            np.cumsum(np.append(0, np.nan_to_num(with_means_mm))),
        )
        lacking = absent_so_far[last_days] - absent_so_far[last_days - 90]
        sums_mm = np.round(rain_so_far[last_days] - rain_so_far[last_days - 90], 6)
        return fit_gamma(np.where(lacking <= 90 * MAX_MISSING_SHARE, sums_mm, np.nan)).scale_mm[
            places
        ]

    def gap_rain(firsts: Ints, lengths: Ints) -> Floats:
        calendar = own.calendar[firsts]
        return median_rain_mm(
            lengths,
            lambda gaps, days_on: own.mean_mm[(calendar[gaps] + days_on) % 365],
            lambda days_on: scale_mm(calendar + days_on),
        )

    reach = slice(0, gappy[-1] + 1)
    rain_mm = np.where(absent[reach], np.nan, with_means_mm[reach])
    totals_mm[gappy] = filled_total(rain_mm, gappy, np.ones(length), gap_rain).value_mm


def mci(
    dates: ArrayLike,
    rain_mm: ArrayLike,
    pet_mm: ArrayLike,
    province: str | Sequence[str],
    *,
    reference: Years | None = None,
    clip: float = CLIP,
    gaps: GapRule = "median",
) -> DailyMci:
    """The meteorological drought composite index (MCI), from daily rain and PET (equation 1).

    `province` is one name, or one for each station.
    """
    rain, pet = np.broadcast_arrays(measurements(rain_mm), measurements(pet_mm))
    provinces = np.broadcast_to(np.array(province), rain.shape[1:])
    found = DailyMci(*(np.empty(rain.shape) for _ in DailyMci._fields))
    for at, sample, weather, ends in _stations(dates, rain, pet, reference):
        region = region_of(str(provinces[at[1:]]))
        if np.isnan(region.weights[0]):
            raise ValueError(f"Table H.1 has no province {str(provinces[at[1:]])!r}")
        climate, days = fit_climate(sample), weather.days[ends]
        totals, _ = mci_totals(weather, ends, climate, Options(day_length=False, gaps=gaps))
        totals_mm = {name: total.value for name, total in totals.items()}
        parts = mci_parts(totals_mm, calendar_day(days), climate, clip)
        ka = daily_ka(region.monthly_ka, days)
        columns = {"mci": composite_index(parts, ka, region.weights), "ka": ka, **parts.values}
        for name, column in columns.items():
            getattr(found, name)[at] = column
    return found


def _checked(
    dates: ArrayLike, rain: Floats, reference: Years | None, leap_days: bool | None
) -> tuple[Ints, Years, bool]:
    """Check the dates. Returns the days, the reference years, and whether 29 February counts."""
    days = np.asarray(dates, dtype="datetime64[D]").astype(np.int64)
    if days.shape != rain.shape[:1] or not len(days) or np.any(np.diff(days) <= 0):
        raise ValueError("dates must ascend, with one for each row of the values")
    years = checked_years(day_date(int(days[0])).year, day_date(int(days[-1])).year, reference)
    has_leap_days = bool(np.any(calendar_day(days) == calendar_day(days - 1)))
    if has_leap_days and leap_days is not None and not leap_days:
        raise ValueError("leap_days is false, but the dates have a 29 February")
    return days, years, has_leap_days or bool(leap_days)


def _stations(
    dates: ArrayLike, rain: Floats, pet: Floats, reference: Years | None
) -> Iterator[tuple[tuple[Any, ...], Weather, Weather, Ints]]:
    """For each station: its index, reference weather, whole weather, and its dates' indices."""
    days, years, _ = _checked(dates, rain, reference, leap_days=True)
    spans = (reference_span(*years), range(days[0] - LONGEST_WINDOW_DAYS, days[-1] + 1))
    sample_days, all_days = (_days_of(span, leap_days=True) for span in spans)
    for station in np.ndindex(rain.shape[1:]):
        at = (slice(None), *station)
        sample, weather = (_lay(on, days, rain[at], pet[at]) for on in (sample_days, all_days))
        yield at, sample, weather, np.searchsorted(all_days, days)


def _days_of(span: range, leap_days: bool) -> Ints:
    days = np.arange(span.start, span.stop, dtype=np.int64)
    return days if leap_days else days[calendar_day(days) != calendar_day(days - 1)]


def _lay(on: Ints, days: Ints, rain_mm: Floats, pet_mm: Floats) -> Weather:
    nearest = np.minimum(np.searchsorted(days, on), len(days) - 1)
    rain, pet = (np.where(days[nearest] == on, v[nearest], np.nan) for v in (rain_mm, pet_mm))
    unknown = np.full(len(on), np.nan)
    return Weather(on, rain, unknown, pet, unknown)
