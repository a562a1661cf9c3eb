"""Decodes parts B and D: significant levels by pressure, and PILOT's winds by height."""

from collections.abc import Callable

from ..ascent import Values
from .groups import Groups, pressure_hpa

_WINDS_BY_PRESSURE = "21212"
_FEET_STEP_M = 304.8


def significant_levels(groups: Groups, upper_part: bool) -> list[Values]:
    temperatures = _pairs(groups, upper_part, "significant_temperature", groups.temperature)
    return temperatures + _winds_by_pressure(groups, upper_part)


def pilot_levels(groups: Groups, upper_part: bool, station: str) -> list[Values]:
    # Stations in North and Central America and the US Pacific count in 1,000 ft, not 300 m.
    usual_step_m = _FEET_STEP_M if station.startswith(("7", "91")) else 300
    levels = []
    while not groups.at_closing() and groups.peek() != _WINDS_BY_PRESSURE:
        if groups.peek()[0] not in "981" or not groups.peek()[1:2].isdigit():
            raise groups.unexpected("a group of heights")
        group = groups.take("a group of heights")
        step_m = 500 if group[0] == "8" else usual_step_m
        tens = 10 * int(group[1]) + 100 * (group[0] == "1")
        # A slash before other figures stands for the surface, and has a wind.
        for unit in group[2:].rstrip("/"):
            steps = 0 if unit == "/" else tens + int(unit)
            place = {"height_gpm": round(steps * step_m)} if steps else {}
            kinds = ["height_wind"] if steps else ["surface", "height_wind"]
            levels.append({"kinds": kinds, **place, **groups.wind()})
    return levels + _winds_by_pressure(groups, upper_part)


def _winds_by_pressure(groups: Groups, upper_part: bool) -> list[Values]:
    if groups.peek() != _WINDS_BY_PRESSURE:
        return []
    groups.take("the wind section")
    return _pairs(groups, upper_part, "significant_wind", groups.wind)


def _pairs(groups: Groups, upper_part: bool, kind: str, read: Callable[[], Values]) -> list[Values]:
    levels: list[Values] = []
    count, after_gap = 0, False
    while groups.peek() != _WINDS_BY_PRESSURE:
        due = str(count % 9 + 1) * 2
        # 55555 and 66666 are levels where the count has come to them.
        if groups.at_closing() and groups.peek() != due[0] * 5:
            break
        if groups.peek()[:1] != groups.peek()[1:2]:
            raise groups.unexpected(f"level {due}")
        group = groups.take("a significant level")
        count = count + 1 if group[0] == "/" else int(group[0])
        pressure, values = pressure_hpa(group, upper_part), read()
        if pressure is not None:
            kinds = ["surface", kind] if count == 0 and not upper_part else [kind]
            levels.append(
                {"kinds": kinds, "pressure_hpa": pressure, "after_gap": after_gap, **values}
            )
        after_gap = pressure is None
    # Some stations open part D with 100 for 100 hPa, where the rule gives 10.0.
    if len(levels) > 1 and levels[0]["pressure_hpa"] == 10 < levels[1]["pressure_hpa"]:
        levels[0]["pressure_hpa"] = 100.0
    return levels
