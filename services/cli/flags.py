"""Flags that several commands share."""

import os
import re
import sys
from collections.abc import Callable, Mapping
from enum import StrEnum
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from metstream.errors import InputError

if TYPE_CHECKING:
    from metstream.formats.reading import ReadOptions


_UNSAID = "What a file does not say"


class Format(StrEnum):
    """How results are printed."""

    TABLE = "table"
    JSONL = "jsonl"
    CSV = "csv"

    @classmethod
    def chosen(cls, flag: "Format | None") -> "Format":
        return flag or (cls.TABLE if sys.stdout.isatty() else cls.JSONL)


class Pet(StrEnum):
    """The methods for potential evapotranspiration."""

    PENMAN_MONTEITH = "penman-monteith"
    THORNTHWAITE = "thornthwaite"


def _unsaid(metavar: str, text: str) -> object:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=_UNSAID)


_FILES = typer.Argument(metavar="FILE...", help="Or folders. A - stands for standard input.")

Files = Annotated[list[Path], _FILES]
OptionalFiles = Annotated[list[Path] | None, _FILES]
Service = Annotated[str, typer.Argument(help="One of those that `status` lists.")]
Stations = Annotated[Path | None, typer.Option(metavar="FILE", help="The station list.")]
Namespace = Annotated[str | None, typer.Option(metavar="NAME", help="The prefix of the topics.")]
Output = Annotated[
    Format | None, typer.Option("--format", help="Default: table on a terminal, else jsonl.")
]
FitsOutput = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the result, and publish nothing.")
]
Years = Annotated[
    str | None, typer.Option(metavar="FIRST-LAST", help="The years to use. Default: all.")
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the result too.")]
Month = Annotated[str | None, _unsaid("YYYY-MM", "The month of TEMP, SYNOP or BABJ bulletins.")]
Station = Annotated[str | None, _unsaid("ID", "The station of a table that names none.")]
Timezone = Annotated[str | None, _unsaid("ZONE", "Of times with no offset, such as +08:00.")]
Column = Annotated[list[str] | None, _unsaid("OURS=THEIRS", "Such as rain_mm=Precip.")]
Unit = Annotated[list[str] | None, _unsaid("OURS=UNIT", "Such as rain_mm=0.1mm.")]
Encoding = Annotated[str | None, _unsaid("NAME", "Of its text, such as big5.")]
MappingName = Annotated[str | None, _unsaid("NAME", "Of its own field names, in the settings.")]
Time = Annotated[str | None, _unsaid("ISO", "The end of the hour of a table with no time.")]
Minutes = Annotated[int | None, _unsaid("N", "The length of its intervals of rain, if under 60.")]
Tips = Annotated[
    bool,
    typer.Option(
        "--tips", help="It lists only wet minutes, each by its start.", rich_help_panel=_UNSAID
    ),
]
Lat = Annotated[float | None, typer.Option(min=-90, max=90, help="Of the place or radar, °N.")]
Lon = Annotated[float | None, typer.Option(min=-180, max=360, help="Of the place or radar, °E.")]
Elevation = Annotated[float | None, _unsaid("METRES", "Of a radar's antenna, above the sea.")]

_READING_FLAGS: dict[str, object] = {
    "station": Station,
    "timezone": Timezone,
    "column": Column,
    "unit": Unit,
    "encoding": Encoding,
    "time": Time,
    "mapping": MappingName,
}
_RARER_FLAGS: dict[str, object] = {
    "month": Month,
    "minutes": Minutes,
    "tips": Tips,
    "lat": Lat,
    "lon": Lon,
    "elevation": Elevation,
}
Command = Callable[..., None]


def reads_files(*rarer: str) -> Callable[[Command], Command]:
    """Give a command the flags for what a file does not say. It gets them as `options`."""
    added = _READING_FLAGS | {name: _RARER_FLAGS[name] for name in rarer}

    def decorate(command: Command) -> Command:
        def with_options(**given: Any) -> None:
            options = read_options(**{name: given.pop(name) for name in added})
            command(options=options, **given)

        own = [p for p in signature(command).parameters.values() if p.name != "options"]
        parameters = own + [
            Parameter(
                name,
                Parameter.KEYWORD_ONLY,
                default=False if kind is Tips else None,
                annotation=kind,
            )
            for name, kind in added.items()
        ]
        with_options.__name__, with_options.__doc__ = command.__name__, command.__doc__
        with_options.__annotations__ = {p.name: p.annotation for p in parameters}
        with_options.__dict__["__signature__"] = Signature(parameters)
        return with_options

    return decorate


def pairs(values: list[str] | None, flag: str, keep_case: bool = False) -> dict[str, str]:
    """The values of a repeated NAME=VALUE flag."""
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
    minutes: int | None = None,
    tips: bool = False,
    lat: float | None = None,
    lon: float | None = None,
    elevation: float | None = None,
    time: str | None = None,
    mapping: str | None = None,
) -> "ReadOptions":
    from metstream.formats.reading import ReadOptions
    from metstream.formats.table.cells import parse_month, parse_time, parse_timezone
    from metstream.formats.table.columns import check_column_names
    from metstream.formats.table.units import check_units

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
    try:
        end = parse_time(time, zone) if time else None
    except (ValueError, InputError) as error:
        raise InputError(f"--time: {error}") from None
    if (lat is None) != (lon is None):
        raise InputError("--lat and --lon must come together")
    if minutes is not None and not (0 < minutes <= 60 and 60 % minutes == 0):
        raise InputError(f"--minutes: {minutes} does not divide an hour")
    site = {"lat": lat, "lon": lon, "elevation_m": elevation}
    given: dict[str, Any] = {"minutes": minutes, "tips": tips, "time": end, **site}
    return ReadOptions(
        station, zone, columns, units, first_day, encoding, mapping_name=mapping, **given
    )
