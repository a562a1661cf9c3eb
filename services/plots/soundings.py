"""Skew-T diagrams with the flagged values marked."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator
from pydantic_core import from_json

from metstream.errors import InputError
from metstream.science.soundings.physics import KAPPA, ZERO_C_K
from metstream.science.soundings.profile import (
    DEWPOINT,
    DIRECTION,
    HEIGHT,
    PRESSURE,
    SPEED,
    TEMPERATURE,
    Flag,
)

from ..reporting import Say
from .figures import new_figure, save

Record = dict[str, Any]

_MOST_PANELS = 4
_SKEW_C = 32  # for each unit of ln p
_LEFT_C, _RIGHT_C = -50, 62
_LINES = {TEMPERATURE: ("#222222", "temperature"), DEWPOINT: ("#2c7fb8", "dew point")}
_MARKS: dict[int, dict[str, Any]] = {
    Flag.SUSPECT: {"marker": "^", "color": "#e69f00", "label": "1 suspect"},
    Flag.WRONG: {"marker": "X", "color": "#d7301f", "label": "2 wrong"},
    Flag.ESTIMATED: {"marker": "D", "color": "#7b3294", "label": "3 wrong, with its estimate"},
    Flag.REVISED: {"marker": "s", "color": "#009e73", "label": "4 revised by the station"},
}
_UNUSABLE = (Flag.WRONG, Flag.ESTIMATED, Flag.MISSING)
_TICKS_HPA = (1000, 850, 700, 500, 400, 300, 200, 150, 100, 70, 50, 30, 20, 10)


def draw(products: list[bytes], path: Path, say: Say) -> None:
    ascents = [a for a in map(from_json, products) if any(v[PRESSURE] for v in a["levels"])]
    if not ascents:
        raise InputError("--plot: no ascent has a level with a pressure")
    shown = sorted(ascents, key=_gravity, reverse=True)[:_MOST_PANELS]
    if len(shown) < len(ascents):
        say(f"{path}: shows the {len(shown)} most flagged of {len(ascents):,}; --only chooses")
    columns, rows = min(len(shown), 2), math.ceil(len(shown) / 2)
    figure = new_figure(7.5 * columns, 7.5 * rows)
    for number, ascent in enumerate(shown, 1):
        _draw_ascent(figure.add_subplot(rows, columns, number), ascent)
    keys = [Line2D([], [], color=colour, label=label) for colour, label in _LINES.values()]
    keys += [Line2D([], [], linestyle="", **mark) for mark in _MARKS.values()]
    figure.legend(handles=keys, loc="outside lower center", ncols=3 * columns, frameon=False)
    save(figure, path, say)


def _gravity(ascent: Record) -> tuple[int, int]:
    flags = [flag for level in ascent["levels"] for flag in level["flags"].values()]
    return flags.count(Flag.WRONG) + flags.count(Flag.ESTIMATED), flags.count(Flag.SUSPECT)


def _skewed(temperature_c: Any, pressure_hpa: Any) -> Any:
    return temperature_c + _SKEW_C * np.log(1000 / np.asarray(pressure_hpa, dtype=np.float64))


def _draw_ascent(axes: Axes, ascent: Record) -> None:
    levels = [level for level in ascent["levels"] if 0 < (level[PRESSURE] or 0) <= 1100]
    top_hpa = min(max(min((level[PRESSURE] for level in levels), default=100), 10), 100) * 0.95
    levels = [level for level in levels if level[PRESSURE] >= top_hpa]
    _draw_grid(axes, top_hpa)
    for field, (colour, _) in _LINES.items():
        needed = (PRESSURE, TEMPERATURE, field)
        sound = [v for v in levels if all(v["flags"][name] not in _UNUSABLE for name in needed)]
        pressures = [level[PRESSURE] for level in sound]
        axes.plot(_skewed(np.array([v[field] for v in sound]), pressures), pressures, color=colour)
        for level in (level for level in levels if level["flags"][field] in _MARKS):
            _mark_value(axes, level, field)
    labels: Counter[float] = Counter()
    for level in levels:
        if "standard" in level["kinds"] and level[HEIGHT] is not None:
            _label_height(axes, level, column=labels[level[PRESSURE]])
            labels[level[PRESSURE]] += 1
        if "standard" in level["kinds"] or _worst(level, DIRECTION, SPEED) in _UNUSABLE:
            _draw_wind(axes, level)
    axes.set_title(f"{ascent['station']}  {ascent['time'][:13].replace('T', ' ')} UTC", loc="left")


def _draw_grid(axes: Axes, top_hpa: float) -> None:
    pressures = np.geomspace(1060, top_hpa, 60)
    for temperature_c in range(-200, 70, 10):
        shade = "#777777" if temperature_c == 0 else "#dddddd"
        axes.plot(_skewed(temperature_c, pressures), pressures, color=shade, linewidth=0.6)
    for potential_k in range(240, 520, 20):
        adiabat_c = potential_k * (pressures / 1000) ** KAPPA - ZERO_C_K
        axes.plot(_skewed(adiabat_c, pressures), pressures, ":", color="#d9c7a9", linewidth=0.7)
    ticks = [tick for tick in _TICKS_HPA if tick >= top_hpa]
    right_c = _RIGHT_C + 0.9 * _SKEW_C * math.log(100 / top_hpa)  # the stratosphere leans right
    axes.set(yscale="log", ylim=(1060, top_hpa), xlim=(_LEFT_C, right_c), xlabel="°C", ylabel="hPa")
    axes.set_yticks(ticks, map(str, ticks))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.grid(axis="y", color="#dddddd", linewidth=0.6)


def _mark_value(axes: Axes, level: Record, field: str) -> None:
    """A value beyond the diagram is marked at its edge."""
    mark, pressure_hpa = _MARKS[level["flags"][field]], level[PRESSURE]
    left_c, right_c = axes.get_xlim()
    x = float(np.clip(_skewed(level[field], pressure_hpa), left_c + 1, right_c - 1))
    axes.plot(x, pressure_hpa, mark["marker"], color=mark["color"], markersize=6, zorder=5)
    if field in level["corrections"]:
        target = (float(_skewed(level["corrections"][field], pressure_hpa)), pressure_hpa)
        arrow = {"arrowstyle": "->", "color": mark["color"]}
        axes.annotate("", target, (x, pressure_hpa), arrowprops=arrow)


def _worst(level: Record, *fields: str) -> int:
    return max((level["flags"][f] for f in fields if level["flags"][f] in _MARKS), default=0)


def _caption(level: Record, field: str, unit: str) -> str:
    estimate = level["corrections"].get(field)
    return f"{level[field]:.0f}" + ("" if estimate is None else f" → {estimate:.0f}") + unit


def _label_height(axes: Axes, level: Record, column: int) -> None:
    """Rival reports of one level stand side by side."""
    flag, place = _worst(level, HEIGHT, PRESSURE), axes.get_yaxis_transform()
    text = _caption(level, HEIGHT, " m") + (f"  flag {flag}" if flag else "")
    style = {"color": _MARKS[flag]["color"], "weight": "bold"} if flag else {"color": "#777777"}
    axes.text(0.02 + 0.15 * column, level[PRESSURE], text, style, size=7, transform=place)


def _draw_wind(axes: Axes, level: Record) -> None:
    if level[DIRECTION] is None or level[SPEED] is None:
        return
    flag, place = _worst(level, DIRECTION, SPEED), axes.get_yaxis_transform()
    colour = _MARKS[flag]["color"] if flag else "#222222"
    angle, speed_ms = math.radians(level[DIRECTION]), min(abs(level[SPEED]), 200)
    u, v = -speed_ms * math.sin(angle), -speed_ms * math.cos(angle)
    steps_ms = {"half": 2, "full": 4, "flag": 20}
    axes.barbs(
        0.93,
        level[PRESSURE],
        u,
        v,
        color=colour,
        length=6,
        barb_increments=steps_ms,
        transform=place,
        clip_on=False,
    )
    if flag:
        text = f"{_caption(level, DIRECTION, '°')} {_caption(level, SPEED, ' m/s')}  flag {flag}"
        axes.text(0.87, level[PRESSURE], text, color=colour, size=7, ha="right", transform=place)
