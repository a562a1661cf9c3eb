"""Finds the months and years to revise. A new maximum rescales their sums and separates nothing."""

from collections import defaultdict
from collections.abc import Mapping

from metstream.messages.reference import NETWORK
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.days import month_days, month_of

from .indices import publish_regions, publish_stations
from .publishing import Publisher
from .regions import Regions
from .storms import publish_storms
from .sums import add, day_maxima, day_sums, largest
from .tables import MONTH_SUMS, PEAKS, RESULTS, SERIES, Maxima, Peaks, RegionSums, Sums


def revise_periods(
    state: State, changed_days: set[int], regions: Regions, settings: Settings, publisher: Publisher
) -> None:
    peaks = state.get(PEAKS) or {}
    old_maxima = _maxima(peaks, settings)
    for month in {month_of(day) for day in changed_days}:
        peaks[month] = _sum_month(state, month)
    state.put(PEAKS, "", peaks)
    maxima = _maxima(peaks, settings)
    whole = maxima[NETWORK]

    # Each period with the day that decides whether its news is live.
    changed = _periods_of(sorted(changed_days))
    every = _periods_of(sorted(month.last_day for month in peaks.values())) | changed
    new_sums: dict[str, dict[str, Sums]] = defaultdict(dict)
    for period in sorted(changed if whole == old_maxima[NETWORK] else every):
        months = [month for month in sorted(peaks) if month.startswith(period)]
        new_sums[period[5:]][period] = sums = add(
            [state.get(MONTH_SUMS, m) or Sums() for m in months]
        )
        publish_stations(period, every[period], sums, whole, regions, publisher)
        if len(period) == len("2021"):
            publish_storms(period, every[period], sums, whole, publisher)

    for slot in sorted({period[5:] for period in (changed if maxima == old_maxima else every)}):
        series = state.get(SERIES, slot) or {}
        for period, sums in new_sums[slot].items():
            counts = sums.stations_by_region.items()
            series[period] = {name: RegionSums(sums.regions.get(name), n) for name, n in counts}
        state.put(SERIES, slot, series)
        publish_regions(series, every, lambda name: maxima.get(name, whole), regions, publisher)


def _periods_of(days: list[int]) -> dict[str, int]:
    return {period: day for day in days for period in (month_of(day), month_of(day)[:4])}


def _maxima(peaks: Mapping[str, Peaks], settings: Settings) -> dict[str, Maxima]:
    """The network's, and each region's if it is to have its own."""
    found = {NETWORK: Maxima()} | largest(
        (region, own)
        for month in peaks.values()
        for region, own in month.by_region.items()
        if region == NETWORK or settings.typhoon_maxima == "region"
    )
    fixed_ms, fixed_mm = settings.typhoon_wind_max_ms, settings.typhoon_rain_max_mm
    return {r: Maxima(fixed_ms or own.wind_ms, fixed_mm or own.rain_mm) for r, own in found.items()}


def _sum_month(state: State, month: str) -> Peaks:
    state.prefetch(RESULTS, month_days(month))
    results = {day: result for day in month_days(month) if (result := state.get(RESULTS, day))}
    state.put(MONTH_SUMS, month, add([day_sums(day, result) for day, result in results.items()]))
    return Peaks(largest(pair for r in results.values() for pair in day_maxima(r)), max(results))
