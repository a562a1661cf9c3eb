"""Plots drought indices, events or provinces' shares over time, coloured by grade."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from metstream.messages.drought import DroughtDay, DroughtEvent, DroughtMonth
from metstream.science.drought.grades import GRADE_NAMES, grade_limits

from ..reporting import Say
from .figures import new_figure, save

Record = dict[str, Any]

# The grades darken in order, so they can be told apart without telling hues apart.
_COLOURS = {1: "#9ecae1", 2: "#fdd76a", 3: "#f98d3c", 4: "#d7301f", 5: "#67000d"}
_UNGRADED = "#c8c8c8"
_NO_VALUE, _FILLED = "#e4e4e4", "#555555"
_FILLED_STRIP_HEIGHT = 0.025  # of the panel's
_MOST_PANELS = 8


def draw(topic: str, products: list[Record], path: Path, say: Say) -> None:
    by_subject: dict[str, list[Record]] = defaultdict(list)
    for product in products:
        by_subject[product.get("station") or product["province"]].append(product)
    indices = _monthly_indices(products[0]) if topic == DroughtMonth.topic else [""]
    subjects = list(by_subject)[: max(_MOST_PANELS // len(indices), 1)]
    if len(subjects) < len(by_subject):
        say(f"{path}: shows the first {len(subjects)} of {len(by_subject):,}")
    panels = [(subject, index) for subject in subjects for index in indices]
    figure = new_figure(11, 0.9 + 2.1 * len(panels))
    grid = figure.subplots(len(panels), sharex=True, squeeze=False)
    for axes, (subject, index) in zip(grid[:, 0], panels, strict=True):
        if topic == DroughtDay.topic:
            _draw_days(axes, by_subject[subject])
        elif topic == DroughtMonth.topic:
            _draw_months(axes, by_subject[subject], index)
        elif topic == DroughtEvent.topic:
            _draw_events(axes, by_subject[subject])
        else:
            _draw_shares(axes, by_subject[subject])
        lender = by_subject[subject][-1].get("borrowed_from")
        axes.set_title(subject + (f" (fit borrowed from {lender})" if lender else ""), loc="left")
        axes.spines[["top", "right"]].set_visible(False)
        axes.margins(x=0.005)
    keys = [Patch(color=_COLOURS[grade], label=f"{grade} {n}") for grade, n in GRADE_NAMES.items()]
    if topic in (DroughtDay.topic, DroughtMonth.topic):
        keys += [
            Patch(color=_NO_VALUE, label="no value"),
            Patch(color=_FILLED, label="gaps filled"),
        ]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    save(figure, path, say)


def _monthly_indices(product: Record) -> list[str]:
    """SPI and SPEI for a season, or the first scale there is, and the PDSI."""
    scale = "3" if "3" in product["spi"] else next(iter(product["spi"]))
    return [f"spi.{scale}", f"spei.{scale}", "pdsi"]


def _draw_days(axes: Axes, days: list[Record]) -> None:
    starts = np.array([day["date"] for day in days], dtype="datetime64[D]")
    _draw_index(axes, "mci", starts, starts + 1, [(day["mci"], day["grade"]) for day in days])
    _mark_missing_data(axes, starts, [day["mci"] for day in days], days)
    axes.set_ylabel("MCI")


def _draw_months(axes: Axes, months: list[Record], name: str) -> None:
    index, _, scale = name.partition(".")
    pairs = [(month[index], month[f"{index}_grade"]) for month in months]
    starts = np.array([month["month"] for month in months], dtype="datetime64[M]")
    values = [(value[scale], grade[scale]) for value, grade in pairs] if scale else pairs
    _draw_index(axes, index, starts, starts + 1, values)
    _mark_missing_data(axes, starts, [value for value, _ in values], months)
    axes.set_ylabel(index.upper() + (f"-{scale}" if scale else ""))


def _draw_events(axes: Axes, events: list[Record]) -> None:
    starts, ends = (
        np.array([e[n] for e in events], dtype="datetime64[D]") for n in ("start", "end")
    )
    _draw_index(axes, "mci", starts, ends + 1, [(e["worst_mci"], e["worst_grade"]) for e in events])
    axes.set_ylabel("worst MCI of event")


def _draw_index(axes: Axes, index: str, starts: Any, ends: Any, graded: list[Any]) -> None:
    values, grades = np.array(graded, dtype=np.float64).T
    for grade, colour in (*_COLOURS.items(), (0, _UNGRADED)):
        own = np.where(np.nan_to_num(grades) == grade, values, np.nan)
        _fill_steps(axes, starts, ends, np.zeros(len(own)), own, colour)
    for limit in grade_limits(index):
        axes.axhline(limit, color="#00000030", linewidth=0.5)
    axes.axhline(0, color="black", linewidth=0.6)
    if np.isnan(values).all():
        axes.text(0.5, 0.7, "no values: see `reasons`", ha="center", transform=axes.transAxes)
    else:  # MI has no upper bound, and a wet spike would flatten the droughts
        depth = max(-np.nanmin(values), -grade_limits(index)[-1]) * 1.05
        axes.set_ylim(-depth, min(max(np.nanmax(values), 0.1), 1.5 * depth))


def _mark_missing_data(
    axes: Axes, starts: Any, values: list[float | None], products: list[Record]
) -> None:
    """Shade the days or months without a value, or they would look like normal weather."""
    every = np.arange(starts.min(), starts.max() + 1)
    has_value = np.array([value is not None for value in values])
    is_filled = has_value & [bool(product["filled"]) for product in products]
    for height, colour in (
        (1.0 * ~np.isin(every, starts[has_value]), _NO_VALUE),
        (_FILLED_STRIP_HEIGHT * np.isin(every, starts[is_filled]), _FILLED),
    ):
        in_panel = axes.get_xaxis_transform()
        _fill_steps(
            axes, every, every + 1, np.zeros(len(every)), height, colour, transform=in_panel
        )


def _draw_shares(axes: Axes, days: list[Record]) -> None:
    starts = np.array([day["date"] for day in days], dtype="datetime64[D]")
    floor = np.zeros(len(days))
    for grade in sorted(_COLOURS, reverse=True):
        shares = [day["shares"] and 100 * day["shares"][str(grade)] for day in days]
        top = floor + np.array(shares, dtype=np.float64)
        _fill_steps(axes, starts, starts + 1, floor, top, _COLOURS[grade])
        floor = top
    axes.set(ylim=(0, 100), ylabel="% of stations")


def _fill_steps(
    axes: Axes, starts: Any, ends: Any, low: Any, high: Any, colour: str, **style: Any
) -> None:
    """One outline for all the bars, since decades of separate ones take minutes to draw."""
    times = np.column_stack([starts, starts, ends, ends]).ravel().astype("datetime64[D]")
    low, high = np.nan_to_num(low), np.nan_to_num(high)
    tops = np.column_stack([low, high, high, low]).ravel()
    axes.fill_between(
        times, np.repeat(low, 4), tops, color=colour, linewidth=0, antialiased=False, **style
    )
