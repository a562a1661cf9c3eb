"""The daily indices of GB/T 20481 as functions of NumPy arrays.

`dates` ascend, and may have gaps. Values run along their first axis; give a second axis for many
stations at once. A missing day takes its calendar day's reference mean, up to a tenth of a window.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, measurements
from ..days import calendar_day, day_date
from .climate import fit_climate, fit_windows, mean_rain_mm, reference_span
from .indices import CLIP, Years, checked_years
from .mci import Options, composite_index, mci_parts, mci_totals
from .regions import daily_ka, region_of
from .spi import standardise
from .weather import Weather
from .windows import LONGEST_WINDOW_DAYS, window_total


class DailyMci(NamedTuple):
    """The index and its parts, each in the shape of the rain."""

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
) -> Floats:
    """The SPI over up to 150 days, from a gamma fit for each calendar day (Appendix D).

    Where 29 February was removed from the record, windows pass it by. `leap_days` true takes it
    for a missing day instead, as `mci` does.
    """
    if not 1 <= window_days <= LONGEST_WINDOW_DAYS:
        raise ValueError(f"a window has 1 to {LONGEST_WINDOW_DAYS} days, not {window_days}")
    rain, weights = measurements(rain_mm), np.ones(window_days)
    found = np.empty(rain.shape)
    for at, sample, weather, ends in _stations(dates, rain, rain, reference, leap_days):
        calendar = calendar_day(weather.days)
        stand_in = mean_rain_mm(sample)[calendar]
        totals = window_total(weather.rain_mm, stand_in, ends, weights)
        found[at] = standardise(totals.value, fit_windows(sample, weights).at(calendar[ends]))
    return np.clip(found, -clip, clip)


def mci(
    dates: ArrayLike,
    rain_mm: ArrayLike,
    pet_mm: ArrayLike,
    province: str | Sequence[str],
    *,
    reference: Years | None = None,
    clip: float = CLIP,
) -> DailyMci:
    """Equation 1, from daily rain and PET. `province` is one name, or one for each station."""
    rain, pet = np.broadcast_arrays(measurements(rain_mm), measurements(pet_mm))
    provinces = np.broadcast_to(np.array(province), rain.shape[1:])
    found = DailyMci(*(np.empty(rain.shape) for _ in DailyMci._fields))
    for at, sample, weather, ends in _stations(dates, rain, pet, reference, leap_days=True):
        region = region_of(str(provinces[at[1:]]))
        if np.isnan(region.weights[0]):
            raise ValueError(f"Table H.1 has no province {str(provinces[at[1:]])!r}")
        climate, days = fit_climate(sample), weather.days[ends]
        totals, _ = mci_totals(weather, ends, climate, Options(day_length=False))
        totals_mm = {name: total.value for name, total in totals.items()}
        parts = mci_parts(totals_mm, calendar_day(days), climate, clip)
        ka = daily_ka(region.monthly_ka, days)
        columns = {"mci": composite_index(parts, ka, region.weights), "ka": ka, **parts.values}
        for name, column in columns.items():
            getattr(found, name)[at] = column
    return found


def _stations(
    dates: ArrayLike, rain: Floats, pet: Floats, reference: Years | None, leap_days: bool | None
) -> Iterator[tuple[tuple[Any, ...], Weather, Weather, Ints]]:
    """For each station: its place, reference weather, whole weather, and its dates' places."""
    days = np.asarray(dates, dtype="datetime64[D]").astype(np.int64)
    if days.shape != rain.shape[:1] or not len(days) or np.any(np.diff(days) <= 0):
        raise ValueError("dates must ascend, with one for each row of the values")
    years = checked_years(day_date(int(days[0])).year, day_date(int(days[-1])).year, reference)
    spans = (reference_span(*years), range(days[0] - LONGEST_WINDOW_DAYS, days[-1] + 1))
    if leap_days is None:
        leap_days = bool(np.any(calendar_day(days) == calendar_day(days - 1)))
    sample_days, all_days = (_days_of(span, leap_days) for span in spans)
    if not np.isin(days, all_days).all():
        raise ValueError("leap_days is false, but the dates have a 29 February")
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
