"""Helpers for the sounding readers: kinds of level, nominal times, and adding an ascent."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Any

from metstream.messages.fields import describe
from metstream.messages.observations import SoundingObservation

from ..reading import Entry, Reading, Refused

Values = dict[str, Any]

# BUFR's 0 08 042, which CMA's exports use too.
SIGNIFICANCE_BITS = {
    "surface": 131072,
    "standard": 65536,
    "significant_temperature": 8192 | 4096,
    "significant_wind": 2048,
    "tropopause": 32768,
    "max_wind": 16384,
    "zero": 4,
}
_GAP_ENDS_BITS = 512 | 128 | 32
_SYNOPTIC_STEP_H = 6


def marked(significance: int, bits: dict[str, int] = SIGNIFICANCE_BITS) -> Values:
    """A level's kinds, and whether a gap ends at it, from its BUFR significance flags."""
    kinds = [kind for kind, mask in bits.items() if significance & mask]
    after_gap = bits is SIGNIFICANCE_BITS and bool(significance & _GAP_ENDS_BITS)
    return {"kinds": kinds, "after_gap": after_gap}


def tidy_level(level: Values) -> Values:
    """A level without its missing values, and with north as 360 so that 0 means calm."""
    level = {name: value for name, value in level.items() if value is not None}
    if level.get("wind_direction_deg") == 0 and level.get("wind_speed_ms"):
        level["wind_direction_deg"] = 360
    if "pressure_hpa" not in level and "height_gpm" in level and "wind_speed_ms" in level:
        others = [kind for kind in level.get("kinds", []) if kind in ("surface", "max_wind")]
        level["kinds"] = [*others, "height_wind"]
    return level


def nominal_hour(launch: datetime) -> datetime:
    """The synoptic hour for a launch up to two hours before or one after it, else the nearest."""
    hour = launch.replace(minute=0, second=0, microsecond=0)
    ahead = hour + timedelta(hours=2)
    synoptic = ahead - timedelta(hours=ahead.hour % _SYNOPTIC_STEP_H)
    if launch - synoptic < timedelta(hours=1):
        return synoptic
    return hour + timedelta(hours=launch.minute >= 30)


def add_ascent(
    reading: Reading, line: int, text: str, read: Callable[[], Values], coded: bytes | None = None
) -> None:
    """Add the ascent that `read` gives to a reading, or its refusal if it is faulty."""
    try:
        fields = read()
        levels: Iterable[Values] = fields["levels"]
        fields["levels"] = [tidy_level(level) for level in levels]
        if fields["levels"]:
            reading.entries.append(Entry(line, SoundingObservation.model_validate(fields), coded))
        else:
            reading.empty += 1
    except (ValueError, OverflowError) as error:
        reading.refused.append(Refused(line, describe(error), text))
