"""Plots a storm's track, rain and wind beside a region's yearly typhoon index."""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator

from metstream.errors import InputError
from metstream.formats.coast import shores
from metstream.messages.typhoon import TyphoonDay, TyphoonIndex, TyphoonStorm
from metstream.science.days import day_number
from metstream.science.provinces import province_name

from ..offline.typhoon import TyphoonRun
from ..pipeline import final_products
from ..reporting import Say
from ..typhoon.tracks import fixes_in_use
from .figures import new_figure, save

_RAIN_STEPS_MM = (0.1, 25, 50, 100, 200, 400, 800)
_RAIN_COLOURS = ("#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#6a1b9a", "#d81b60")
_GALES_MS = ((9.0, "#f4a300", "9 to 17.1 m/s"), (17.2, "#d7301f", "17.2 m/s or more"))
_MARGIN_DEG = 3


def draw(run: TyphoonRun, wanted_storm: str | None, region: str, path: Path, say: Say) -> None:
    storms = [
        TyphoonStorm.model_validate_json(b) for b in final_products(run.outcome, TyphoonStorm.topic)
    ]
    indices = [
        TyphoonIndex.model_validate_json(b) for b in final_products(run.outcome, TyphoonIndex.topic)
    ]
    storm = _choose(storms, wanted_storm, say)
    years = [i for i in indices if i.scope == "region" and "-" not in i.period]
    own = [index for index in years if index.name == province_name(region)]
    if not own:
        names = ", ".join(sorted({index.name for index in years})) or "none"
        raise InputError(f"--plot-region: {region!r} has no index; those with one: {names}")
    figure = new_figure(14, 7)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    _draw_map(left, run, storm)
    figure.legend(loc="outside lower left", ncols=5, frameon=False)
    _draw_years(right, own)
    save(figure, path, say)


def _choose(storms: list[TyphoonStorm], wanted: str | None, say: Say) -> TyphoonStorm:
    if not storms:
        raise InputError("--plot: no storm brought rain or wind to these stations")
    found = [
        storm
        for storm in storms
        if not wanted
        or wanted.lower() in (storm.storm.lower(), storm.number, (storm.name or "").lower())
    ]
    if not found:
        raise InputError(f"--plot-storm: no storm {wanted!r} touched these stations; see --storms")
    greatest = max(found, key=lambda storm: storm.index)
    if wanted and len({storm.storm for storm in found}) > 1:
        say(f"--plot-storm: {len(found)} storms are called {wanted}; drawing {greatest.storm}")
    return greatest


def _totals(run: TyphoonRun, storm: TyphoonStorm) -> tuple[dict[str, float], ...]:
    """By station: the storm's rain, the other rain of its days, and its highest wind.

    A station without data is in none of them, so that it is not drawn as dry.
    """
    rain_mm, other_mm, wind_ms = (defaultdict[str, float](float) for _ in range(3))
    taken = set()
    for day in map(TyphoonDay.model_validate_json, final_products(run.outcome, TyphoonDay.topic)):
        if day.date.year == storm.year and storm.storm in day.storms:
            wind_ms[day.station] = max(wind_ms[day.station], day.wind_ms or 0)
            if storm.storm in day.rain_storms:
                rain_mm[day.station] += day.rain_mm or 0
                taken.add((day.station, day_number(day.date)))
    assert storm.first_date and storm.last_date
    days = range(day_number(storm.first_date), day_number(storm.last_date) + 1)
    for row in run.gauges:
        if row.day in days and row.rain_mm is not None and (row.station, row.day) not in taken:
            other_mm[row.station] += row.rain_mm
    return rain_mm, other_mm, wind_ms


