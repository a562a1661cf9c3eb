"""The flags of `drought`, `calibrate drought` and `calibrations`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metstream.errors import InputError

from .. import flags
from ..flags import Format, Pet

if TYPE_CHECKING:
    from metstream.formats.reading import ReadOptions

calibrations_app = typer.Typer(no_args_is_help=True, help="List, export, import and lend fits.")

_REFERENCE = typer.Option(metavar="FIRST-LAST", help="The reference years, such as 1981-2010.")
_Borrow = Annotated[
    list[str] | None,
    typer.Option(
        metavar="nearest|STATION=LENDER",
        help="Lend a fit to every station that lacks one, or to one; may be repeated.",
    ),
]
_Names = Annotated[list[str] | None, typer.Argument(metavar="STATION...", help="Default: all.")]
_DAY = ["%Y-%m-%d"]


@flags.reads_files("month")
def drought(
    options: "ReadOptions",
    files: flags.Files,
    stations: flags.Stations = None,
    reference: Annotated[str | None, _REFERENCE] = None,
    calibrations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Exported fits, in place of --reference.")
    ] = None,
    borrow: _Borrow = None,
    monthly: Annotated[bool, typer.Option("--monthly", help="PA, MI, SPI, SPEI, PDSI.")] = False,
    events: Annotated[bool, typer.Option("--events", help="Each station's events.")] = False,
    provinces: Annotated[bool, typer.Option("--provinces", help="Shares by grade.")] = False,
    scales: Annotated[str | None, typer.Option(metavar="1,3,6,12", help="In months.")] = None,
    pet: Annotated[Pet | None, typer.Option(help="The PET method to try first.")] = None,
    first: Annotated[
        datetime | None, typer.Option("--from", formats=_DAY, help="Show from.")
    ] = None,
    last: Annotated[datetime | None, typer.Option("--to", formats=_DAY, help="Show up to.")] = None,
    plot: flags.Plot = None,
    output: flags.Output = None,
) -> None:
    """The drought indices of GB/T 20481, from station hours, days or months."""
    from metstream.runtime.settings import load_settings

    from ...offline.drought import drought_products
    from ..console import say
    from .file_command import show
    from .fit_flags import fit_request

    chosen = [
        n for n, on in (("monthly", monthly), ("events", events), ("provinces", provinces)) if on
    ]
    if len(chosen) > 1:
        raise InputError(f"--{chosen[0]} and --{chosen[1]} print different tables: choose one")
    topic = f"drought.{chosen[0] if chosen else 'daily'}"
    settings = load_settings(
        drought_pet=pet and pet.value, drought_scales=scales and scales.split(",")
    )
    request = fit_request(reference, borrow, calibrations)
    bodies = drought_products(topic, files, stations, options, request, settings, say)
    show(topic, bodies, first and first.date(), last and last.date(), Format.chosen(output), plot)


@flags.reads_files("month")
def calibrate_drought(
    options: "ReadOptions",
    reference: Annotated[str, _REFERENCE],
    files: flags.OptionalFiles = None,
    stations: flags.Stations = None,
    borrow: _Borrow = None,
    output: flags.FitsOutput = None,
) -> None:
    """Fit each station's climate from the files, else from the topics' history."""
    from .calibrate import run_calibrate
    from .fit_flags import fit_request

    run_calibrate(files or [], stations, options, fit_request(reference, borrow), output)


def state(
    station: Annotated[str, typer.Argument(metavar="STATION")], output: flags.Output = None
) -> None:
    """Show a station's rolling 150 days and its newest drought index, from Redis."""
    from .state import run_state

    run_state(station, Format.chosen(output))


@calibrations_app.command("list")
def list_calibrations(names: _Names = None, output: flags.Output = None) -> None:
    """Every version that has been published, and which is in force."""
    from .calibrations import run_list

    run_list(names or [], Format.chosen(output))


@calibrations_app.command("export")
def export_calibrations(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="JSON Lines, a fit to a line.")],
    names: _Names = None,
    version: Annotated[str | None, typer.Option(help="This one, even if not in force.")] = None,
) -> None:
    """Write the fits that are in force."""
    from .calibrations import run_export

    run_export(file, names or [], version)


@calibrations_app.command("import")
def import_calibrations(file: Annotated[Path, typer.Argument(metavar="FILE")]) -> None:
    """Put exported fits in force."""
    from .calibrations import run_import

    run_import(file)


@calibrations_app.command("borrow")
def borrow_calibration(
    names: Annotated[list[str], typer.Argument(metavar="STATION...")],
    lender: Annotated[
        str | None, typer.Option("--from", metavar="STATION", help="Default: the nearest.")
    ] = None,
) -> None:
    """Give young stations another station's fit."""
    from .calibrations import run_borrow

    run_borrow(names, lender)
