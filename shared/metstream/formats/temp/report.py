"""Decodes one report: its date, its station and the levels of its part."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

from metstream.messages.observations import MAX_LEVELS, SoundingObservation

from .groups import CodeError, Groups, Values
from .significant import pilot_levels, significant_levels
from .standard import standard_levels, wind_top_hpa

_PARTS = ("TTAA", "TTBB", "TTCC", "TTDD", "PPBB", "PPDD")
_DATE_GROUP = re.compile(r"([0-9]{2})([0-9]{2})([0-9/]?)")  # stations do drop the last figure
_KNOTS_MARK = 50


def decode_report(
    words: Sequence[str], correction: int, month: date | None, now: datetime
) -> SoundingObservation | None:
    """The report that starts with its part name, or None if it says that it has no data."""
    if any(word.upper().startswith("NIL") for word in words[1:4]):
        return None
    part = words[0].upper()
    if part not in _PARTS:
        raise CodeError(f"{part} reports are not read, only {', '.join(_PARTS)}")
    dated = _DATE_GROUP.fullmatch(words[1]) if len(words) > 2 else None
    if dated is None or not re.fullmatch("[0-9]{5}", words[2]):
        raise CodeError(f"{' '.join(words[:3])[:40]!r} lacks a date group and a station number")
    station, knots = words[2], int(dated[1]) > _KNOTS_MARK
    try:
        time = nominal_time(int(dated[1]) - _KNOTS_MARK * knots, int(dated[2]), month, now)
        levels = _levels(part, station, words[3:], knots, dated[3] or "/")
        if len(levels) > MAX_LEVELS:
            raise CodeError(f"more than {MAX_LEVELS} levels")
    except CodeError as error:
        raise CodeError(f"{part} of {station}: {error}") from None
    # A report with nothing in it is a NIL by another name, and must not erase data.
    if not any(set(level) - {"kinds", "pressure_hpa", "after_gap"} for level in levels):
        return None
    return SoundingObservation.model_validate(
        {"station": station, "time": time, "part": part, "correction": correction, "levels": levels}
    )


def nominal_time(day: int, hour: int, month: date | None, now: datetime) -> datetime:
    """The code has no month. Unless told, take the latest such time up to a day from now."""
    latest = now + timedelta(days=1)
    this_month = 12 * latest.year + latest.month - 1
    months = [12 * month.year + month.month - 1] if month else range(this_month, this_month - 3, -1)
    for number in months:
        with suppress(ValueError):
            time = datetime(number // 12, number % 12 + 1, day, hour, tzinfo=UTC)
            if month or time <= latest:
                return time
    raise CodeError(f"there is no day {day}, hour {hour}" + (f" in {month:%Y-%m}" if month else ""))


def _levels(
    part: str, station: str, words: Sequence[str], knots: bool, wind_id: str
) -> list[Values]:
    upper_part = part[2] in "CD"
    if part.startswith("PP"):
        return pilot_levels(Groups(words, knots), upper_part, station)
    if part[2] in "BD":
        return significant_levels(Groups(words, knots), upper_part)
    try:
        return standard_levels(Groups(words, knots), upper_part, wind_top_hpa(wind_id, upper_part))
    except CodeError:
        # Some stations send a wind group at every level, whatever Id says.
        with suppress(CodeError):
            return standard_levels(Groups(words, knots), upper_part, 0)
        raise
