"""Chooses the columns of a TOA5 table and their units, by the user's word or by the usual names."""

import re
from contextlib import suppress
from dataclasses import dataclass
from statistics import median_low
from typing import Self

from metstream.errors import InputError

from .._mapped.flags import changed
from .._mapped.mapping import CLOCK_FIELDS, MODELS, NOT_MEASURED, OF_ONE_HOUR, FieldMapping
from .._mapped.rows import Row, RowReader
from ..reading import Reading, ReadOptions
from ..table.grid import header_key
from ..table.units import conversion, known_unit, own_unit
from ..table.vocabulary import meaning_of

_LONGEST_NAME = 200
_SAMPLED = ("smp", "", "avg")
_AIR = "airt|airtemp|airtemperature|tair|tempair"
# Ours: the stem of its usual names, which a unit may follow, and the processing, best first.
_USUAL = {
    "rain_mm": ("rain|rainfall|precip|precipitation|prcp", ("tot",)),
    "temperature_c": (_AIR, _SAMPLED),
    "tmax_c": (_AIR, ("max",)),
    "tmin_c": (_AIR, ("min",)),
    "dewpoint_c": ("dewpointtemp|dewpoint|dewpt|td", _SAMPLED),
    "humidity_pct": ("rh|relhum|relativehumidity|humidity", _SAMPLED),
    # The maximum of a wind is a gust, and not our largest 10-minute mean.
    "wind_ms": ("wspeed10m|windspeed|wspeed|wspd|ws", ("avg", "wvc", "smp", "")),
    "pressure_hpa": ("bp|airpressure|stationpressure", _SAMPLED),
    "radiation_mj": ("slr", ("tot",)),
}
_PROCESSING_ENDING = re.compile(r"_(avg|tot|max|min|smp|s_wvt|wvc\(1\))$")
_TEN_MINUTE_WIND = "wspeed10m"
# The range in which a column's middle value lies, and the units to suggest if it does not.
_LIKELY = {
    **dict.fromkeys(("temperature_c", "dewpoint_c", "tmax_c", "tmin_c"), (-90, 60, "c k f")),
    "pressure_hpa": (300, 1100, "hpa pa kpa inhg"),
    "humidity_pct": (1.01, 110, "% fraction"),
}


@dataclass(frozen=True)
class Table:
    """The header of a TOA5 table."""

    station: str
    name: str
    names: list[str]
    units: dict[str, str]
    processing: dict[str, str]  # in lower case

    @classmethod
    def of(cls, logger: list[str], names: list[str], units: list[str], how: list[str]) -> Self:
        while names and not names[-1]:  # a spreadsheet pads the lines
            names.pop()
        if any(len(name) > _LONGEST_NAME for name in names):
            raise InputError(f"a column's name has over {_LONGEST_NAME} characters")
        if len(set(names)) < len(names):
            raise InputError("two columns have one name")
        logger = [*logger, *[""] * 8]
        return cls(
            logger[1],
            logger[7],
            names,
            dict.fromkeys(names, "") | dict(zip(names, units, strict=False)),
            dict.fromkeys(names, "") | dict(zip(names, map(str.lower, how), strict=False)),
        )

    @property
    def width(self) -> int:
        return len(self.names)

    def find(self, name: str) -> str | None:
        return next((own for own in self.names if header_key(own) == header_key(name)), None)


def _named(table: Table, mapping: FieldMapping, options: ReadOptions) -> dict[str, str]:
    """The columns that the user names. A flag may be meant for another file of the command."""
    for theirs in (*mapping.fields.values(), *mapping.their_values, *mapping.quality.values()):
        if theirs not in table.names:
            raise InputError(f"the mapping names the column {theirs!r}, which the table lacks")
    flagged = {ours: table.find(theirs) for ours, theirs in options.columns.items()}
    return mapping.fields | {ours: theirs for ours, theirs in flagged.items() if theirs}


def clock_columns(table: Table, mapping: FieldMapping, options: ReadOptions) -> dict[str, str]:
    """The columns that the user names, and TIMESTAMP unless they date the rows."""
    named = _named(table, mapping, options)
    if not CLOCK_FIELDS.isdisjoint(named):
        return named
    if theirs := table.find("TIMESTAMP") or table.find("TMSTAMP"):
        return named | {"time": theirs}
    raise InputError("no column is called TIMESTAMP: name it with --column time=THEIRS")


