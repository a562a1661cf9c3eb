"""The flags of `typhoon`. Its work is imported late, so that help is quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metstream.errors import InputError

from .. import flags

if TYPE_CHECKING:
    from metstream.formats.reading import ReadOptions


@flags.reads_files("month")
def typhoon(
    options: "ReadOptions",
    files: flags.Files,
    tracks: Annotated[list[Path], typer.Option(metavar="FILE", help="Tracks; may be repeated.")],
    stations: flags.Stations = None,
    days: Annotated[bool, typer.Option("--days", help="Print the station days instead.")] = False,
    storms: Annotated[bool, typer.Option("--storms", help="Print the storms instead.")] = False,
    region: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=FILE", help="A region: a list of stations, or GeoJSON."),
    ] = None,
    plot: flags.Plot = None,
    plot_storm: Annotated[
        str | None,
        typer.Option(metavar="STORM", help="An id, number or name. Default: the greatest."),
    ] = None,
    plot_region: Annotated[
        str, typer.Option(metavar="NAME", help="The region whose years are drawn.")
    ] = "all",
    output: flags.Output = None,
) -> None:
    """The typhoon indices of QX/T 574, from station days or hours and tracks."""
    from ...offline.typhoon import run_typhoon
    from ..console import say
    from .file_command import show

    if days and storms:
        raise InputError("choose one of --days and --storms")
    regions = flags.pairs(region, "--region", keep_case=True)
    run = run_typhoon(files, tracks, stations, regions, options, say)
    if plot:
        from ...plots.typhoon import draw

        draw(run, plot_storm, plot_region, plot, say)
    show(run, "days" if days else "storms" if storms else "indices", flags.Format.chosen(output))
