"""Where each value and its quality digit lie in the three layouts of a Z-file's report."""

import re
from typing import Literal, NamedTuple

from .amounts import TRACE, Amount

Kind = Literal["national", "regional", "rain"]
Lines = list[list[str]]

# A national report's lines that we read, in the order of their quality digits, with their lengths.
_NATIONAL_GROUPS = {"PP": 8, "TH": 13, "RE": 8, "WI": 16}
_NATIONAL_ELEMENTS = {
    "pressure_hpa": ("PP", 0),
    "temperature_c": ("TH", 0),
    "tmax_c": ("TH", 1),
    "tmin_c": ("TH", 3),
    "dewpoint_c": ("TH", 8),
    "humidity_pct": ("TH", 9),
    "wind_ms": ("WI", 3),
    "wind_max_ms": ("WI", 5),
}
_NATIONAL_RAIN = ("hour", "3", "6", "12", "24")
_LEVELS = ("Q3", "Q2", "Q1")  # nation, province and station: the first that has checked decides
_REGIONAL_GROUPS = 51  # after the time
_REGIONAL_ELEMENTS = {
    "wind_ms": 3,
    "wind_max_ms": 5,
    "temperature_c": 13,
    "tmax_c": 14,
    "tmin_c": 16,
    "humidity_pct": 18,
    "dewpoint_c": 22,
    "pressure_hpa": 23,
}
_REGIONAL_RAIN = 12
_RAIN_GROUPS = 3  # after the time: the hour, the day and the minutes
_WIDTHS = {"c": 4, "pct": 3, "ms": 3, "hpa": 5}  # by the unit that ends a field's name
_UNCHECKED = "9/"
_NUMBER = re.compile(r"-?[0-9]+")
_CORRECTION = re.compile(r"CC[A-Z]|000|///", re.IGNORECASE | re.ASCII)


class Group(NamedTuple):
    """A value as it is written, and the source's verdict: 0 for none, 1 suspect, 2 wrong."""

    text: str
    flag: int


class Coded(NamedTuple):
    """A report's groups by their meaning. `rain` is keyed by 'hour', 'day' or a number of hours."""

    kind: Kind
    station: str
    lat: str
    lon: str
    height: str
    correction: str
    time: str
    elements: dict[str, Group]
    rain: dict[str, Group]


def coded_report(lines: Lines) -> Coded:
    """Sort out the groups of a report whose first line is sound. Raises ValueError."""
    first, *others = filter(None, lines)
    if len(first[1]) == len("yyyymmddhhmmss"):
        station, time, lat, lon, height, *marks = first
        return Coded("national", station, lat, lon, height, _mark(marks), time, *_national(others))
    if not others:
        raise ValueError("it ends after its first line")
    station, lat, lon, height, *marks = first
    time, *groups = others[0]
    digits = next(("".join(line[1:2]) for line in others if line[0] == "QC"), "")
    head = station, lat, lon, height, _mark(marks), time
    if len(groups) == _RAIN_GROUPS:
        hour, day, _ = _flagged(groups, [digits[:_RAIN_GROUPS]], "QC")
        return Coded("rain", *head, {}, {"hour": hour, "day": day})
    if len(groups) != _REGIONAL_GROUPS:
        raise ValueError(
            f"{len(groups)} groups follow its time, but a regional station has {_REGIONAL_GROUPS} "
            f"and a rain station {_RAIN_GROUPS}"
        )
    flagged = _flagged(groups, [digits], "QC")
    elements = {name: flagged[place] for name, place in _REGIONAL_ELEMENTS.items()}
    return Coded("regional", *head, elements, {"hour": flagged[_REGIONAL_RAIN]})


def value(name: str, text: str, kind: Kind) -> float | None:
    """The value of one of our fields, in its unit. None if it is missing."""
    unit = name.rpartition("_")[2]
    if (figures := number(name, text, _WIDTHS[unit])) is None:
        return None
    if unit == "c" and kind == "national":
        figures = 1000 - figures
    return float(figures) if unit == "pct" else figures / 10


def amount(text: str) -> Amount | None:
    """A total of rain, in which commas are a trace. None if it is missing."""
    if not text.strip(","):
        return TRACE
    tenths = number("rain", text, 4, 5)
    return None if tenths is None else Amount(tenths / 10)


def number(what: str, text: str, *widths: int) -> int | None:
    """A group's figures. None for slashes."""
    if not text.strip("/"):
        return None
    if len(text) not in widths or not _NUMBER.fullmatch(text):
        wanted = " or ".join(map(str, widths))
        raise ValueError(f"{what}: {text[:20]!r} is not a number of {wanted} characters")
    return int(text)


def _mark(marks: list[str]) -> str:
    """The correction mark that ends the first line. Older files have none."""
    if not marks or len(marks[-1]) != len("CCA") or marks[-1].isdigit():
        return ""
    if not _CORRECTION.fullmatch(marks[-1]):
        raise ValueError(f"{marks[-1]!r} is no correction mark such as 000 or CCA")
    return marks[-1]


def _national(lines: Lines) -> tuple[dict[str, Group], dict[str, Group]]:
    named = {line[0]: line[1:] for line in lines}
    flagged = {}
    for place, (name, count) in enumerate(_NATIONAL_GROUPS.items()):
        if name not in named:
            raise ValueError(f"it has no line {name}")
        if len(named[name]) != count:
            raise ValueError(f"its line {name} has {len(named[name])} groups, and needs {count}")
        if sum(line[0] == name for line in lines) > 1:
            raise ValueError(f"it has the line {name} twice")
        digits = ["".join(named.get(level, [])[place : place + 1]) for level in _LEVELS]
        flagged[name] = _flagged(named[name], digits, name)
    elements = {name: flagged[line][place] for name, (line, place) in _NATIONAL_ELEMENTS.items()}
    return elements, dict(zip(_NATIONAL_RAIN, flagged["RE"], strict=False))


def _flagged(groups: list[str], levels: list[str], line: str) -> list[Group]:
    """Pair groups with their quality digits, which each level of checking may give."""
    given = [digits for digits in levels if digits]
    for digits in given:
        if len(digits) != len(groups):
            raise ValueError(f"{len(digits)} quality digits for {len(groups)} values ({line})")
    flagged = []
    for text, *own in zip(groups, *given, strict=True):
        digit = next((each for each in own if each not in _UNCHECKED), "0")
        flagged.append(Group(text, int(digit) if digit in "12" else 0))
    return flagged
