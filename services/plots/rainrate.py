"""Plots the rain rate: a place's curves of exceedance, or a region's map."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from metstream.formats.coast import SHORES_BOX, shores, world_shores
from metstream.messages.rainrate import RainStatistic

from ..offline.rain_grid import RateGrid
from ..reporting import Say
from .figures import new_figure, save

_MOST_PANELS = 6


def draw_curves(products: Sequence[RainStatistic], path: Path, say: Say) -> None:
    by_place: dict[str, list[RainStatistic]] = defaultdict(list)
    for product in sorted(products, key=lambda each: each.percent):
        by_place[product.subject].append(product)
    places = sorted(by_place)[:_MOST_PANELS]
    if len(by_place) > _MOST_PANELS:
        say(f"--plot: drawing the first {_MOST_PANELS} of {len(by_place):,} places")
    columns = max(min(len(places), 3), 1)
    rows = max(math.ceil(len(places) / columns), 1)
    figure = new_figure(max(5 * columns, 7.5), 5 * rows)
    for number, place in enumerate(places, 1):
        _draw_place(figure.add_subplot(rows, columns, number), place, by_place[place])
    figure.suptitle("Rain rate exceeded, by ITU-R P.837-5. The thick line is the one it prefers.")
    save(figure, path, say)


def _draw_place(axes: Axes, place: str, products: Sequence[RainStatistic]) -> None:
    def curve(own: Sequence[RainStatistic], field: str, kind: str, label: str, style: str) -> None:
        if own and getattr(own[0], field) is not None:
            points = [each.percent for each in own], [getattr(each, field) for each in own]
            width = 3 if own[0].preferred == kind else 1.3
            axes.plot(*points, style, lw=width, markersize=4, label=label)

    gauge = [product for product in products if product.source == "gauge"]
    by_map = [product for product in products if product.source == "map"]
    curve(by_map, "rate_mm_h", "map", "maps (Annex 1), 1 min", "k.--")
    title = place
    if gauge:
        first = gauge[0]
        kind = "measured" if first.minutes == 1 else "longer"
        curve(gauge, "measured_mm_h", kind, f"measured, {first.minutes} min", "C0o-")
        if first.coefficients:
            curve(gauge, "rate_mm_h", "converted", "converted to 1 min (Annex 3)", "C1s-")
        for step in [step for step in ("10", "60") if step in first.measured_by_minutes]:
            if int(step) > (first.minutes or 0):
                rates = [each.measured_by_minutes[step] for each in gauge]
                colour = "C9" if step == "10" else "C7"
                axes.plot(
                    [p.percent for p in gauge], rates, f"{colour}:", label=f"measured, {step} min"
                )
        if thin := [each.percent for each in gauge if each.warnings]:
            axes.axvspan(thin[0] / 1.3, thin[-1] * 1.3, color="0.92", label="rarer than the record")
        title += f", {first.years:g} years" + " (short)" * bool(first.short)
    axes.set(xscale="log", xlabel="% of the time", ylabel="mm/h", ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_title(title, loc="left")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)


def draw_map(grid: RateGrid, lat: float | None, lon: float | None, path: Path, say: Say) -> None:
    (west, east), (south, north) = grid.lon[[0, -1]], grid.lat[[0, -1]]
    stretch = 1 / math.cos(math.radians(min(abs(south + north) / 2, 70)))
    figure = new_figure(
        11, float(np.clip(9 * stretch * (north - south) / (east - west) + 1, 4, 11))
    )
    axes = figure.subplots()
    highest = max(grid.rate_mm_h.max(), grid.rate_mm_h.min() + 1)
    levels = MaxNLocator(14, steps=[1, 2, 5, 10]).tick_values(grid.rate_mm_h.min(), highest)
    filled = axes.contourf(grid.lon, grid.lat, grid.rate_mm_h, levels, cmap="YlGnBu")
    lines = axes.contour(grid.lon, grid.lat, grid.rate_mm_h, levels, colors="0.45", linewidths=0.3)
    axes.clabel(lines, levels[::2], fontsize=6, fmt="%g", colors="k")
    left, bottom, right, top = SHORES_BOX
    is_near = left <= west and east <= right and bottom <= south and north <= top
    coasts = shores() if is_near else world_shores()
    turned = [line + np.array([turn, 0]) for line in coasts for turn in (-360, 0, 360)]
    axes.add_collection(LineCollection(turned, colors="#7a1f00", linewidths=0.7))
    if lat is not None and lon is not None:
        axes.plot(west + (lon - west) % 360, lat, "r*", markersize=12)
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="°E", ylabel="°N", aspect=stretch)
    title = f"Rain rate exceeded for {grid.percent:g}% of an average year (ITU-R P.837-5)"
    axes.set_title(title, loc="left")
    figure.colorbar(filled, ax=axes, label="mm/h", shrink=0.8)
    save(figure, path, say)
