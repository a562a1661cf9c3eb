"""The flags of `rainrate`. Its work is imported late, so that help is quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metstream.errors import InputError

from .. import flags

if TYPE_CHECKING:
    from metstream.formats.reading import ReadOptions


@flags.reads_files("month", "minutes", "tips", "lat", "lon")
def rainrate(
    options: "ReadOptions",
    files: flags.OptionalFiles = None,
    percent: Annotated[
        list[float] | None, typer.Option(metavar="P", help="Of the time; may be repeated.")
    ] = None,
    stations: flags.Stations = None,
    maps: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="With ITU's ESARAIN files.")
    ] = None,
    coefficients: Annotated[
        list[str] | None,
        typer.Option(metavar="MINUTES=A,B", help="Your own for Annex 3; may be repeated."),
    ] = None,
    fit: Annotated[
        bool, typer.Option("--fit", help="Print coefficients fitted to 1-minute gauges instead.")
    ] = False,
    region: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="Map this box, in degrees.")
    ] = None,
    step: Annotated[
        float | None, typer.Option(metavar="DEGREES", min=0.001, help="Of the region's grid.")
    ] = None,
    grid: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the region's grid, as .nc or .csv.")
    ] = None,
    plot: flags.Plot = None,
    output: flags.Output = None,
) -> None:
    """Rain rates by ITU-R P.837-5: for a place or region from the maps, or from gauges."""
    from metstream.runtime.settings import load_settings

    pairs = flags.pairs(coefficients, "--coefficients")
    settings = load_settings(
        rainrate_maps=maps,
        rainrate_percents=percent or None,
        rainrate_coefficients={minutes: pair.split(",") for minutes, pair in pairs.items()} or None,
    )
    has_places = bool(files or stations or options.lat is not None)
    if region or grid or (plot and not has_places):
        from .file_command import run_region

        if files or fit or len(percent or ()) > 1:
            raise InputError("a region's map takes one --percent, and no gauge")
        run_region(region, step, (percent or [0.01])[0], grid, plot, options, settings)
    elif not has_places:
        raise InputError("name a gauge's file, a place with --lat and --lon, or a --region")
    else:
        from .file_command import print_fits, run_rainrate

        chosen = flags.Format.chosen(output)
        if fit:
            print_fits(files or [], options, settings, chosen)
        else:
            run_rainrate(files or [], stations, options, settings, chosen, plot)
