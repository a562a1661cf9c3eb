"""The flags of `soundings` and `calibrate soundings`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .. import flags
from ..flags import Format


class Method(StrEnum):
    DEVIATIONS = "deviations"
    EXTREMES = "extremes"
    QUANTILES = "quantiles"


def soundings(
    files: flags.Files,
    month: flags.Month = None,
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
    station: flags.Station = None,
    timezone: flags.Timezone = None,
    column: flags.Column = None,
    unit: flags.Unit = None,
    encoding: flags.Encoding = None,
) -> None:
    """Ascents in any of their formats, with a flag of QX/T 123 on every value."""
    from .file_command import checked_ascents, show

    options = flags.read_options(station, timezone, column, unit, encoding, month)
    outcome = checked_ascents(files, stations, calibrations, options)
    show(outcome, summary, only or [], Format.chosen(output), plot)


def calibrate_soundings(
    files: flags.OptionalFiles = None,
    reference: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="The years to use. Default: all.")
    ] = None,
    method: Annotated[Method | None, typer.Option(help="Of clause 4.4.1.")] = None,
    output: flags.FitsOutput = None,
    month: flags.Month = None,
    stations: flags.Stations = None,
    station: flags.Station = None,
    timezone: flags.Timezone = None,
    column: flags.Column = None,
    unit: flags.Unit = None,
    encoding: flags.Encoding = None,
) -> None:
    """Find each station's usual ranges from the files, else from the topics' history."""
    from .calibrate import run_calibrate

    options = flags.read_options(station, timezone, column, unit, encoding, month)
    years = flags.years(reference) if reference else None
    run_calibrate(files or [], stations, options, years, method and method.value, output)
