"""Adds days up to months and years. The sums are exact, so arrival leaves no trace in them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import fsum
from typing import TypeVar

from metstream.science.typhoon.index import weighted_rain_mm, weighted_wind_ms

from .state import DayResult, Hit, Maxima, StormSums, Sums, Total

T = TypeVar("T")


def day_sums(day: int, result: DayResult, filled_peaks: bool) -> Sums:
    stations = {name: _total(hit, hit.storms, result) for name, hit in result.hits.items()}
    regions = ((r, stations[name]) for name, hit in result.hits.items() for r in hit.regions)
    storms = _grouped(_storm_parts(day, result, filled_peaks), _add_storm)
    return Sums(stations, _grouped(regions, _add_totals), storms, result.stations_by_region)


def add(parts: Sequence[Sums]) -> Sums:
    return Sums(
        _grouped((pair for part in parts for pair in part.stations.items()), _add_totals),
        _grouped((pair for part in parts for pair in part.regions.items()), _add_totals),
        _grouped((pair for part in parts for pair in part.storms.items()), _add_storm),
        _grouped((pair for part in parts for pair in part.stations_by_region.items()), max),
        outage_days=sum(part.outage_days for part in parts),
    )


def day_maxima(result: DayResult, with_filled: bool) -> Iterator[tuple[str, Maxima]]:
    for hit in result.hits.values():
        own = _peak_values(hit, with_filled)
        yield from ((region, own) for region in hit.regions)


def _peak_values(hit: Hit, with_filled: bool) -> Maxima:
    return Maxima(hit.wind_ms, hit.rain_mm) if with_filled else hit.measured


def largest(candidates: Iterable[tuple[str, Maxima]]) -> dict[str, Maxima]:
    return _grouped(candidates, lambda own: Maxima(*map(max, zip(*own, strict=True))))


def _total(hit: Hit, storms: Iterable[str], result: DayResult) -> Total:
    operational = any(result.labels[storm].operational for storm in storms)
    weighted = (weighted_wind_ms(hit.wind_ms), weighted_rain_mm(hit.rain_mm))
    filled = (0.0, 0.0)
    if hit.filled:
        wind_ms, rain_mm = hit.measured
        filled = (weighted[0] - weighted_wind_ms(wind_ms), weighted[1] - weighted_rain_mm(rain_mm))
    return Total(*weighted, result.provisional, operational, result.sparse, *filled)


def _storm_parts(day: int, result: DayResult, with_filled: bool) -> Iterator[tuple[str, StormSums]]:
    """Storms that claim the same value share it equally, so that their parts make the whole."""
    for name, hit in result.hits.items():
        for storm in hit.storms:
            whole, has_rain = _total(hit, [storm], result), storm in hit.rain_storms
            counts = bool(hit.regions)
            part = whole._replace(
                wind_ms=whole.wind_ms / len(hit.storms) if counts else 0,
                rain_mm=whole.rain_mm / len(hit.rain_storms) if counts and has_rain else 0,
            )
            wind_ms, rain_mm = _peak_values(hit, with_filled)
            peaks = ((rain_mm * has_rain, day, name), (wind_ms, day, name))
            yield storm, StormSums(result.labels[storm], part, day, day, [name], *peaks)


def _add_totals(totals: Sequence[Total]) -> Total:
    wind_ms, rain_mm, provisional, operational, sparse, *filled = zip(*totals, strict=True)
    caveats = (any(provisional), any(operational), any(sparse))
    return Total(fsum(wind_ms), fsum(rain_mm), *caveats, *map(fsum, filled))


def _add_storm(parts: Sequence[StormSums]) -> StormSums:
    return StormSums(
        parts[-1].label,
        _add_totals([part.total for part in parts]),
        min(part.first_day for part in parts),
        max(part.last_day for part in parts),
        sorted({name for part in parts for name in part.stations}),
        max(part.peak_rain for part in parts),
        max(part.peak_wind for part in parts),
    )


def _grouped(pairs: Iterable[tuple[str, T]], combine: Callable[[list[T]], T]) -> dict[str, T]:
    groups: Mapping[str, list[T]] = defaultdict(list)
    for name, value in pairs:
        groups[name].append(value)
    return {name: combine(values) for name, values in groups.items()}
