"""Decodes one TEMP or PILOT report: its date, its station and the levels of its part."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime

from metstream.messages.observations import MAX_LEVELS, SoundingObservation
from metstream.science.soundings.ranges import QUADRANTS

from ...months import nominal_time
from ..ascent import Values
from .groups import CodeError, Groups, figures
from .significant import pilot_levels, significant_levels
from .standard import pilot_standard_levels, standard_levels, wind_top_hpa

# Land stations and ships, by the first letters of their part names.
_LAND, _SHIP = ("TT", "PP"), {"UU": "TT", "QQ": "PP"}
_DATE_GROUP = re.compile(r"([0-9]{2})([0-9]{2})([0-9/]?)")  # stations do drop the last figure
_SHIP_GROUPS = re.compile(r"99([0-9]{3}) ([0-9])([0-9]{4}) ([0-9]{3}|///)[0-9/]{2}")
_KNOTS_MARK = 50


def decode_report(
    words: Sequence[str], correction: int, month: date | None, now: datetime
) -> SoundingObservation | None:
    """Decode a report from its words, the first being its part name. None if it has no data."""
    if any(word.upper().startswith("NIL") for word in words[1:7]):
        return None
    name = words[0].upper()
    date_group, identity, first_group = _identification(name, words)
    part = _SHIP.get(name[:2], name[:2]) + name[2:]
    dated = _DATE_GROUP.fullmatch(date_group)
    if dated is None:
        raise CodeError(f"{name} of {identity['station']}: {date_group[:20]!r} is no date group")
    knots = int(dated[1]) > _KNOTS_MARK

    def groups() -> Groups:
        return Groups(words, first_group, knots)

    try:
        time = nominal_time(int(dated[1]) - _KNOTS_MARK * knots, int(dated[2]), month, now)
        levels = _levels(part, identity["station"], groups, dated[3] or "/")
        if len(levels) > MAX_LEVELS:
            raise CodeError(f"more than {MAX_LEVELS} levels")
    except ValueError as error:
        raise CodeError(f"{name} of {identity['station']}: {error}") from None
    # A report with nothing in it is a NIL by another name, and must not erase data.
    if not any(set(level) - {"kinds", "pressure_hpa", "after_gap"} for level in levels):
        return None
    return SoundingObservation.model_validate(
        {**identity, "time": time, "part": part, "correction": correction, "levels": levels}
    )


def _identification(name: str, words: Sequence[str]) -> tuple[str, Values, int]:
    """The date group, the fields that say who reports, and where the levels begin."""
    start = " ".join(words[:6])[:50]
    if name[:2] in _LAND:
        if len(words) < 3 or not re.fullmatch("[0-9]{5}", words[2]):
            raise CodeError(f"{start!r} lacks a date group and a station number")
        return words[1], {"station": words[2]}, 3
    if name[:2] not in _SHIP:
        raise CodeError(f"{name} reports, from mobile stations and dropsondes, are not read")
    coded = _SHIP_GROUPS.fullmatch(" ".join(words[3:6]))
    if coded is None:
        raise CodeError(f"{start!r} lacks a call sign, a date group and three of position")
    lat, quadrant, lon = int(coded[1]) / 10, int(coded[2]), int(coded[3]) / 10
    groups = {
        "lat_deg": lat,
        "quadrant": quadrant,
        "lon_deg": lon,
        "marsden_square": figures(coded[4]),
    }
    identity: Values = {"station": words[1], "ship": True, "ship_groups": groups}
    if quadrant in QUADRANTS and lat <= 90 and lon <= 180:
        identity |= {"lat": lat * QUADRANTS[quadrant][0], "lon": lon * QUADRANTS[quadrant][1]}
    return words[2], identity, 6


def _levels(part: str, station: str, groups: Callable[[], Groups], wind_id: str) -> list[Values]:
    upper_part, is_standard = part[2] in "CD", part[2] in "AC"
    if part.startswith("PP") and is_standard:
        return pilot_standard_levels(groups(), upper_part)
    if part.startswith("PP"):
        return pilot_levels(groups(), upper_part, station)
    if not is_standard:
        return significant_levels(groups(), upper_part)
    try:
        return standard_levels(groups(), upper_part, wind_top_hpa(wind_id, upper_part))
    except CodeError:
        # Some stations send a wind group at every level, whatever Id says.
        with suppress(CodeError):
            return standard_levels(groups(), upper_part, 0)
        raise
