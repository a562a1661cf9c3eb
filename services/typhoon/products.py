"""All that typhoon emits: station days, the indices of stations and regions, and storms."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Literal, get_args

import numpy as np

from metstream.messages.products import Product
from metstream.messages.reference import NETWORK
from metstream.messages.typhoon import (
    PeakRain,
    PeakWind,
    TakenBy,
    TyphoonDay,
    TyphoonIndex,
    TyphoonStorm,
)
from metstream.runtime.stage import Outcome
from metstream.runtime.state import State
from metstream.science.arrays import optional
from metstream.science.days import DayBoundary, day_date
from metstream.science.typhoon.index import typhoon_index
from metstream.science.typhoon.separation import ENOUGH_NEIGHBOURS, Separation

from .day_map import DayMap
from .regions import Regions
from .state import (
    SENT,
    TRACK_LIST,
    DayResult,
    Maxima,
    PeriodSums,
    RegionSums,
    StormImpact,
    WeightedSums,
)
from .sums import IndexScales

_INDEX_DECIMALS = 6
_REASONS: tuple[TakenBy, ...] = get_args(TakenBy)  # in the order of a Selection
_UNFILLED = "missing, and no station within 200 km has a value"
_DATA_GAP = "it may be too low, as there were storm days without any station's data: {}"
_SPARSE = "the network is too sparse for Appendix B, so the rain is not reliably separated"


@dataclass(frozen=True)
class Publisher:
    """Emits the products that have changed, and withdraws those that are gone."""

    state: State
    outcome: Outcome
    arrival_ms: int
    boundary: DayBoundary

    def emit(self, product: Product, day: int, sent: str | None) -> str:
        """Emit a product unless its digest is `sent`. The end of `day` is its event time."""
        return self.outcome.emit(product, self.boundary.end_s(day), self.arrival_ms, sent)

    def replace(
        self,
        group: str,
        day: int,
        products: Mapping[str, Product],
        withdrawal: Callable[[str], Product],
    ) -> None:
        """Make these products, by name, the whole of a group, and withdraw the rest of it."""
        before = self.state.get(SENT, group) or {}
        sent = {name: self.emit(products[name], day, before.get(name)) for name in sorted(products)}
        for name in sorted(before.keys() - sent.keys()):
            self.emit(withdrawal(name), day, None)
        if sent != before:
            self.state.put(SENT, group, sent)


def publish_day(
    day_map: DayMap,
    found: Separation | None,
    before: DayResult,
    regions: Regions,
    publisher: Publisher,
) -> DayResult:
    """Emit the day of each station that a storm affects, and withdraw those of the others.

    `found` is None if there was nothing to separate. Gives what to store of the day.
    """
    day, date, result = day_map.day, day_date(day_map.day), DayResult()
    if found is not None:
        result.provisional, result.sparse = day_map.is_provisional, found.is_sparse
        result.labels = {storm: own.label for storm, own in sorted(day_map.passages.items())}
        if result.sparse and not before.sparse:
            publisher.outcome.warnings.append(
                f"{date}: {_SPARSE}: its median station has {found.median_neighbours:g} "
                f"neighbours within 200 km, and {ENOUGH_NEIGHBOURS} are needed"
            )
        counts_in = {name: regions.of(name, g.lat, g.lon) for name, g in day_map.gauges.items()}
        result.stations_by_region = dict(Counter(r for each in counts_in.values() for r in each))
        for product in _typhoon_days(day_map, found, result):
            name = product.station
            sent = before.impacts[name].sent if name in before.impacts else None
            result.impacts[name] = StormImpact(
                product.rain_mm or 0.0,
                product.wind_ms or 0.0,
                product.storms,
                product.rain_storms,
                counts_in[name],
                publisher.emit(product, day, sent),
                _measured(product) if product.filled else None,
            )
    for name in sorted(before.impacts.keys() - result.impacts.keys()):
        withdrawal = TyphoonDay(
            station=name, date=date, rain_mm=0, wind_ms=0, storms=[], withdrawn=True
        )
        publisher.emit(withdrawal, day, None)
    return result


def _measured(day: TyphoonDay) -> tuple[float, float]:
    """The wind and rain that were measured, on a day that has a filled value."""
    wind_ms, rain_mm = (
        day.at_least.get(name, 0) if name in day.filled else getattr(day, name) or 0
        for name in ("wind_ms", "rain_mm")
    )
    return wind_ms, rain_mm


def _typhoon_days(day_map: DayMap, found: Separation, result: DayResult) -> Iterator[TyphoonDay]:
    day, gauges, entries = day_map.day, day_map.gauges, day_map.entries
    columns = {"rain_mm": optional(found.rain_mm, 4), "wind_ms": optional(found.wind_ms, 4)}
    names = list(gauges)
    marks = np.array(list(found.selections.values()))  # storms by reasons by stations
    taken, date = np.flatnonzero(marks.any(axis=(0, 1))), day_date(day)
    for index, own in zip(
        taken.tolist(), np.moveaxis(marks[..., taken], 2, 0).tolist(), strict=True
    ):
        name = names[index]
        taken_by = {
            storm: list(compress(_REASONS, why))
            for storm, why in zip(found.selections, own, strict=True)
            if any(why)
        }
        values = {field: column[index] for field, column in columns.items()}
        lacking = [
            f for f, v in values.items() if v is not None and getattr(gauges[name], f) is None
        ]
        least = dict(zip(values, gauges[name].lower_bounds, strict=True))
        yield TyphoonDay(
            station=name,
            date=date,
            rain_mm=values["rain_mm"],
            wind_ms=values["wind_ms"],
            storms=list(taken_by),
            storm_names={s: called for s in taken_by if (called := result.labels[s].name)},
            taken_by=taken_by,
            filled=[field for field in lacking if values[field] != least[field]],
            at_least={f: measured for f in lacking if values[f] and (measured := least[f])},
            provisional=result.provisional,
            operational=any(result.labels[storm].operational for storm in taken_by),
            warnings=[_SPARSE] * result.sparse,
            reasons={field: _UNFILLED for field, value in values.items() if value is None},
            station_version=entries[name].version if name in entries else None,
        )


def _index_of(total: WeightedSums, maxima: Maxima) -> float:
    return round(typhoon_index(total.wind_ms, total.rain_mm, *maxima), _INDEX_DECIMALS)


def publish_stations(
    period: str,
    day: int,
    sums: PeriodSums,
    scales: IndexScales,
    regions: Regions,
    publisher: Publisher,
) -> None:
    """Emit each affected station's index for a month or a year."""

    def product(name: str) -> TyphoonIndex:
        version = regions.station_versions.get(name)
        return _index("station", name, period, sums.stations.get(name), scales, 1, version)

    publisher.replace(f"station/{period}", day, {n: product(n) for n in sums.stations}, product)