def _draw_map(axes: Axes, run: TyphoonRun, storm: TyphoonStorm) -> None:
    def at(stations: list[str]) -> tuple[list[float], list[float]]:
        return [run.places[s][0] % 360 for s in stations], [run.places[s][1] for s in stations]

    rain_mm, other_mm, wind_ms = _totals(run, storm)
    size = float(np.clip(12_000 / len(storm.stations), 14, 70))
    axes.add_collection(LineCollection(shores(), colors="#888888", linewidths=0.6, zorder=1))
    wet = [s for s in run.places if other_mm.get(s)]
    areas = [size * (0.3 + min(other_mm[s], 200) / 50) for s in wet]
    axes.scatter(*at(wet), areas, "#bbbbbb", linewidths=0, label="other rain, by area")
    dry = [s for s in run.places if other_mm.get(s) == 0 and s not in rain_mm]
    axes.scatter(*at(dry), 2, "#555555", linewidths=0, label="no rain")
    own = sorted(rain_mm, key=rain_mm.__getitem__)
    norm = BoundaryNorm(_RAIN_STEPS_MM, len(_RAIN_COLOURS), extend="max")
    dots = axes.scatter(
        *at(own),
        size,
        [rain_mm[s] for s in own],
        cmap=ListedColormap(_RAIN_COLOURS),
        norm=norm,
        zorder=3,
    )
    axes.figure.colorbar(
        dots, ax=axes, label="The storm's rain in all, mm", shrink=0.7, format="%g"
    )
    for (least_ms, colour, label), below_ms in zip(
        _GALES_MS, (_GALES_MS[1][0], math.inf), strict=True
    ):
        windy = [s for s, speed in wind_ms.items() if least_ms <= speed < below_ms]
        axes.scatter(
            *at(windy), 2.2 * size, "none", edgecolors=colour, label=f"wind of {label}", zorder=4
        )

    lons, lats = at(storm.stations)
    west, east = min(lons) - _MARGIN_DEG, max(lons) + 2 * _MARGIN_DEG
    south, north = min(lats) - _MARGIN_DEG, max(lats) + _MARGIN_DEG
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="°E", ylabel="°N")
    axes.set_aspect(1 / math.cos(math.radians(min(abs(south + north) / 2, 80))))
    _draw_track(axes, run, storm)
    caveats = ", provisional" * storm.provisional + ", too sparse a network" * bool(storm.warnings)
    dates = f"{storm.first_date} to {storm.last_date}"
    axes.set_title(f"{storm.name or ''} {storm.storm}, {dates}{caveats}".strip(), loc="left")


def _draw_track(axes: Axes, run: TyphoonRun, storm: TyphoonStorm) -> None:
    own = [fix for fix in run.fixes if fix.storm == storm.storm]
    by_time = {fix.time: fix for fix in fixes_in_use(own)}
    fixes = [by_time[time] for time in sorted(by_time)]
    label = "operational track" if storm.operational else "best track"
    axes.plot(
        [f.lon % 360 for f in fixes], [f.lat for f in fixes], "k", lw=1.2, zorder=5, label=label
    )
    for fix in (fix for fix in fixes if (fix.time.hour, fix.time.minute) == (0, 0)):
        place = (fix.lon % 360, fix.lat)
        axes.plot(*place, "ko", markersize=3, zorder=5)
        axes.annotate(
            f"{fix.time:%d %b}", place, (4, 3), textcoords="offset points", size=7, zorder=6
        )


def _draw_years(axes: Axes, indices: list[TyphoonIndex]) -> None:
    years = [int(index.period) for index in indices]
    rain = [i.rain_sum_mm / i.rain_max_mm if i.rain_max_mm else 0 for i in indices]
    wind = [index.index - part for index, part in zip(indices, rain, strict=True)]
    axes.bar(years, rain, color="#1d91c0", label="rain")
    axes.bar(years, wind, bottom=rain, color="#f4a300", label="wind")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlim=(years[0] - 0.99, years[-1] + 0.99), ylabel="Typhoon index")
    counts = sorted({index.stations for index in indices})
    span = f"{counts[0]:,}" + f" to {counts[-1]:,}" * (len(counts) > 1)
    axes.set_title(f"Region {indices[0].name} by year (stations: {span})", loc="left")
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
