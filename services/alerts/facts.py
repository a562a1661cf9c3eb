"""Reads a signal as a fact about a hazard."""

from collections.abc import Callable
from datetime import date
from typing import Any

from metstream.messages.alerts import Hazard
from metstream.messages.drought import DroughtEvent
from metstream.messages.humidity import WetHour
from metstream.messages.soundings import CheckedSounding
from metstream.messages.typhoon import TyphoonDay
from metstream.science.days import DayBoundary, day_number

from .spells import Fact

Read = tuple[int, Fact | None]  # its time, and None if it is withdrawn


def _drought(event: Any, _: int, boundary: DayBoundary) -> Read:
    first_s, last_s = (_end_s(event[name], boundary) for name in ("start", "end"))
    values = {name: event[name] for name in ("drought_days", "worst_mci")} | {
        "grade": event["worst_grade"],
        "last_s": last_s,
        "is_closed": float(event["closed_on"] is not None),
    }
    if event.get("status"):  # the events of earlier releases have none of these
        values |= {
            "graded_s": _end_s(event["last_graded"], boundary),
            "filled_days": event["filled_days"],
            "is_start_known": float(event["start_known"]),
            "is_suspended": float(event["status"] == "suspended"),
            "is_unwatched": float(event["status"] == "unwatched"),
        }
    return first_s, None if event["withdrawn"] else Fact(values)


def _end_s(day: str, boundary: DayBoundary) -> int:
    return boundary.end_s(day_number(date.fromisoformat(day)))


def _typhoon(day: Any, time_s: int, _: DayBoundary) -> Read:
    """Only what was measured counts, and not what the neighbours filled in."""
    values = {n: day[n] for n in ("rain_mm", "wind_ms") if day[n] and n not in day["filled"]}
    values |= day.get("at_least", {}) | {"is_provisional": float(day["provisional"])}
    if day.get("at_least"):
        values["is_part_day"] = 1
    storms = tuple(day["storm_names"].get(storm, storm) for storm in day["storms"])
    return time_s, None if day["withdrawn"] else Fact(values, storms)


def _rain(rain_mm: Any, time_s: int, _: DayBoundary) -> Read:
    return time_s, Fact({"rain_mm": rain_mm}) if rain_mm else None


def _sounding(ascent: Any, time_s: int, _: DayBoundary) -> Read:
    return time_s, Fact({"wrong": len(ascent["wrong"])}, tuple(sorted(set(ascent["wrong"]))))


READERS: dict[str, tuple[Hazard, Callable[[Any, int, DayBoundary], Read]]] = {
    DroughtEvent.topic: ("drought", _drought),
    TyphoonDay.topic: ("typhoon", _typhoon),
    WetHour.topic: ("rain", _rain),
    CheckedSounding.topic: ("sounding", _sounding),
}