def publish_regions(
    series: Mapping[str, Mapping[str, RegionSums]],
    days: Mapping[str, int],
    scales_of: Callable[[str], IndexScales],
    regions: Regions,
    publisher: Publisher,
) -> None:
    """Emit the regions' indices for all years, or for one calendar month of every year.

    Each period is ranked against those before it.
    """

    def product(period: str, name: str) -> TyphoonIndex:
        total, stations, no_data_days, outage_days = series[period].get(name, RegionSums(None, 0))
        version = regions.region_versions.get(name)
        is_quiet = total is None and no_data_days is not None
        own = _index(
            "region",
            name,
            period,
            WeightedSums() if is_quiet else total,
            scales_of(name),
            stations,
            version,
        )
        if lacking := no_data_days if is_quiet else total and outage_days:
            own.warnings.append(_DATA_GAP.format(lacking))
        return own

    publisher.state.prefetch(SENT, (f"region/{period}" for period in series))
    so_far: dict[str, list[float]] = defaultdict(list)
    for period in sorted(series):
        products = {}
        for name, (total, _, no_data_days, _) in series[period].items():
            so_far[name].append(_index_of(total or WeightedSums(), scales_of(name).maxima))
            if total or no_data_days is not None:
                products[name] = own = product(period, name)
                own.rank = 1 + sum(index > own.index for index in so_far[name])
                own.rank_of = len(so_far[name])
        publisher.replace(f"region/{period}", days[period], products, partial(product, period))


def _index(
    scope: Literal["station", "region"],
    name: str,
    period: str,
    total: WeightedSums | None,
    scales: IndexScales,
    stations: int,
    version: str | None,
) -> TyphoonIndex:
    """One index record. With no total it is a withdrawal."""
    sums, maxima = total or WeightedSums(), scales.maxima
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
        warnings=[_SPARSE] * sums.sparse,
        reasons={field: "no storm has brought any" for field, value in named.items() if not value},
        station_version=version,
        filled_share=round(filled / whole, 4) if whole else 0,
        maxima_period=scales.period,
    )


def publish_storms(
    year: str, day: int, sums: PeriodSums, maxima: Maxima, publisher: Publisher
) -> None:
    """Emit each storm's part in a year's index, with its rank and its peaks."""
    whole = _index_of(sums.regions.get(NETWORK, WeightedSums()), maxima)
    parts = {storm: _index_of(own.total, maxima) for storm, own in sums.storms.items()}

    def product(storm: str) -> TyphoonStorm:
        own = sums.storms[storm]
        (rain_mm, rain_day, wettest), (wind_ms, wind_day, windiest) = own.peak_rain, own.peak_wind
        rain = PeakRain(rain_mm=rain_mm, station=wettest, date=day_date(rain_day))
        wind = PeakWind(wind_ms=wind_ms, station=windiest, date=day_date(wind_day))
        return TyphoonStorm(
            year=int(year),
            storm=storm,
            **own.label._asdict(),
            first_date=day_date(own.first_day),
            last_date=day_date(own.last_day),
            stations=own.stations,
            peak_rain=rain if rain_mm else None,
            peak_wind=wind if wind_ms else None,
            index=parts[storm],
            share=round(parts[storm] / whole, 4) if whole else None,
            rank=1 + sum(other > parts[storm] for other in parts.values()),
            rank_of=len(parts),
            provisional=own.total.provisional,
            warnings=[_SPARSE] * own.total.sparse,
        )

    def withdrawal(storm: str) -> TyphoonStorm:
        better = (publisher.state.get(TRACK_LIST) or {})[storm].replaced_by
        return TyphoonStorm(year=int(year), storm=storm, withdrawn=True, replaced_by=better)

    publisher.replace(f"storm/{year}", day, {s: product(s) for s in sums.storms}, withdrawal)
