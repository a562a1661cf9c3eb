"""Sums the months that a step closes or changes, and emits their products."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metstream.runtime.settings import Settings
from metstream.runtime.state import State
from metstream.science.arrays import Floats, runs
from metstream.science.drought.climate import Climates
from metstream.science.drought.months import first_days, month_lengths, month_number, month_sums

from .monthly_products import Subject, network_months
from .monthly_weather import from_sums, span_of
from .state import monthly_fits, store_month_sums
from .station_update import StationUpdate
from .window_weather import WindowWeather

_STATIONS_AT_ONCE = 250  # each takes 200 kB of arrays for 30 years


def revise_months(
    state: State,
    updates: Sequence[StationUpdate],
    days: WindowWeather,
    climate: Climates,
    settings: Settings,
) -> None:
    """Emit the monthly indices of each month that these updates close or change."""
    new_sums, estimates = _new_sums(updates, days)
    if not new_sums:
        return
    series = store_month_sums(
        state, {updates[owner].station: new for owner, new in new_sums.items()}
    )
    fits = dict(
        zip(new_sums, monthly_fits([updates[owner].fit for owner in new_sums]), strict=True)
    )
    # Stations whose series have the same shape are computed together.
    alike: dict[tuple[tuple[int, ...], object], dict[int, Floats]] = defaultdict(dict)
    for (owner, new), sums in zip(new_sums.items(), series, strict=True):
        update, fit = updates[owner], fits[owner]
        months = new[:, 0].astype(np.int64)
        if due := tuple(months[first_days(months + 1) > update.oldest_open].tolist()):
            part = owner // _STATIONS_AT_ONCE
            shape = (span_of(sums), fit.first_year, fit.lead_years, len(fit.months), part)
            alike[due, shape][owner] = sums

    for (due, _), group in alike.items():
        owners, ends = np.array(list(group)), (first_days(np.array(due) + 1) - 1).tolist()
        sums_of = list(group.values())
        # The first site's latitude, so that a move leaves Thornthwaite's past months as they were.
        weather = from_sums(sums_of, climate, owners, settings.drought_gaps, days.first_lat[owners])
        bits = np.zeros_like(weather.pet.filled_days)
        bits[np.array(due) - span_of(sums_of[0]).start] = [
            [estimates[o, m] for o in group] for m in due
        ]
        weather = replace(weather, pet_estimates=bits)
        subjects = [Subject(updates[o].station, updates[o].listing.version, fits[o]) for o in group]
        products = network_months(subjects, weather, due, settings)
        for owner in group:
            sent = updates[owner].window.sent_months
            for month, end in zip(due, ends, strict=True):
                sent[month] = updates[owner].emit(next(products), end, sent.get(month))


def _new_sums(
    updates: Sequence[StationUpdate], days: WindowWeather
) -> tuple[dict[int, Floats], dict[tuple[int, int], int]]:
    """The sums of the closed months that have changed, by the place of their station's update.

    A month must have a day, and lie whole in the window. Also gives, by place and month, which
    inputs of PET were estimated.
    """
    # The month of the newest day may have closed without changing.
    changed, kept, newest = np.array(
        [(min(t.first_changed, t.newest_before + 1), t.oldest_kept, t.newest) for t in updates]
    ).T
    firsts = np.maximum(month_number(changed), month_number(kept - 1) + 1)
    firsts = np.maximum(firsts, month_number(np.array([t.window.first_day for t in updates])))
    owners, months = runs(firsts, np.maximum(month_number(newest + 1) - firsts, 0))
    if not len(months):
        return {}, {}
    lengths = month_lengths(months)
    starts = lengths.cumsum() - lengths
    weather, present = days.read(owners, first_days(months), lengths)
    assert weather.stations is not None and weather.pet_estimates is not None
    weather.rain_mm[~days.is_open(weather.stations, weather.days)] = np.nan
    bits = np.bitwise_or.reduceat(weather.pet_estimates, starts).tolist()
    estimates = dict(zip(zip(owners.tolist(), months.tolist(), strict=True), bits, strict=True))
    has_a_day = np.logical_or.reduceat(present, starts)
    sums = month_sums(weather, months[has_a_day], starts[has_a_day])
    found, first_rows = np.unique(owners[has_a_day], return_index=True)
    return dict(zip(found.tolist(), np.split(sums, first_rows)[1:], strict=True)), estimates
