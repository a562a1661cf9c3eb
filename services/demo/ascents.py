"""SIMULATED ascents in TEMP code: one sound, three with a slip each, and one garbled report."""

import math
from itertools import pairwise

MONTH = "2025-09"
_DATE = "2000"  # day and hour
_SURFACE_HPA = 1008
_STANDARD_HPA = (1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100)
_SIGNIFICANT_HPA = (_SURFACE_HPA, 780, 560, 350, 170, 100)

# For each station: what was planted, and the level and the values that it changes.
SLIPS: dict[str, tuple[str, int, dict[str, float]]] = {
    "98991": ("nothing", 0, {}),
    "98992": ("+15 °C for −15 °C at 400 hPa", 400, {"temperature_c": 15.4}),
    "98993": ("5,590 m for 5,890 at 500 hPa", 500, {"height_gpm": 5590}),
    "98994": ("a wind 100 m/s too fast at 300 hPa", 300, {"speed_ms": 118}),
}
GARBLED = f"TTAA {_DATE}1 98995 99008 28O50 18005="


def bulletins() -> list[str]:
    """Parts B first: they may come in any order."""
    part_a = [_part_a(station, level, slip) for station, (_, level, slip) in SLIPS.items()]
    part_a.insert(2, GARBLED)
    return [
        "\n".join([f"UKXX01 SIMU {_DATE}00", *map(_part_b, SLIPS)]),
        "\n".join([f"USXX01 SIMU {_DATE}00", *part_a]),
    ]


def _temperature_c(pressure_hpa: float) -> float:
    return 28 + 47 * math.log(pressure_hpa / _SURFACE_HPA)


def _profile() -> dict[int, dict[str, float]]:
    """A hydrostatic atmosphere, with a westerly that grows with height."""
    heights_gpm = {_SURFACE_HPA: 20.0}
    for lower, upper in pairwise((_SURFACE_HPA, *_STANDARD_HPA)):
        moist_k = 273.15 + 3 * (lower / 1000) ** 4
        mean_k = moist_k + (_temperature_c(lower) + _temperature_c(upper)) / 2
        heights_gpm[upper] = heights_gpm[lower] + 29.271 * mean_k * math.log(lower / upper)
    return {
        pressure: {
            "height_gpm": height,
            "temperature_c": _temperature_c(pressure),
            "speed_ms": 4 + height / 700,
        }
        for pressure, height in heights_gpm.items()
    }


def _part_a(station: str, slip_hpa: int, slip: dict[str, float]) -> str:
    groups = ["TTAA", f"{_DATE}1", station]
    for pressure, level in _profile().items():
        level |= slip if pressure == slip_hpa else {}
        if pressure == _SURFACE_HPA:
            groups.append(f"99{pressure % 1000:03}")
        else:
            height = round(level["height_gpm"] / (10 if pressure <= 500 else 1))
            groups.append(f"{pressure // 10 % 100:02}{height % 1000:03}")
        groups += [_temperature_group(level["temperature_c"]), f"27{round(level['speed_ms']):03}"]
    return " ".join([*groups, "88999", "77999="])


def _part_b(station: str) -> str:
    groups = ["TTBB", f"{_DATE}8", station]
    for count, pressure in enumerate(_SIGNIFICANT_HPA):
        groups += [
            f"{count}{count}{pressure % 1000:03}",
            _temperature_group(_temperature_c(pressure)),
        ]
    return " ".join(groups) + "="


def _temperature_group(temperature_c: float) -> str:
    """The last figure is odd below zero. The dew point is 4 degrees lower."""
    return f"{round(abs(temperature_c) * 5) * 2 + (temperature_c < 0):03}40"
