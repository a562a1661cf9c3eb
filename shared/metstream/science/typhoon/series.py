"""Typhoon separation and indices as functions of NumPy arrays of days by stations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, measurements
from ..days import DayBoundary
from .coast import Coast
from .index import weighted_rain_mm, weighted_wind_ms
from .separation import Selection, Separation, separate
from .tracks import Position, storm_days


@dataclass(frozen=True)
class TyphoonWeather:
    """Typhoon rain and wind, as days by stations.

    Values are 0 where they are no storm's, and NaN where a storm day's gap cannot be filled.
    """

    rain_mm: Floats
    wind_ms: Floats
    days: dict[int, Separation]  # by row, for the days with a storm
    # The largest of them that were measured and not filled, as `indices` takes them; None for none.
    rain_max_mm: float | None = None
    wind_max_ms: float | None = None


def separate_days(
    dates: ArrayLike,
    stations: Sequence[str],
    lat: ArrayLike,
    lon: ArrayLike,
    rain_mm: ArrayLike,
    wind_ms: ArrayLike,
    tracks: Mapping[str, Sequence[Position]],
    coast: Coast,
    boundary: DayBoundary,
    observing_only: bool = True,
) -> TyphoonWeather:
    """Separate the typhoons' rain and wind from daily values, given as days by stations.

    With `observing_only`, a station takes no part in a year in which it has no value.
    """
    days, ids = _day_numbers(dates), [str(station) for station in stations]
    north, east, rain, wind = map(measurements, (lat, lon, rain_mm, wind_ms))
    if len(set(ids)) != len(ids) or not ids:
        raise ValueError("stations must be one or more ids, each given once")
    if not north.shape == east.shape == (len(ids),) or np.isnan(north + east).any():
        raise ValueError(f"lat and lon must each have a number for the {len(ids)} stations")
    if (np.abs(north) > 90).any():
        raise ValueError("lat goes beyond 90°; are lat and lon swapped?")
    if not rain.shape == wind.shape == (len(days), len(ids)):
        raise ValueError(
            f"rain_mm is {rain.shape} and wind_ms {wind.shape}, not days by stations: "
            f"{(len(days), len(ids))}"
        )
    if (rain < 0).any() or (wind < 0).any():
        raise ValueError("rain_mm or wind_ms is negative; give NaN for a missing value")

    order = np.argsort(ids)  # ties in Appendix B go by id
    courses = {storm: storm_days(sorted(tracks[storm]), boundary) for storm in sorted(tracks)}
    found = TyphoonWeather(np.zeros_like(rain), np.zeros_like(wind), {})
    years, has_value = (
        days.astype("datetime64[D]").astype("datetime64[Y]"),
        ~np.isnan(np.fmax(rain, wind)),
    )
    for row, day in enumerate(days.tolist()):
        if storms := {storm: own[day] for storm, own in courses.items() if day in own}:
            used = (
                order[has_value[years == years[row]].any(axis=0)[order]]
                if observing_only
                else order
            )
            used = used if len(used) else order
            own = separate(north[used], east[used], rain[row, used], wind[row, used], storms, coast)
            own = _among_all(own, used, len(ids))
            found.rain_mm[row], found.wind_ms[row], found.days[row] = own.rain_mm, own.wind_ms, own
    rain_max_mm, wind_max_ms = (
        float(np.max(own, initial=0, where=~np.isnan(given))) or None
        for own, given in ((found.rain_mm, rain), (found.wind_ms, wind))
    )
    return replace(found, rain_max_mm=rain_max_mm, wind_max_ms=wind_max_ms)


def _among_all(found: Separation, used: Ints, count: int) -> Separation:
    """Put a separation in the caller's order of stations, with those left out as missing."""
    places = np.full(count, len(used))
    places[used] = np.arange(len(used))
    padded = Separation(
        np.append(found.rain_mm, np.nan),
        np.append(found.wind_ms, np.nan),
        {s: Selection(*(np.append(m, False) for m in own)) for s, own in found.selections.items()},
        found.median_neighbours,
    )
    return padded.in_order(places)


def indices(
    dates: ArrayLike,
    rain_mm: ArrayLike,
    wind_ms: ArrayLike,
    *,
    rain_max_mm: float | None = None,
    wind_max_ms: float | None = None,
) -> dict[str, Floats]:
    """Each station's index for every month ('2021-09') and year ('2021'), by equations 1 to 6.

    The values are the typhoons' own, days by stations. A region's index is the sum of its
    stations'. The maxima are the arrays', unless given: give those of `TyphoonWeather`, so that no
    filled value sets one.
    """
    months = _day_numbers(dates).astype("datetime64[D]").astype("datetime64[M]").astype(str)
    rain, wind = (np.nan_to_num(measurements(values)) for values in (rain_mm, wind_ms))
    if rain.shape != wind.shape or rain.shape[:1] != months.shape:
        raise ValueError(
            f"rain_mm is {rain.shape} and wind_ms {wind.shape}, for {len(months)} dates"
        )
    daily = np.zeros_like(rain)
    for values, weighted, fixed in (
        (rain, weighted_rain_mm, rain_max_mm),
        (wind, weighted_wind_ms, wind_max_ms),
    ):
        if fixed is not None and not fixed > 0:
            raise ValueError(f"a maximum must be above 0, not {fixed}")
        if (felt := values > 0).any():
            daily[felt] += np.array([weighted(v) for v in values[felt]]) / (fixed or values.max())
    periods = sorted({period for month in months.tolist() for period in (month, month[:4])})
    return {period: daily[np.char.startswith(months, period)].sum(axis=0) for period in periods}


def _day_numbers(dates: ArrayLike) -> Ints:
    days = np.asarray(dates, dtype="datetime64[D]")
    if days.ndim != 1 or np.isnat(days).any() or len(np.unique(days)) != len(days):
        raise ValueError("dates must be a series of days, each given once")
    return days.astype(np.int64)
