"""The flags of `replay`. Its work is imported late, so that help is quick."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from metstream.errors import InputError

from .. import flags


def _date(name: str, text: str) -> object:
    return typer.Option(name, formats=["%Y-%m-%d"], metavar="DATE", help=text)


def replay(
    into: Annotated[str, typer.Option(metavar="NAME", help="The namespace for its products.")],
    first: Annotated[datetime | None, _date("--from", "The first day to give.")] = None,
    last: Annotated[datetime | None, _date("--to", "The last day to give.")] = None,
    services: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="Such as drought,typhoon. Default: all."),
    ] = None,
    calibrations: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="In place of those in force.")
    ] = None,
    setting: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Another setting.")
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="Go on though the topics have lost old records.")
    ] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Compare with the live products.")] = False,
    promote: Annotated[bool, typer.Option("--promote", help="Make the result live.")] = False,
    drop: Annotated[bool, typer.Option("--drop", help="Delete the replay.")] = False,
    output: flags.Output = None,
) -> None:
    """Recompute history from the input topics. Run it again to resume it."""
    flags.export_settings({}, flags.pairs(setting, "--set"))
    from ...replay.flow import Request
    from .run import run_drop, run_replay

    names = [name.strip() for given in services or [] for name in given.split(",")]
    request = Request(
        first and first.date(), last and last.date(), names, calibrations or [], partial
    )
    if drop and (diff or promote or request.is_given):
        raise InputError("--drop goes with --into alone")
    if drop:
        run_drop(into)
    else:
        run_replay(into, request, diff, promote, flags.Format.chosen(output))
