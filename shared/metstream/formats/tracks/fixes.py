"""Helpers for the track readers: positions, winds, storm ids, and adding a fix."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Any

from metstream.messages.fields import describe
from metstream.messages.observations import Fix

from ..reading import Entry, Reading, Refused
from ..table.units import KNOT_MS

Values = dict[str, Any]

_DEGREES = re.compile(r"(\d+(?:\.\d+)?)([NSEW])")


def add_fix(reading: Reading, place: int, text: str, read: Callable[[], Values]) -> None:
    """Add the fix that `read` gives to a reading, or its refusal if it is faulty."""
    try:
        reading.entries.append(Entry(place, Fix.model_validate(read())))
    except KeyError as error:
        reading.refused.append(Refused(place, f"it lacks {error}", text))
    except (ValueError, TypeError, OverflowError) as error:
        reading.refused.append(Refused(place, describe(error), text))


def from_knots(knots: float | None) -> float | None:
    return round(knots * KNOT_MS, 1) if knots else None


def degrees(text: str, compass: str, per_degree: int = 1) -> float:
    """Parse a position such as 11.9N as signed degrees. `compass` is 'NS' or 'EW'."""
    found = _DEGREES.fullmatch(text)
    if found is None or found[2] not in compass:
        raise ValueError(f"{text[:20]!r} is not a figure followed by {' or '.join(compass)}")
    return float(found[1]) / per_degree * (1 if found[2] == compass[0] else -1)


def numbered_storm(number: str, time: datetime) -> Values:
    """One id, such as 202106, for a storm in all of CMA's operational formats."""
    year = time.year + (int(number[:2]) - time.year + 50) % 100 - 50
    return {"storm": f"{year}{number[2:]}", "number": number}
