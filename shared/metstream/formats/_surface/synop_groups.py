"""Decodes the groups of one SYNOP report that hold rain, temperature, humidity, wind and pressure.

Groups are told by their first figure, so their order is checked: one lost or added group would
otherwise give wrong values. The contents of the other groups are not looked at.
"""

import re
from collections.abc import Iterator
from typing import Any

from ..table.units import KNOT_MS
from .amounts import TRACE, Amount, rain_fields

_GROUP = re.compile(r"[0-9/]{5}")
_NO_DATA = "/////"
_TO_MS = {"0": 1, "1": 1, "3": KNOT_MS, "4": KNOT_MS}  # by iw, code table 1855
_PERIOD_H = dict(zip("123456789", (6, 12, 18, 24, 1, 2, 3, 9, 15), strict=True))  # table 4019
_RAIN_INDICATORS = "01234/"  # iR, code table 1819
_AUTOMATIC_RAIN_INDICATORS = "678"  # in blocks 20 to 39, these stand for 1, 2 and 4
_RAIN_IN_SECTION_1 = "016/"
_RAIN_IN_SECTION_3 = "027"
_ANTARCTIC_BLOCK = "89"  # whose 7-group in section 3 is of wind and cloud


def decode_groups(
    station: str, groups: list[str], wind_unit: str, notes: dict[str, None]
) -> dict[str, Any]:
    """The message's fields, from the groups after the station's number. Raises ValueError."""
    section_1, section_3 = _sections(groups)
    if len(section_1) < 2:
        raise ValueError("it ends before its wind group")
    indicators, wind, *others = section_1
    national = _AUTOMATIC_RAIN_INDICATORS if "20" <= station < "40" else ""
    if indicators[0] not in _RAIN_INDICATORS + national:
        cause = "repeats the station's number" if indicators == station else "has no valid iR"
        raise ValueError(f"the second group, {indicators}, {cause}")
    speed = _figures(wind[3:])
    if speed == 99 and others and others[0].startswith("00"):
        speed = _figures(others.pop(0)[2:])
    numbered = _in_order(others)
    fields = _air(numbered)
    if speed is not None and wind_unit in _TO_MS:
        fields["wind_ms"] = round(speed * _TO_MS[wind_unit], 2)
    in_1, in_3 = indicators[0] in _RAIN_IN_SECTION_1, indicators[0] in _RAIN_IN_SECTION_3
    found = [(numbered["6"], in_1)] if "6" in numbered else []
    found += [(group, in_3 or group[0] == "7") for group in _rain_groups(section_3, in_3)]
    rain_groups = [group for group, is_announced in found if is_announced]
    if len(rain_groups) < len(found):  # it may be a mistyped 7-group
        notes["warning: rain in a section where iR announces none is left out"] = None
    if station.startswith(_ANTARCTIC_BLOCK):
        rain_groups = [group for group in rain_groups if group[0] == "6"]
    return fields | rain_fields(_totals(rain_groups, notes))


def _sections(groups: list[str]) -> tuple[list[str], list[str]]:
    """The groups of sections 1 and 3. The others are of the sea, of cloud below, and national."""
    sections: dict[str, list[str]] = {"1": [], "3": []}
    number = "1"
    for place, group in enumerate(groups):
        if group in ("333", "444", "555") and group[0] > number:
            number = group[0]
        elif number == "1" and place > 1 and group.startswith("222") and len(group) in (3, 5):
            number = "2"
        elif number in sections:
            if not _GROUP.fullmatch(group):
                raise ValueError(f"{group[:20]!r} in section {number} is no group of five figures")
            sections[number].append(group)
    return sections["1"], sections["3"]


def _in_order(groups: list[str]) -> dict[str, str]:
    """Section 1's groups by their first figure, which must rise."""
    numbered, last = {}, "0"
    for group in groups:
        if group != _NO_DATA:
            if group[0] <= last:
                raise ValueError(_out_of_order(group, 1))
            numbered[last := group[0]] = group
    return numbered


def _out_of_order(group: str, section: int) -> str:
    return f"{group} is out of order in section {section}: a group or an '=' is lost or added"


def _air(numbered: dict[str, str]) -> dict[str, Any]:
    found: dict[str, float | None] = {}
    if group := numbered.get("1"):
        found["temperature_c"] = _temperature_c(group)
    if (group := numbered.get("2")) and group[1] == "9":
        found["humidity_pct"] = _figures(group[2:])
    elif group:
        found["dewpoint_c"] = _temperature_c(group)
    if (group := numbered.get("3")) and (tenths := _figures(group[1:])) is not None:
        found["pressure_hpa"] = (tenths + 10_000 * (tenths < 1000)) / 10  # the thousand is left out
    return {name: value for name, value in found.items() if value is not None}


def _temperature_c(group: str) -> float | None:
    if group[1] not in "01/":
        raise ValueError(f"the sign of the temperature in {group} is neither 0 nor 1")
    tenths = _figures(group[2:4] + group[4].replace("/", "0"))  # some send whole degrees
    if tenths is None or group[1] == "/":
        return None
    return (-tenths if group[1] == "1" else tenths) / 10


def _rain_groups(section_3: list[str], is_announced: bool) -> Iterator[str]:
    """Section 3's 6RRRt and 7RRRR.

    After a 55-group come groups of radiation that begin with 0 to 6. There a 6-group is rain only
    if it is the last, and iR announces it.
    """
    groups = [group for group in section_3 if group != _NO_DATA]
    groups = (
        groups[: groups.index("80000")] if "80000" in groups else groups
    )  # regional ones follow
    last_6 = max((place for place, group in enumerate(groups) if group[0] == "6"), default=None)
    last, in_radiation = "0", False
    for place, group in enumerate(groups):
        if in_radiation and (group < "55" or group[0] == "6"):
            if place == last_6 and is_announced:
                yield group
        elif not (last == "9" and group.startswith("00")):  # a gust of 99 units or more
            if group[0] < last:
                raise ValueError(_out_of_order(group, 3))
            last, in_radiation = group[0], group.startswith("55")
            if last in "67":
                yield group


def _totals(groups: list[str], notes: dict[str, None]) -> dict[int, Amount]:
    """The amounts by their minutes. 7RRRR is in tenths, so it holds over a 6-group of 24 hours."""
    totals: dict[int, Amount] = {}
    for group in groups:
        if group[0] == "7":
            if (tenths := _figures(group[1:])) is not None:
                totals[24 * 60] = TRACE if tenths == 9999 else Amount(tenths / 10)
        elif (code := _figures(group[1:4])) is None:
            continue
        elif group[4] not in _PERIOD_H:
            notes["warning: rain whose group names no period is left out"] = None
        elif totals.setdefault(60 * _PERIOD_H[group[4]], _amount(code)) != _amount(code):
            notes["warning: of two amounts for one period, the first is taken"] = None
    return totals


def _amount(code: int) -> Amount:
    """RRR, by code table 3590."""
    return TRACE if code == 990 else Amount((code - 990) / 10 if code > 990 else float(code))


def _figures(text: str) -> int | None:
    return int(text) if text.isdigit() else None
