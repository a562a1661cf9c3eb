"""The stage `typhoon`: separates typhoon rain and wind, and emits the indices of QX/T 574.

A station day's way: `gauges` stores it, `day_map` puts it on its day's map with the storms from
`tracks`, `sums` adds the separated days up, and `products` emits days, indices and storms.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache, partial

from metstream.messages.packs import Pack
from metstream.messages.reference import NETWORK
from metstream.messages.rows import FixRow, GaugeRow, StationRow
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome, rows_by_key
from metstream.runtime.state import State
from metstream.science.days import month_days, month_of

from .day_map import build_map, separate_map
from .gauges import (
    is_day_closed,
    months_of,
    note_reporting,
    reporting_in_month,
    reporting_in_year,
    store_gauges,
    store_stations,
)
from .products import Publisher, publish_day, publish_regions, publish_stations, publish_storms
from .regions import Regions
from .state import (
    GAUGE_DAYS,
    MONTH_MAXIMA,
    MONTH_SUMS,
    NEWEST_DAY,
    PASSAGES,
    REGION_SERIES,
    RESULTS,
    STATION_LIST,
    DayResult,
    PeriodSums,
)
from .sums import add_sums, index_scales, region_sums, sum_month
from .tracks import days_of, days_with_storms, store_fixes, tracked_years


def step(state: State, pack: Pack, settings: Settings) -> Outcome:
    # 1. Store what has come. On most days there is no storm, and that is all.
    outcome = Outcome()
    changed, months = _store(state, pack, settings, outcome)
    state.prefetch(PASSAGES, changed)
    # A day whose storms have all gone keeps an empty entry, and must be withdrawn.
    stormy = {day: found for day in changed if (found := state.get(PASSAGES, day)) is not None}
    if not (stormy or months) or (newest := state.get(NEWEST_DAY)) is None:
        return outcome

    # 2. Separate each storm day that has changed, and emit its station days.
    GAUGE_DAYS.prefetch(state, list(stormy))
    station_list = STATION_LIST.get(state)
    regions = Regions(station_list, settings)
    arrival_ms = max(row.arrival_ms for row in pack.rows)
    publisher = Publisher(state, outcome, arrival_ms, settings.day_boundary)
    reporting_in = cache(partial(reporting_in_year, state))
    fills_all = settings.typhoon_network != "observing"
    revised = {month: min(month_days(month)[-1], newest.day) for month in months}
    for day, passages in sorted(stormy.items()):
        if reported := GAUGE_DAYS.get(state, day):
            fillable = None if fills_all else reporting_in(month_of(day)[:4])
            is_closed = is_day_closed(state, day, reported, newest.day)
            day_map = build_map(day, reported, passages, station_list, fillable, is_closed)
            before = state.get(RESULTS, day) or DayResult()
            result = publish_day(day_map, separate_map(day_map), before, regions, publisher)
            state.put(RESULTS, day, result)
            revised[month_of(day)] = day

    # 3. Sum their months and years again, and emit the indices.
    if revised:
        _revise_periods(state, revised, regions, settings, publisher)
    return outcome


def _store(
    state: State, pack: Pack, settings: Settings, outcome: Outcome
) -> tuple[set[int], set[str]]:
    """Upsert the pack's rows. Gives the days that change, and the months that may get index 0."""
    gauges = [row for row in pack.rows if isinstance(row, GaugeRow)]
    months, grown_years = note_reporting(state, gauges)
    changed = store_gauges(state, gauges)
    for year in grown_years & tracked_years(state) if grown_years else ():
        changed.update(days_with_storms(state, days_of(year)))
    if any(isinstance(row, StationRow) for row in pack.rows):
        relisted = store_stations(state, pack)
        changed, months = changed | relisted, months | set(map(month_of, relisted))
    if tracks := rows_by_key(pack, FixRow):
        years_before = tracked_years(state)
        moved = store_fixes(state, tracks, settings, outcome.counts)
        changed, months = changed | moved, months | set(map(month_of, moved))
        months.update(m for year in years_before ^ tracked_years(state) for m in months_of(year))
    if not (settings.typhoon_quiet_months and months):
        return changed, set()
    years, summed = tracked_years(state), state.get(MONTH_MAXIMA) or {}
    return changed, {
        m for m in months if m in summed or (m[:4] in years and reporting_in_month(state, m))
    }


def _revise_periods(
    state: State,
    months: Mapping[str, int],
    regions: Regions,
    settings: Settings,
    publisher: Publisher,
) -> None:
    """Sum these months again, and emit the indices of every month and year that this changes.

    Each month comes with the day that is its products' event time. A new maximum rescales every
    period from its stored sums, and no day is separated again.
    """
    maxima = state.get(MONTH_MAXIMA) or {}
    old_scales = index_scales(maxima, settings)
    quiet_years = tracked_years(state) if settings.typhoon_quiet_months else set()
    for month, day in months.items():
        maxima[month] = sum_month(state, month, day, month[:4] in quiet_years, regions, settings)
    state.put(MONTH_MAXIMA, "", maxima)
    scales = index_scales(maxima, settings)
    network_scales = scales[NETWORK]

    changed = _periods_of(months)
    every = _periods_of({month: own.last_day for month, own in maxima.items()}) | changed
    new_sums: dict[str, dict[str, PeriodSums]] = defaultdict(dict)
    for period in sorted(changed if network_scales == old_scales[NETWORK] else every):
        within = [
            state.get(MONTH_SUMS, m) or PeriodSums() for m in sorted(maxima) if m.startswith(period)
        ]
        new_sums[period[5:]][period] = sums = within[0] if period in maxima else add_sums(within)
        publish_stations(period, every[period], sums, network_scales, regions, publisher)
        if len(period) == len("YYYY"):
            publish_storms(period, every[period], sums, network_scales.maxima, publisher)

    due = changed if scales == old_scales else every
    for calendar_month in sorted({period[5:] for period in due}):  # '' for whole years
        series = state.get(REGION_SERIES, calendar_month) or {}
        series |= {period: region_sums(sums) for period, sums in new_sums[calendar_month].items()}
        state.put(REGION_SERIES, calendar_month, series)
        publish_regions(
            series, every, lambda name: scales.get(name, network_scales), regions, publisher
        )


def _periods_of(months: Mapping[str, int]) -> dict[str, int]:
    """These months and their years, each with the day of its last month."""
    return {period: day for month, day in sorted(months.items()) for period in (month, month[:4])}
