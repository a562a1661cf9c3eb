"""Adds days up to months and years. A new maximum rescales the sums and separates nothing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import fsum

from metstream.messages.products import TyphoonIndex
from metstream.messages.reference import Station, content_version
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.runtime.step import Outcome
from metstream.science.days import month_days, month_of
from metstream.science.typhoon.index import typhoon_index, weighted_rain_mm, weighted_wind_ms

from .days import regions_of
from .tables import MONTH_SUMS, PEAKS, RESULTS, SENT_INDICES, DayResult, Peaks, Sums

Maxima = tuple[float, float]


def revise_indices(
    state: State,
    changed_days: set[int],
    network: Mapping[str, Station],
    arrival_ms: int,
    settings: Settings,
    outcome: Outcome,
) -> None:
    peaks = state.get(PEAKS) or {}
    old_maxima = _maxima(peaks, settings)
    for month in {month_of(day) for day in changed_days}:
        peaks[month] = _sum_month(state, month)
    state.put(PEAKS, "", peaks)
    maxima = _maxima(peaks, settings)

    # Each period to revise, with the day that decides whether its news is live.
    days = sorted(changed_days)
    if maxima != old_maxima:
        days = sorted(month.last_day for month in peaks.values()) + days
    periods = {period: day for day in days for period in (month_of(day), month_of(day)[:4])}
    versions = _versions(network, settings)
    for period, day in sorted(periods.items()):
        months = (state.get(MONTH_SUMS, month) for month in peaks if month.startswith(period))
        sums, end_s = _add(filter(None, months)), settings.day_boundary.end_s(day)
        before, sent = state.get(SENT_INDICES, period) or {}, {}
        for subject in sorted(sums.weighted.keys() | before.keys()):
            product = _index(subject, period, sums, maxima, versions.get(subject))
            digest = outcome.emit(product, end_s, arrival_ms, before.get(subject))
            if not product.withdrawn:
                sent[subject] = digest
        state.put(SENT_INDICES, period, sent)


def _maxima(peaks: Mapping[str, Peaks], settings: Settings) -> Maxima:
    return (
        settings.typhoon_wind_max_ms or max((peak.wind_ms for peak in peaks.values()), default=0),
        settings.typhoon_rain_max_mm or max((peak.rain_mm for peak in peaks.values()), default=0),
    )


def _sum_month(state: State, month: str) -> Peaks:
    state.prefetch(RESULTS, month_days(month))
    results = {day: result for day in month_days(month) if (result := state.get(RESULTS, day))}
    state.put(MONTH_SUMS, month, _add(map(_day_sums, results.values())))
    counted = [hit for result in results.values() for hit in result.hits.values() if hit.regions]
    return Peaks(
        max((hit.wind_ms for hit in counted), default=0),
        max((hit.rain_mm for hit in counted), default=0),
        max(results),
    )


def _day_sums(result: DayResult) -> Sums:
    terms = (
        (subject, (weighted_wind_ms(hit.wind_ms), weighted_rain_mm(hit.rain_mm)))
        for station, hit in result.hits.items()
        for subject in (f"station/{station}", *(f"region/{region}" for region in hit.regions))
    )
    return Sums(_total(terms), result.stations_by_region)


def _add(parts: Iterable[Sums]) -> Sums:
    terms: list[tuple[str, tuple[float, float]]] = []
    counts: dict[str, int] = {}
    for part in parts:
        terms += part.weighted.items()
        for region, count in part.stations_by_region.items():
            counts[region] = max(counts.get(region, 0), count)
    return Sums(_total(terms), counts)


def _total(terms: Iterable[tuple[str, tuple[float, float]]]) -> dict[str, tuple[float, float]]:
    """Exact sums, so that the order of arrival leaves no trace in the last digit."""
    grouped: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for subject, pair in terms:
        grouped[subject].append(pair)
    return {
        s: (fsum(p[0] for p in pairs), fsum(p[1] for p in pairs)) for s, pairs in grouped.items()
    }


def _versions(network: Mapping[str, Station], settings: Settings) -> dict[str, str]:
    """Each station's version, and for each region one that covers all of its entries."""
    versions, members = {}, defaultdict(list)
    for name in sorted(network):
        versions[f"station/{name}"] = version = network[name].version
        for region in regions_of(name, network, settings):
            members[f"region/{region}"].append(version)
    return versions | {region: content_version("".join(each)) for region, each in members.items()}


def _index(
    subject: str, period: str, sums: Sums, maxima: Maxima, version: str | None
) -> TyphoonIndex:
    scope, _, name = subject.partition("/")
    wind_sum_ms, rain_sum_mm = sums.weighted.get(subject, (0.0, 0.0))
    scales = dict(zip(("wind_max_ms", "rain_max_mm"), maxima, strict=True))
    return TyphoonIndex(
        scope="station" if scope == "station" else "region",
        name=name,
        period=period,
        index=round(typhoon_index(wind_sum_ms, rain_sum_mm, *maxima), 6),
        wind_max_ms=maxima[0] or None,
        rain_max_mm=maxima[1] or None,
        wind_sum_ms=round(wind_sum_ms, 6),
        rain_sum_mm=round(rain_sum_mm, 6),
        stations=1 if scope == "station" else sums.stations_by_region.get(name, 0),
        withdrawn=subject not in sums.weighted,
        reasons={field: "no storm has brought any" for field, value in scales.items() if not value},
        station_version=version,
    )
