"""All that rainrate emits: the rain rate exceeded for each percentage of time, by map and gauge."""

from collections.abc import Mapping, Sequence
from typing import Any

from metstream.formats.rain_maps import NO_MAPS, find_maps
from metstream.messages.rainrate import RainStatistic
from metstream.runtime.settings import Settings
from metstream.science.arrays import optional
from metstream.science.rainrate import model
from metstream.science.rainrate.conversion import (
    FIT_PERCENTS,
    TABLE_1,
    Coefficients,
    one_minute_rate_mm_h,
)
from metstream.science.rainrate.exceedance import LONG_ENOUGH_YEARS, YEAR_MIN, exceeded_mm_h

from .state import LatLon, Series

Fields = dict[str, Any]

_DECIMALS = 6
_LARGEST_TIP_UM = 1000
_ONE_TIP = "the rate is that of one tip of the gauge or none, so the size of a tip decides it"
_NO_POSITION = "the station has no position: give it lat and lon, or list it with --stations"


def statistics(
    station: str | None,
    position: LatLon | None,
    series: Mapping[int, Series],
    settings: Settings,
    station_version: str | None = None,
) -> list[RainStatistic]:
    """A record for each percentage from each source: the maps of ITU-R P.837-5, and the gauge."""
    percents, (lat, lon) = settings.rainrate_percents, position or (None, None)
    products = []
    for percent, by_map, by_gauge in zip(
        percents, _by_map(position, settings), _by_gauge(series, settings), strict=True
    ):
        map_mm_h = by_map["map_mm_h"]
        shared: Fields = {"station": station, "lat": lat, "lon": lon, "percent": percent} | by_map
        shared |= _preference(by_gauge, map_mm_h, settings.rainrate_prefer_any_gauge)
        shared |= {"station_version": station_version}
        if shared["preferred"] is None:
            shared["reasons"] = shared["reasons"] | {"preferred": "no source gives a 1-minute rate"}
        if by_gauge:
            reasons = {"reasons": shared["reasons"] | by_gauge["reasons"]}
            products.append(RainStatistic(source="gauge", **shared | by_gauge | reasons))
        if map_mm_h is not None:
            products.append(RainStatistic(source="map", rate_mm_h=map_mm_h, **shared))
    return products


def withdrawal(station: str, name: str) -> RainStatistic:
    """The record that withdraws a statistic, whose name is 'SOURCE/PERCENT'."""
    source, _, percent = name.partition("/")
    known = {"station": station, "source": source, "percent": float(percent), "withdrawn": True}
    required = [name for name, field in RainStatistic.model_fields.items() if field.is_required()]
    return RainStatistic.model_validate(dict.fromkeys(required) | known | {"reasons": {}})


def _preference(by_gauge: Fields, map_mm_h: float | None, any_gauge: bool) -> Fields:
    """Which rate to use: measured, converted, then the map's (P.837-5, recommends 3, 4 and 1).

    The first two need a long record.
    """
    if (rate_mm_h := by_gauge.get("rate_mm_h")) is not None:
        is_sound = not (by_gauge["short"] or _ONE_TIP in by_gauge["warnings"])
        # With no maps a doubtful rate is the best there is, but a short record's 0 is no rate.
        will_do = map_mm_h is None and not (by_gauge["short"] and rate_mm_h == 0)
        if is_sound or will_do or any_gauge:
            kind = "measured" if by_gauge["minutes"] == 1 else "converted"
            return {"preferred": kind, "preferred_mm_h": rate_mm_h}
    return {"preferred": None if map_mm_h is None else "map", "preferred_mm_h": map_mm_h}


def _by_map(position: LatLon | None, settings: Settings) -> list[Fields]:
    """The maps' fields of the record, for each percentage."""
    percents, maps = settings.rainrate_percents, find_maps(settings.rainrate_maps)
    if position is None or maps is None:
        names, reason = ("map_mm_h", "rain_probability_pct"), NO_MAPS if position else _NO_POSITION
        return [dict.fromkeys(names) | {"reasons": dict.fromkeys(names, reason)}] * len(percents)
    values = maps.at(*position)
    rainy_pct = round(float(model.rain_probability_pct(values)), _DECIMALS)
    return [
        {"map_mm_h": rate, "rain_probability_pct": rainy_pct, "reasons": {}}
        for rate in optional(model.rain_rate_mm_h(values, percents), _DECIMALS)
    ]


def _by_gauge(series: Mapping[int, Series], settings: Settings) -> list[Fields]:
    """The gauge's fields of the record, for each percentage, from the best of its series."""
    percents = settings.rainrate_percents
    coefficients = TABLE_1 | {
        m: Coefficients(*c) for m, c in settings.rainrate_coefficients.items()
    }
    counts = {
        (own, step): sum(histogram.values())
        for own, each in series.items()
        for step, histogram in each.histograms.items()
        if histogram
    }
    if not counts:
        return [{}] * len(percents)
    years = {(own, step): count * step / YEAR_MIN for (own, step), count in counts.items()}

    def preference(choice: tuple[int, int]) -> tuple[bool, bool, int, float]:
        step, is_long = choice[1], round(years[choice], 2) >= LONG_ENOUGH_YEARS
        return step == 1 or step in coefficients, is_long, -step, years[choice]

    own, minutes = best = max(sorted(counts), key=preference)
    measured = {
        step: exceeded_mm_h(histogram, step, percents)
        for step, histogram in sorted(series[own].histograms.items())
        if histogram
    }
    pair = None if minutes == 1 else coefficients.get(minutes)
    rates: Sequence[float | None] = measured[1] if minutes == 1 else [None] * len(percents)
    if pair:
        rates = optional(one_minute_rate_mm_h(measured[minutes], pair), 4)
    # The least depth that the gauge has ever given is taken for one tip.
    tip_um = min(filter(None, series[own].histograms[own]), default=0)
    (tip_mm_h,) = exceeded_mm_h({min(tip_um, _LARGEST_TIP_UM): 1}, minutes, [100])
    no_pair = (
        f"P.837-5 has no coefficients for {minutes} minutes: set rainrate_coefficients, or fit "
        "them from a 1-minute gauge with `metstream rainrate --fit`"
    )
    return [
        {
            "rate_mm_h": rates[at],
            "measured_mm_h": measured[minutes][at],
            "minutes": minutes,
            "years": round(years[best], 2),
            "short": not preference(best)[1],
            "last_month": max(series[own].days_by_month, default=None),
            "measured_by_minutes": {str(step): found[at] for step, found in measured.items()},
            "coefficients": pair,
            "warnings": _warnings(
                counts[best], percent, measured[minutes][at] <= tip_mm_h, pair is not None
            ),
            "reasons": {"rate_mm_h": no_pair} if rates[at] is None else {},
        }
        for at, percent in enumerate(percents)
    ]


def _warnings(intervals: int, percent: float, is_one_tip: bool, is_converted: bool) -> list[str]:
    too_few = "under one interval of the record is so rare, so this is just its highest rate"
    least, most = FIT_PERCENTS[0], FIT_PERCENTS[-1]
    beyond = f"Annex 3 gives its conversion for {least:g} to {most:g}% of the time only"
    doubts = {
        too_few: intervals * percent < 100,
        _ONE_TIP: is_one_tip,
        beyond: is_converted and not least <= percent <= most,
    }
    return [doubt for doubt, holds in doubts.items() if holds]
