"""QX/T 574 on NumPy arrays. docs/typhoon.md has an example."""

from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from .formats.coast import china_coast
from .science.days import DayBoundary
from .science.typhoon.separation import Selection, Separation
from .science.typhoon.series import TyphoonWeather, indices, separate_days
from .science.typhoon.tracks import Position

__all__ = [
    "DayBoundary",
    "Position",
    "Selection",
    "Separation",
    "TyphoonWeather",
    "indices",
    "separate",
]


def separate(
    dates: ArrayLike,
    stations: Sequence[str],
    *,
    lat: ArrayLike,
    lon: ArrayLike,
    rain_mm: ArrayLike,
    wind_ms: ArrayLike,
    tracks: Mapping[str, Sequence[Position]],
    boundary: DayBoundary | None = None,
    observing_only: bool = True,
) -> TyphoonWeather:
    """The rain and wind that the storms brought, by Appendices A to C.

    `rain_mm` and `wind_ms` are days by stations, with NaN for missing. Days end at 20:00 Beijing
    time, unless `boundary` says otherwise. A station with no value in a year is not filled in
    that year, unless `observing_only` is false.
    """
    ends = boundary or DayBoundary()
    return separate_days(
        dates, stations, lat, lon, rain_mm, wind_ms, tracks, china_coast(), ends, observing_only
    )
