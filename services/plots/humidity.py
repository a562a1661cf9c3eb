"""Plots a radar volume's level and cross-section, or wet hours against their lines."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from metstream.formats.coast import SHORES_BOX, shores, world_shores
from metstream.messages.humidity import WetHour
from metstream.science.arrays import floats
from metstream.science.humidity.beams import grid_positions
from metstream.science.humidity.lines import humidity_pct

from ..humidity.volumes.field import Field
from ..reporting import Say
from .figures import new_figure, save

# For each row: its name, colours and range.
_SCALES = (("Reflectivity, dBZ", "magma_r", 0, 60), ("Relative humidity, %", "YlGnBu", 60, 100))


def draw_field(
    field: Field, level_m: float, azimuth_deg: float | None, path: Path, say: Say
) -> None:
    grid, (site, message) = field.grid, (field.pair.site, field.pair.message)
    level = int(abs(grid.altitude_m - level_m).argmin())
    if azimuth_deg is None:
        wet = field.retrieval.regime > 0
        azimuth_deg = max(range(0, 180, 5), key=lambda a: wet[:, *_section(field, a)].sum())
    rows, columns = _section(field, azimuth_deg)
    lat, lon = grid_positions(grid, site.lat, site.lon)
    figure = new_figure(14, 9.5)
    panels = figure.subplots(2, 2, width_ratios=(2, 3))
    for (plan, side), values, (label, colours, low, high) in zip(
        panels, (field.dbz, field.retrieval.humidity_pct), _SCALES, strict=True
    ):
        style = {"cmap": colours, "vmin": low, "vmax": high}
        plan.pcolormesh(lon, lat, values[level], **style)
        plan.plot(lon[rows, columns][[0, -1]], lat[rows, columns][[0, -1]], "k--", lw=0.8)
        plan.plot(site.lon, site.lat, "k^", markerfacecolor="w")
        _draw_coast(plan, site.lat, site.lon)
        plan.set_title(f"At {grid.altitude_m[level]:,.0f} m", loc="left")
        mesh = side.pcolormesh(
            grid.across_m / 1000, grid.altitude_m, values[:, rows, columns], **style
        )
        _mark_layers(side, field)
        side.set(xlabel=f"km from the radar, towards {azimuth_deg:g}°", ylabel="m above the sea")
        side.set_title("Along the dashed line", loc="left")
        figure.colorbar(mesh, ax=side, label=label)
    sounding = field.pair.sounding
    title = f"{message.station}, {message.time:%Y-%m-%d %H:%M} UTC, with the sounding of "
    title += f"{sounding.station}, {sounding.time:%Y-%m-%d %H} UTC"
    figure.suptitle("\n".join([title, "; ".join(field.warnings)]).strip(), wrap=True)
    save(figure, path, say)


def _section(field: Field, azimuth_deg: float) -> tuple[list[int], list[int]]:
    """The rows and columns of a line through the radar."""
    half, azimuth = len(field.grid.across_m) // 2, np.radians(azimuth_deg)
    steps = np.arange(-half, half + 1)
    rows, columns = (
        np.rint(half + steps * part).astype(int) for part in (np.cos(azimuth), np.sin(azimuth))
    )
    return rows.tolist(), columns.tolist()


def _draw_coast(axes: Axes, lat: float, lon: float) -> None:
    west, south, east, north = SHORES_BOX
    coasts = shores() if west < lon < east and south < lat < north else world_shores()
    axes.add_collection(LineCollection(coasts, colors="0.35", linewidths=0.6), autolim=False)
    axes.set(xlabel="°E", ylabel="°N", aspect=1 / max(np.cos(np.radians(lat)), 0.1))


def _mark_layers(axes: Axes, field: Field) -> None:
    marks = {"cloud base": field.layers.cloud_base_m, "0 °C": field.layers.freezing_m}
    for (name, height_m), style in zip(marks.items(), (":", "--"), strict=True):
        if height_m is not None:
            axes.axhline(height_m, color="#d55e00", ls=style, label=f"{name}, {height_m:,.0f} m")
    axes.legend(loc="upper right", reverse=True)


def draw_hours(hours: Sequence[WetHour], path: Path, say: Say) -> None:
    dbz, retrieved_pct, observed_pct = (
        floats(getattr(hour, name) for hour in hours)
        for name in ("reflectivity_dbz", "humidity_pct", "observed_pct")
    )
    figure = new_figure(9, 6)
    axes = figure.subplots()
    title = f"{len(hours):,} wet hours"
    if np.isfinite(observed_pct).any():
        axes.scatter(dbz, observed_pct, 8, "0.6", alpha=0.4, linewidths=0, label="measured")
        error = retrieved_pct - observed_pct
        title += f": bias {np.nanmean(error):+.1f}, RMSE {np.sqrt(np.nanmean(error**2)):.1f} points"
    axes.scatter(dbz, retrieved_pct, 8, "C0", linewidths=0, label="retrieved, by temperature")
    axes.plot(np.sort(dbz), humidity_pct(np.sort(dbz)), "C1", label="equation 13")
    axes.set(xlabel="Reflectivity from the rain, dBZ", ylabel="Relative humidity, %")
    axes.set_title(title, loc="left")
    axes.legend(frameon=False, loc="lower right")
    save(figure, path, say)
