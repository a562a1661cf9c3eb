"""`rainrate`: prints and draws the rates of gauges, places or a region, or fitted coefficients."""

from collections.abc import Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.reading import ReadOptions
from metstream.formats.text import write_bytes
from metstream.messages.rainrate import RainStatistic
from metstream.runtime.settings import Settings
from metstream.science.rainrate.conversion import TABLE_1

from ...offline.rain_grid import as_csv, as_netcdf, rate_grid
from ...offline.rainrate import fitted_coefficients, rain_rates
from ..console import say
from ..flags import Format
from ..output import print_products, print_rows


def run_rainrate(
    files: Sequence[Path],
    stations: Path | None,
    options: ReadOptions,
    settings: Settings,
    output: Format,
    plot: Path | None,
) -> None:
    products = rain_rates(files, stations, options, settings, say)
    if plot:
        from ...plots.rainrate import draw_curves

        draw_curves(products, plot, say)
    if output == Format.TABLE:
        products.sort(key=lambda each: (each.subject, each.source, each.percent))
    bodies = [product.model_dump_json().encode() for product in products]
    print_products(RainStatistic.topic, bodies, output)


def print_fits(
    files: Sequence[Path], options: ReadOptions, settings: Settings, output: Format
) -> None:
    fits, years = fitted_coefficients(files, options, settings, say)
    table = [
        {"minutes": step, **fit._asdict(), "years": years}
        | dict(zip(("table_a", "table_b"), TABLE_1.get(step, (None, None)), strict=True))
        for step, fit in fits.items()
    ]
    print_rows(table, output)
    a, b = fits[60]
    say(f"For hourly gauges use --coefficients 60={a},{b}, or the setting rainrate_coefficients")


def run_region(
    box: str | None,
    step_deg: float | None,
    percent: float,
    file: Path | None,
    plot: Path | None,
    options: ReadOptions,
    settings: Settings,
) -> None:
    if not file and not plot:
        raise InputError("--region: add --plot FILE.png for its map, or --grid FILE for its values")
    if file and file.suffix.lower() not in (".nc", ".csv"):
        raise InputError(f"--grid: {file} must end in .nc or .csv")
    grid = rate_grid(box, step_deg, percent, settings)
    if file:
        write_bytes(file, as_netcdf(grid) if file.suffix.lower() == ".nc" else as_csv(grid))
    if plot:
        from ...plots.rainrate import draw_map

        draw_map(grid, options.lat, options.lon, plot, say)
    lat, lon, rates = grid.lat, grid.lon, grid.rate_mm_h
    say(f"{len(lat):,} by {len(lon):,} points, from {rates.min():.1f} to {rates.max():.1f} mm/h")
