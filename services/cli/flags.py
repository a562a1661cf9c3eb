"""Flags that several commands share."""

import os
import re
import sys
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metstream.errors import InputError

if TYPE_CHECKING:
    from metstream.formats.reading import ReadOptions


class Format(StrEnum):
    TABLE = "table"
    JSONL = "jsonl"
    CSV = "csv"

    @classmethod
    def chosen(cls, flag: "Format | None") -> "Format":
        return flag or (cls.TABLE if sys.stdout.isatty() else cls.JSONL)


class Pet(StrEnum):
    PENMAN_MONTEITH = "penman-monteith"
    THORNTHWAITE = "thornthwaite"


def _unsaid(metavar: str, text: str) -> object:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="What a file does not say")


_FILES = typer.Argument(metavar="FILE...", help="A - stands for standard input.")

Files = Annotated[list[Path], _FILES]
OptionalFiles = Annotated[list[Path] | None, _FILES]
Service = Annotated[str, typer.Argument(help="intake, surface, drought, soundings or typhoon.")]
Stations = Annotated[Path | None, typer.Option(metavar="FILE", help="The station list.")]
Namespace = Annotated[str | None, typer.Option(metavar="NAME", help="The prefix of the topics.")]
Output = Annotated[
    Format | None, typer.Option("--format", help="Default: table on a terminal, else jsonl.")
]
FitsOutput = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the result, and publish nothing.")
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the result too.")]
Month = Annotated[str | None, _unsaid("YYYY-MM", "The month of TEMP text or BABJ bulletins.")]
Station = Annotated[str | None, _unsaid("ID", "The station of a table that names none.")]
Timezone = Annotated[str | None, _unsaid("ZONE", "Of times with no offset, such as +08:00.")]
Column = Annotated[list[str] | None, _unsaid("OURS=THEIRS", "Such as rain_mm=Precip.")]
Unit = Annotated[list[str] | None, _unsaid("OURS=UNIT", "Such as rain_mm=0.1mm.")]
Encoding = Annotated[str | None, _unsaid("NAME", "Of a table that is not Unicode or GBK.")]


def pairs(values: list[str] | None, flag: str, keep_case: bool = False) -> dict[str, str]:
    split = [value.partition("=") for value in values or []]
    for name, equals, value in split:
        if not (name and equals and value):
            raise InputError(f"{flag}: {name + equals + value!r} is not of the form NAME=VALUE")
    return {(n if keep_case else n.lower()).strip(): value.strip() for n, _, value in split}


def years(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"([12]\d{3}) ?[-–/:] ?([12]\d{3})", text.strip())
    if found is None or int(found[1]) > int(found[2]):
        raise InputError(f"--reference: {text!r} is not a span of years such as 1981-2010")
    return int(found[1]), int(found[2])


def export_settings(named: Mapping[str, object], others: Mapping[str, str]) -> None:
    """Put flags in the environment, where they win over the file and reach child processes."""
    if others:
        from metstream.runtime.settings import Settings

        for name in sorted(others.keys() - Settings.model_fields.keys()):
            raise InputError(f"--set: {name!r} is not a setting; see docs/settings.md")
    for name, value in (*others.items(), *named.items()):
        if value is not None:
            os.environ[f"METSTREAM_{name.upper()}"] = str(value)


def read_options(
    station: str | None,
    timezone: str | None,
    column: list[str] | None,
    unit: list[str] | None,
    encoding: str | None,
    month: str | None = None,
) -> "ReadOptions":
    from metstream.formats.cells import parse_month, parse_timezone
    from metstream.formats.columns import check_column_names
    from metstream.formats.reading import ReadOptions
    from metstream.formats.units import check_units

    columns, units = pairs(column, "--column"), pairs(unit, "--unit")
    check_column_names(columns, "--column")
    check_column_names(units, "--unit")
    check_units(units)
    try:
        zone = parse_timezone(timezone) if timezone else None
    except ValueError as error:
        raise InputError(f"--timezone: {error}") from None
    try:
        first_day = parse_month(month) if month else None
    except ValueError as error:
        raise InputError(f"--month: {error}") from None
    return ReadOptions(station, zone, columns, units, first_day, encoding)
