"""Finds the months and years to revise. A new maximum rescales their sums and separates nothing."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from metstream.messages.reference import NETWORK
from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.days import day_date, month_days

from .indices import Scales, publish_regions, publish_stations
from .publishing import Publisher
from .regions import Regions
from .rosters import month_roster, storm_days
from .state import MONTH_SUMS, PEAKS, RESULTS, SERIES, Maxima, Peaks, RegionSums, Sums
from .storms import publish_storms
from .sums import add, day_maxima, day_sums, largest
from .tracks import tracked_years


def revise_periods(
    state: State,
    months: Mapping[str, int],
    regions: Regions,
    settings: Settings,
    publisher: Publisher,
) -> None:
    """`months` are those to sum anew, each with the day that decides whether its news is live."""
    peaks = state.get(PEAKS) or {}
    old_scales = _scales(peaks, settings)
    quiet_years = tracked_years(state) if settings.typhoon_quiet_months else set()
    for month, day in months.items():
        peaks[month] = _sum_month(state, month, day, month[:4] in quiet_years, regions, settings)
    state.put(PEAKS, "", peaks)
    scales = _scales(peaks, settings)
    whole = scales[NETWORK]

    changed = _periods_of(months)
    every = _periods_of({month: own.last_day for month, own in peaks.items()}) | changed
    new_sums: dict[str, dict[str, Sums]] = defaultdict(dict)
    for period in sorted(changed if whole == old_scales[NETWORK] else every):
        within = [state.get(MONTH_SUMS, m) or Sums() for m in sorted(peaks) if m.startswith(period)]
        new_sums[period[5:]][period] = sums = within[0] if period in peaks else add(within)
        publish_stations(period, every[period], sums, whole, regions, publisher)
        if len(period) == len("2021"):
            publish_storms(period, every[period], sums, whole.maxima, publisher)

    for slot in sorted({period[5:] for period in (changed if scales == old_scales else every)}):
        series = state.get(SERIES, slot) or {}
        for period, sums in new_sums[slot].items():
            series[period] = {
                name: RegionSums(
                    sums.regions.get(name),
                    count,
                    sums.blind_days_by_region.get(name),
                    sums.outage_days,
                )
                for name, count in sums.stations_by_region.items()
            }
        state.put(SERIES, slot, series)
        publish_regions(series, every, lambda name: scales.get(name, whole), regions, publisher)


def _periods_of(months: Mapping[str, int]) -> dict[str, int]:
    return {period: day for month, day in sorted(months.items()) for period in (month, month[:4])}


def _scales(peaks: Mapping[str, Peaks], settings: Settings) -> dict[str, Scales]:
    """The network's, and each region's if it is to have its own."""
    first, last = settings.typhoon_maxima_years or (0, 9999)
    used = {m: own for m, own in peaks.items() if own.by_region and first <= int(m[:4]) <= last}
    found = {NETWORK: Maxima()} | largest(
        (region, own)
        for month in used.values()
        for region, own in month.by_region.items()
        if region == NETWORK or settings.typhoon_maxima == "region"
    )
    fixed_ms, fixed_mm = settings.typhoon_wind_max_ms, settings.typhoon_rain_max_mm
    period = f"{min(used)[:4]}-{max(used)[:4]}" if used and not (fixed_ms and fixed_mm) else None
    return {
        region: Scales(Maxima(fixed_ms or own.wind_ms, fixed_mm or own.rain_mm), period)
        for region, own in found.items()
    }


def _sum_month(
    state: State, month: str, day: int, is_tracked: bool, regions: Regions, settings: Settings
) -> Peaks:
    days, with_filled = month_days(month), settings.typhoon_filled_maxima
    state.prefetch(RESULTS, days)
    results = {each: result for each in days if (result := state.get(RESULTS, each))}
    sums = add([day_sums(each, result, with_filled) for each, result in results.items()])
    if is_tracked:
        reporting = _reporting_by_region(state, month, regions)
        blind = set(storm_days(state, days)) - results.keys()
        sums.outage_days = (
            sum(min(results) < each < max(results) for each in blind) if results else 0
        )
        sums.stations_by_region = reporting | sums.stations_by_region
        sums.blind_days_by_region = dict.fromkeys(reporting, len(blind))
    state.put(MONTH_SUMS, month, sums)
    maxima = largest(pair for own in results.values() for pair in day_maxima(own, with_filled))
    return Peaks(maxima, max(results, default=day))


def _reporting_by_region(state: State, month: str, regions: Regions) -> dict[str, int]:
    """How many of each region's stations reported in a month in which they were open."""
    first, last = (day_date(month_days(month)[at]) for at in (0, -1))
    counted: list[str] = []
    for station in sorted(month_roster(state, month)):
        entry = regions.network.get(station)
        if entry is None:
            counted += regions.of(station, None, None)
        elif entry.is_open(min(max(entry.opened or first, first), last)) or entry.is_open(last):
            site = entry.on(last)
            counted += regions.of(station, site.lat, site.lon)
    return dict(Counter(counted))
