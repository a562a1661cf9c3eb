"""The flags of `humidity` and `calibrate humidity`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .. import flags

if TYPE_CHECKING:
    from metstream.formats.reading import ReadOptions


@flags.reads_files("month", "lat", "lon", "elevation")
def humidity(
    options: "ReadOptions",
    files: flags.Files,
    sounding: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="For radar volumes; used however far or old."),
    ] = None,
    netcdf: Annotated[
        Path | None,
        typer.Option("--output", metavar="FILE.nc", help="For the grid; a folder for several."),
    ] = None,
    stations: flags.Stations = None,
    calibrations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Refitted lines, for stations.")
    ] = None,
    errors: Annotated[
        bool, typer.Option("--errors", help="Print each station's bias and RMSE instead.")
    ] = False,
    plot: flags.Plot = None,
    level: Annotated[float, typer.Option(metavar="METRES", help="The height to draw.")] = 3000,
    azimuth: Annotated[
        float | None,
        typer.Option(metavar="DEGREES", help="Of the cross-section. Default: wettest."),
    ] = None,
    output: flags.Output = None,
) -> None:
    """Humidity by Qin et al. (2006), from hourly rain or from radar volumes and a sounding."""
    from .file_command import View, run_humidity

    view = View(flags.Format.chosen(output), errors, netcdf, plot, level, azimuth)
    run_humidity(files, sounding or [], stations, calibrations, options, view)


@flags.reads_files("month")
def calibrate_humidity(
    options: "ReadOptions",
    files: flags.OptionalFiles = None,
    reference: flags.Years = None,
    pooled: Annotated[
        bool, typer.Option("--pooled", help="One fit for all the stations together.")
    ] = False,
    stations: flags.Stations = None,
    output: flags.FitsOutput = None,
    shown: flags.Output = None,
) -> None:
    """Refit the lines to each station's wet hours in the files, else in the topics' history."""
    from .calibrate import run_calibrate

    years = flags.years(reference) if reference else None
    chosen = flags.Format.chosen(shown)
    run_calibrate(files or [], stations, options, years, pooled, output, chosen)
