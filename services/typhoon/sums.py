"""PeriodSums of typhoon rain and wind over months and years, and the maxima that scale the indices.

Floats are added with `fsum`, so a sum does not depend on the order in which its days arrived.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import fsum
from typing import NamedTuple, TypeVar

from metstream.messages.reference import NETWORK
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.days import day_date, month_days
from metstream.science.typhoon.index import weighted_rain_mm, weighted_wind_ms

from .gauges import reporting_in_month
from .regions import Regions
from .state import (
    MONTH_SUMS,
    RESULTS,
    DayResult,
    Maxima,
    MonthMaxima,
    PeriodSums,
    RegionSums,
    StormImpact,
    StormSums,
    WeightedSums,
)
from .tracks import days_with_storms

T = TypeVar("T")


class IndexScales(NamedTuple):
    """The standard's wmax and pmax, by which an index is scaled, and the years they come from."""

    maxima: Maxima
    period: str | None


def index_scales(months: Mapping[str, MonthMaxima], settings: Settings) -> dict[str, IndexScales]:
    """wmax and pmax of the network, and of each region if it is to have its own."""
    first, last = settings.typhoon_maxima_years or (0, 9999)
    used = {m: own for m, own in months.items() if own.by_region and first <= int(m[:4]) <= last}
    found = {NETWORK: Maxima()} | _largest(
        (region, own)
        for month in used.values()
        for region, own in month.by_region.items()
        if region == NETWORK or settings.typhoon_maxima == "region"
    )
    fixed_ms, fixed_mm = settings.typhoon_wind_max_ms, settings.typhoon_rain_max_mm
    period = f"{min(used)[:4]}-{max(used)[:4]}" if used and not (fixed_ms and fixed_mm) else None
    return {
        region: IndexScales(Maxima(fixed_ms or own.wind_ms, fixed_mm or own.rain_mm), period)
        for region, own in found.items()
    }


def sum_month(
    state: State, month: str, day: int, is_tracked: bool, regions: Regions, settings: Settings
) -> MonthMaxima:
    """Add up a month's separated days, and store the sums. Gives the month's maxima.

    `is_tracked` says that its year has tracks, so that a month without a storm has an index of 0.
    """
    days, with_filled = month_days(month), settings.typhoon_filled_maxima
    state.prefetch(RESULTS, days)
    results = {each: result for each in days if (result := state.get(RESULTS, each))}
    sums = add_sums([_day_sums(each, result, with_filled) for each, result in results.items()])
    if is_tracked:
        reporting = _reporting_by_region(state, month, regions)
        no_data = set(days_with_storms(state, days)) - results.keys()
        sums.outage_days = (
            sum(min(results) < each < max(results) for each in no_data) if results else 0
        )
        sums.stations_by_region = reporting | sums.stations_by_region
        sums.no_data_days_by_region = dict.fromkeys(reporting, len(no_data))
    state.put(MONTH_SUMS, month, sums)
    maxima = _largest(pair for own in results.values() for pair in _day_maxima(own, with_filled))
    return MonthMaxima(maxima, max(results, default=day))


def _reporting_by_region(state: State, month: str, regions: Regions) -> dict[str, int]:
    """How many of each region's stations reported in a month in which they were open."""
    first, last = (day_date(month_days(month)[at]) for at in (0, -1))
    counted: list[str] = []
    for station in sorted(reporting_in_month(state, month)):
        entry = regions.network.get(station)
        if entry is None:
            counted += regions.of(station, None, None)
        elif entry.is_open(min(max(entry.opened or first, first), last)) or entry.is_open(last):
            site = entry.on(last)
            counted += regions.of(station, site.lat, site.lon)
    return dict(Counter(counted))


def region_sums(sums: PeriodSums) -> dict[str, RegionSums]:
    """What a period's sums say of each region that has stations."""
    return {
        name: RegionSums(
            sums.regions.get(name), count, sums.no_data_days_by_region.get(name), sums.outage_days
        )
        for name, count in sums.stations_by_region.items()
    }


def _day_sums(day: int, result: DayResult, filled_peaks: bool) -> PeriodSums:
    stations = {
        name: _total(impact, impact.storms, result) for name, impact in result.impacts.items()
    }
    regions = (
        (r, stations[name]) for name, impact in result.impacts.items() for r in impact.regions
    )
    storms = _grouped(_storm_parts(day, result, filled_peaks), _add_storm)
    return PeriodSums(stations, _grouped(regions, _add_totals), storms, result.stations_by_region)


def add_sums(parts: Sequence[PeriodSums]) -> PeriodSums:
    """The sums of a longer period, from those of its parts."""
    return PeriodSums(
        _grouped((pair for part in parts for pair in part.stations.items()), _add_totals),
        _grouped((pair for part in parts for pair in part.regions.items()), _add_totals),
        _grouped((pair for part in parts for pair in part.storms.items()), _add_storm),
        _grouped((pair for part in parts for pair in part.stations_by_region.items()), max),
        outage_days=sum(part.outage_days for part in parts),
    )


def _day_maxima(result: DayResult, with_filled: bool) -> Iterator[tuple[str, Maxima]]:
    for impact in result.impacts.values():
        own = _peak_values(impact, with_filled)
        yield from ((region, own) for region in impact.regions)


def _peak_values(impact: StormImpact, with_filled: bool) -> Maxima:
    return Maxima(impact.wind_ms, impact.rain_mm) if with_filled else impact.measured


def _largest(candidates: Iterable[tuple[str, Maxima]]) -> dict[str, Maxima]:
    return _grouped(candidates, lambda own: Maxima(*map(max, zip(*own, strict=True))))


def _total(impact: StormImpact, storms: Iterable[str], result: DayResult) -> WeightedSums:
    operational = any(result.labels[storm].operational for storm in storms)
    weighted = (weighted_wind_ms(impact.wind_ms), weighted_rain_mm(impact.rain_mm))
    filled = (0.0, 0.0)
    if impact.filled:
        wind_ms, rain_mm = impact.measured
        filled = (weighted[0] - weighted_wind_ms(wind_ms), weighted[1] - weighted_rain_mm(rain_mm))
    return WeightedSums(*weighted, result.provisional, operational, result.sparse, *filled)


def _storm_parts(day: int, result: DayResult, with_filled: bool) -> Iterator[tuple[str, StormSums]]:
    """Each storm's share of a day. Storms that claim the same value share it equally."""
    for name, impact in result.impacts.items():
        for storm in impact.storms:
            whole, has_rain = _total(impact, [storm], result), storm in impact.rain_storms
            counts = bool(impact.regions)
            part = whole._replace(
                wind_ms=whole.wind_ms / len(impact.storms) if counts else 0,
                rain_mm=whole.rain_mm / len(impact.rain_storms) if counts and has_rain else 0,
            )
            wind_ms, rain_mm = _peak_values(impact, with_filled)
            peaks = ((rain_mm * has_rain, day, name), (wind_ms, day, name))
            yield storm, StormSums(result.labels[storm], part, day, day, [name], *peaks)


def _add_totals(totals: Sequence[WeightedSums]) -> WeightedSums:
    wind_ms, rain_mm, provisional, operational, sparse, *filled = zip(*totals, strict=True)
    caveats = (any(provisional), any(operational), any(sparse))
    return WeightedSums(fsum(wind_ms), fsum(rain_mm), *caveats, *map(fsum, filled))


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
