"""The indices of stations and regions, from their sums."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Literal, NamedTuple

from metstream.messages.typhoon import TyphoonIndex
from metstream.science.typhoon.index import typhoon_index

from .publishing import SPARSE, Publisher
from .regions import Regions
from .state import SENT, Maxima, RegionSums, Sums, Total

_INDEX_DECIMALS = 6
_BLIND = "it may be too low, as there were storm days without any station's data: {}"


class Scales(NamedTuple):
    """wmax and pmax, and the years that they come from."""

    maxima: Maxima
    period: str | None


def index_of(total: Total, maxima: Maxima) -> float:
    return round(typhoon_index(total.wind_ms, total.rain_mm, *maxima), _INDEX_DECIMALS)


def publish_stations(
    period: str, day: int, sums: Sums, scales: Scales, regions: Regions, publisher: Publisher
) -> None:
    def product(name: str) -> TyphoonIndex:
        version = regions.station_versions.get(name)
        return _index("station", name, period, sums.stations.get(name), scales, 1, version)

    publisher.replace(f"station/{period}", day, {n: product(n) for n in sums.stations}, product)


def publish_regions(
    series: Mapping[str, Mapping[str, RegionSums]],
    days: Mapping[str, int],
    scales_of: Callable[[str], Scales],
    regions: Regions,
    publisher: Publisher,
) -> None:
    """All the years, or one calendar month of each. Each is ranked against those before it."""

    def product(period: str, name: str) -> TyphoonIndex:
        total, stations, blind_days, outage_days = series[period].get(name, RegionSums(None, 0))
        version = regions.region_versions.get(name)
        is_quiet = total is None and blind_days is not None
        own = _index(
            "region",
            name,
            period,
            Total() if is_quiet else total,
            scales_of(name),
            stations,
            version,
        )
        if lacking := blind_days if is_quiet else total and outage_days:
            own.warnings.append(_BLIND.format(lacking))
        return own

    publisher.state.prefetch(SENT, (f"region/{period}" for period in series))
    so_far: dict[str, list[float]] = defaultdict(list)
    for period in sorted(series):
        products = {}
        for name, (total, _, blind_days, _) in series[period].items():
            so_far[name].append(index_of(total or Total(), scales_of(name).maxima))
            if total or blind_days is not None:
                products[name] = own = product(period, name)
                own.rank = 1 + sum(index > own.index for index in so_far[name])
                own.rank_of = len(so_far[name])
        publisher.replace(f"region/{period}", days[period], products, partial(product, period))


def _index(
    scope: Literal["station", "region"],
    name: str,
    period: str,
    total: Total | None,
    scales: Scales,
    stations: int,
    version: str | None,
) -> TyphoonIndex:
    """With no total, a withdrawal."""
    sums, maxima = total or Total(), scales.maxima
    whole = typhoon_index(sums.wind_ms, sums.rain_mm, *maxima)
    filled = typhoon_index(sums.filled_wind_ms, sums.filled_rain_mm, *maxima)
    named = dict(zip(("wind_max_ms", "rain_max_mm"), maxima, strict=True))
    return TyphoonIndex(
        scope=scope,
        name=name,
        period=period,
        index=round(whole, _INDEX_DECIMALS),
        wind_max_ms=maxima.wind_ms or None,
        rain_max_mm=maxima.rain_mm or None,
        wind_sum_ms=round(sums.wind_ms, 6),
        rain_sum_mm=round(sums.rain_mm, 6),
        stations=stations,
        rank=None,
        rank_of=None,
        provisional=sums.provisional,
        operational=sums.operational,
        withdrawn=total is None,
        warnings=[SPARSE] * sums.sparse,
        reasons={field: "no storm has brought any" for field, value in named.items() if not value},
        station_version=version,
        filled_share=round(filled / whole, 4) if whole else 0,
        maxima_period=scales.period,
    )
