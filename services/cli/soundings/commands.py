"""The flags of `soundings` and `calibrate soundings`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .. import flags
from ..flags import Format

if TYPE_CHECKING:
    from metstream.formats.reading import ReadOptions


class Method(StrEnum):
    """The ways to find climatic ranges, in clause 4.4.1 of QX/T 123."""

    DEVIATIONS = "deviations"
    EXTREMES = "extremes"
    QUANTILES = "quantiles"


@flags.reads_files("month")
def soundings(
    options: "ReadOptions",
    files: flags.Files,
    stations: flags.Stations = None,
    calibrations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Ranges, for the checks on history.")
    ] = None,
    summary: Annotated[bool, typer.Option("--summary", help="By station and month.")] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STATION[/TIME]", help="Such as 59280/2020-05-30T12; may be repeated."
        ),
    ] = None,
    plot: flags.Plot = None,
    output: flags.Output = None,
) -> None:
    """Ascents in any of their formats, with a flag of QX/T 123 on every value."""
    from ...offline.soundings import checked_ascents
    from ..console import say
    from .file_command import show

    outcome = checked_ascents(files, stations, calibrations, options, say)
    show(outcome, summary, only or [], Format.chosen(output), plot)


@flags.reads_files("month")
def calibrate_soundings(
    options: "ReadOptions",
    files: flags.OptionalFiles = None,
    reference: flags.Years = None,
    method: Annotated[Method | None, typer.Option(help="Of clause 4.4.1.")] = None,
    output: flags.FitsOutput = None,
    stations: flags.Stations = None,
) -> None:
    """Find each station's usual ranges from the files, else from the topics' history."""
    from .calibrate import run_calibrate

    years = flags.years(reference) if reference else None
    run_calibrate(files or [], stations, options, years, method and method.value, output)
