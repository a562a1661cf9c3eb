"""Decodes parts A and C: the surface, standard levels, tropopauses and maximum winds."""

from collections import ChainMap

from ..ascent import Values
from .groups import Groups, figures, pressure_hpa

# By indicator: the pressure, and a usual height that settles the figures left out.
_PART_A = {
    "00": (1000, 0), "92": (925, 0), "85": (850, 1400), "70": (700, 3000), "50": (500, 5570),
    "40": (400, 7180), "30": (300, 9160), "25": (250, 10360), "20": (200, 11780),
    "15": (150, 13610), "10": (100, 16180),
}  # fmt: skip
_PART_C = {
    "70": (70, 18440), "50": (50, 20580), "30": (30, 23850), "20": (20, 26480), "10": (10, 31050),
    "07": (7, 33450), "05": (5, 35780), "03": (3, 39430), "02": (2, 42440), "01": (1, 47820),
}  # fmt: skip


def wind_top_hpa(indicator: str, upper_part: bool) -> float:
    """The lowest pressure whose standard level has a wind group, by the figure Id."""
    if indicator == "/":
        return float("inf")
    return int(indicator) * 10 if upper_part else (int(indicator) or 10) * 100


def standard_levels(groups: Groups, upper_part: bool, winds_to_hpa: float) -> list[Values]:
    levels = []
    if not upper_part and groups.peek().startswith("99"):
        pressure = pressure_hpa(groups.take("the surface"), upper_part)
        levels.append(_level("surface", pressure, groups.temperature(), groups.wind()))
    for indicator, (pressure, usual_gpm) in (_PART_C if upper_part else _PART_A).items():
        if groups.peek().startswith(indicator):
            coded = figures(groups.take("a standard level")[2:])
            height = (
                {} if coded is None else {"height_gpm": _height_gpm(pressure, coded, usual_gpm)}
            )
            temperature = groups.temperature()
            wind = groups.wind() if pressure >= winds_to_hpa else {}
            levels.append(_level("standard", pressure, height, temperature, wind))
    while groups.peek().startswith("88"):
        group = groups.take("a tropopause")
        # In part C, 88999 with data after it is a tropopause at 99.9 hPa.
        if group != "88999" or (upper_part and not _section_starts(groups)):
            pressure = pressure_hpa(group, upper_part)
            levels.append(_level("tropopause", pressure, groups.temperature(), groups.wind()))
    _skip_shear(groups)  # left behind where a station has dropped its maximum wind
    while groups.peek().startswith(("66", "77")):
        group = groups.take("a maximum wind")
        if group[2:] != "999":
            levels.append(_level("max_wind", pressure_hpa(group, upper_part), groups.wind()))
            _skip_shear(groups)
    if not groups.at_closing():
        raise groups.unexpected("a higher level or a closing section")
    return [level for level in levels if level["pressure_hpa"] or level["kinds"] == ["surface"]]


def pilot_standard_levels(groups: Groups, upper_part: bool) -> list[Values]:
    """Decode PILOT's winds at standard levels, and then its maximum winds.

    A group 44nPP or 55nPP is followed by n winds, for the levels from PP up.
    """
    table = _PART_C if upper_part else _PART_A
    pressures, indicators, levels = [p for p, _ in table.values()], list(table), []
    while groups.peek()[:2] in ("44", "55") and not groups.at_closing():
        count, indicator = groups.peek()[2:3], groups.peek()[3:]
        first = indicators.index(indicator) if indicator in table else len(table)
        if count not in ("1", "2", "3") or first + int(count) > len(table):
            raise groups.unexpected("a count and a standard level")
        groups.take("a count and a standard level")
        levels += [
            _level("standard", p, groups.wind()) for p in pressures[first : first + int(count)]
        ]
    while groups.peek().startswith(("6", "7")) and not groups.at_closing():
        group = groups.take("a maximum wind")
        if group[:2] not in ("66", "77"):  # by height, in decametres
            height = {} if "/" in group else {"height_gpm": 10 * int(group[1:])}
            levels.append(_level("max_wind", None, height, groups.wind()))
        elif group[2:] != "999":
            levels.append(_level("max_wind", pressure_hpa(group, upper_part), groups.wind()))
        _skip_shear(groups)
    if not groups.at_closing():
        raise groups.unexpected("a group of standard levels or a closing section")
    return levels


def _skip_shear(groups: Groups) -> None:
    """Skip a shear group, 4bbaa. 41414 is the cloud section, unless a maximum wind follows."""
    group, following = groups.peek(), groups.peek(1)
    if group == "41414":
        is_shear = following.startswith(("66", "77")) and bool(groups.peek(2))
    else:
        ends = groups.at_closing(skip=1) or following.startswith(("6", "7"))
        is_shear = group.startswith("4") and ends
    if is_shear:
        groups.take("the shear")


def _section_starts(groups: Groups) -> bool:
    """Whether a maximum wind or the end follows, rather than a temperature and its wind."""
    if groups.at_closing() or groups.peek()[2:] == "999":
        return True
    # A temperature of −66 or −77 °C looks like a maximum wind, until what follows its wind.
    looks_like_wind = groups.peek().startswith(("66", "77"))
    return looks_like_wind and groups.peek(2) != "77999" and not groups.peek(2).startswith("88")


def _level(kind: str, pressure: float | None, *values: Values) -> Values:
    return {"kinds": [kind], "pressure_hpa": pressure, **ChainMap(*values)}


def _height_gpm(pressure: float, coded: int, usual_gpm: int) -> int:
    if pressure == 1000:
        return coded if coded < 500 else 500 - coded
    if pressure == 925:
        return coded
    height, period = (coded, 1000) if pressure > 500 else (10 * coded, 10_000)
    return height + period * -((height - usual_gpm + period // 2) // period)