def choose_columns(
    table: Table,
    begun: FieldMapping,
    minutes: int,
    rows: list[Row],
    options: ReadOptions,
    reading: Reading,
) -> FieldMapping:
    """Complete the mapping with the usual columns, the units and the station."""
    reading.columns = [ours for ours, theirs in options.columns.items() if table.find(theirs)]
    fields, named_units = dict(begun.fields), {}
    taken = {*fields.values(), *begun.their_values}
    for ours in _USUAL.keys() & MODELS[begun.makes].model_fields.keys() - fields.keys():
        is_covered = ours == "rain_mm" and (begun.totals or begun.running_total)
        if is_covered or (ours in OF_ONE_HOUR and minutes != 60):
            continue
        if found := _usual(table, ours, minutes, taken, reading):
            fields[ours], named_units[ours] = found
    fields = dict(sorted(fields.items(), key=lambda pair: table.names.index(pair[1])))
    station = _place(table, fields, options.station or begun.station, reading)
    stated = begun.units | {ours: unit for ours, unit in options.units.items() if ours in fields}
    plain = RowReader(changed(begun, fields=fields, station=station, units={}, minutes=None))
    units = dict(stated)
    for ours in [name for name in fields if name not in NOT_MEASURED and name not in stated]:
        theirs = fields[ours]
        unit, cause = _unit(table, ours, theirs, named_units.get(ours), plain, rows)
        if unit:
            units[ours] = unit
        else:
            del fields[ours]
            reading.notes.append(f"warning: {cause}, or it is left out")
    others = [*begun.totals.values(), *([begun.running_total.field] if begun.running_total else [])]
    if others and "rain_mm" not in units:
        units["rain_mm"] = table.units[others[0]] or "mm"
    mapping = changed(begun, fields=fields, station=station, units=units, minutes=minutes)
    if not mapping.their_values:
        warnings = [note for note in reading.notes if note.endswith(", or it is left out")]
        raise InputError(
            warnings[0].removeprefix("warning: ").removesuffix(", or it is left out")
            if warnings
            else "no column has a usual name: name them, as in --column rain_mm=THEIRS"
        )
    _note_doubts(table, mapping, reading)
    return mapping


def _usual(
    table: Table, ours: str, minutes: int, taken: set[str], reading: Reading
) -> tuple[str, str | None] | None:
    """The one best column for `ours` by its name and processing, and the unit in its name."""
    stems, processings = _USUAL[ours]
    ranked = []
    for name in table.names:
        bare = _PROCESSING_ENDING.sub("", name.lower()).replace("_", "")
        found, how = re.fullmatch(f"({stems})(.{{0,6}})", bare), table.processing[name]
        if name == ours and how in processings:
            ranked.append((-2, name, own_unit(ours)))
        if name == ours or name in taken or not found or how not in processings:
            continue
        stem = next(s for s in sorted(stems.split("|"), key=len)[::-1] if bare.startswith(s))
        unit = known_unit(ours, ending := bare.removeprefix(stem))
        if (unit or not ending) and (minutes <= 60 or how not in ("avg", "wvc")):
            ranked.append((-1 if stem == _TEN_MINUTE_WIND else processings.index(how), name, unit))
    least = min((rank for rank, *_ in ranked), default=0)
    best = [each[1:] for each in ranked if each[0] == least]
    if len(best) > 1:
        reading.notes.append(
            f"warning: {best[0][0]} and {best[1][0]} both give {ours}: "
            f"add --column {ours}={best[0][0]} or the like, or it is left out"
        )
    return best[0] if len(best) == 1 else None


def _place(table: Table, fields: dict[str, str], given: str | None, out: Reading) -> str | None:
    """Add the columns of the station and its position to `fields`. Returns any fixed station."""
    found: dict[str, str] = {}
    for name in table.names:
        meaning = meaning_of(header_key(name))
        if meaning and meaning.ours in ("station", "lat", "lon") and not meaning.qualifier:
            found.setdefault(meaning.ours, name)
    if found.keys() | fields.keys() >= {"lat", "lon"}:
        fields |= {ours: found[ours] for ours in ("lat", "lon") if ours not in fields}
    if given and "station" not in fields:
        return given
    if theirs := fields.get("station") or found.get("station"):
        fields["station"] = theirs
        return None
    if not table.station:
        raise InputError("the header names no station: add --station ID")
    out.notes.append(f"the station is {table.station}, by the logger's header (--station)")
    return table.station


def _unit(
    table: Table, ours: str, theirs: str, named: str | None, plain: RowReader, rows: list[Row]
) -> tuple[str | None, str]:
    """The unit of a column by the header, if its values fit it. Otherwise None, and the cause."""
    written = table.units[theirs]
    unit = known_unit(ours, written) if written else named
    unit = unit or ("%" if ours == "humidity_pct" else None)
    numbers = []
    for row in rows:
        with suppress(ValueError):
            numbers.append(plain.value(row, ours, theirs))
    known = [number for number in numbers if number is not None]
    fitting = [unit or own_unit(ours)]
    if known and ours in _LIKELY:
        middle, (least, most, others) = median_low(known), _LIKELY[ours]
        factors = {each: conversion(ours, each) for each in (unit, *others.split()) if each}
        fitting = [u for u, (by, shift) in factors.items() if least <= middle * by + shift <= most]
        # If no unit fits, the sensor is at fault, which is for the range checks to say.
        if unit and fitting and unit not in fitting:
            advice = f"add --unit {ours}={fitting[0]}"
            return None, f"{theirs} is about {middle:g}, which cannot be in {unit}: {advice}"
    if unit:
        return unit, ""
    example = fitting[0] if fitting else own_unit(ours)
    return None, f"the unit of {theirs} is not clear: add --unit {ours}={example} or the like"


def _note_doubts(table: Table, mapping: FieldMapping, reading: Reading) -> None:
    rain, pressure = mapping.fields.get("rain_mm"), mapping.fields.get("pressure_hpa")
    if rain and table.processing[rain] != "tot":
        reading.notes.append(
            f"warning: {rain} is no Tot, but is taken as the rain of each row's interval; "
            "a running total needs a mapping"
        )
    if pressure:
        reading.notes.append(
            f"{pressure} is taken as the pressure at the station, not at sea level"
        )
    used = {*mapping.fields.values(), *mapping.their_values, *mapping.quality.values(), "RECORD"}
    if unused := [name for name in table.names if name not in used]:
        reading.notes.append(f"columns not used: {', '.join(unused)[:1000]}")
