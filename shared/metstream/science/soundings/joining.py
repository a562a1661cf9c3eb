"""Joins the levels of an ascent's parts into one profile."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from .profile import DEWPOINT, DIRECTION, FIELDS, HEIGHT, PRESSURE, SPEED, TEMPERATURE, Level

_CARRIED = {
    "standard": set(FIELDS),
    "significant_temperature": {PRESSURE, TEMPERATURE, DEWPOINT},
    "significant_wind": {PRESSURE, DIRECTION, SPEED},
}
# The other kinds are judged as levels in their own right, so they stay apart.
_MAIN = set(FIELDS)
_MERGEABLE = {*_CARRIED, "surface"}


def join_levels(levels: Iterable[Level]) -> list[Level]:
    """Merge the levels of all parts, sorted by falling pressure and then by height.

    Levels at one pressure become one where they agree in every field that both report, so no
    value is lost or borrowed. The first surface level given is the surface.
    """
    places: dict[tuple[int, float], list[Level]] = defaultdict(list)
    has_surface = False
    for level in levels:
        if "surface" in level.kinds:
            if has_surface and len(level.kinds) > 1:
                level = replace(level, kinds=level.kinds - {"surface"})
            has_surface = True
        places[_place(level)].append(level)
    joined: list[Level] = []
    for place in sorted(places):
        joined += _merged(places[place]) if len(places[place]) > 1 else places[place]
    return joined


def _merged(levels: list[Level]) -> list[Level]:
    group: list[tuple[Level, set[str]]] = []
    for level in levels:
        _add(group, level, _carried(level))
    return [level for level, _ in group]


def _place(level: Level) -> tuple[int, float]:
    if PRESSURE in level.values:
        return (0, -level.values[PRESSURE])
    return (1, level.values.get(HEIGHT, float("-inf")))


def _carried(level: Level) -> set[str]:
    """The fields that a level reports on, even if only to say that they are missing."""
    if level.part.startswith("PP"):
        return {*level.values, DIRECTION, SPEED}
    known = [_CARRIED[kind] for kind in level.kinds if kind in _CARRIED]
    return set(level.values).union(*known or [set(FIELDS)])


def _add(group: list[tuple[Level, set[str]]], level: Level, carried: set[str]) -> None:
    for index, (other, other_carried) in enumerate(group):
        if (
            PRESSURE in level.values
            and (level.kinds | other.kinds) <= _MERGEABLE
            and all(
                level.values.get(f) == other.values.get(f) for f in carried & other_carried & _MAIN
            )
        ):
            merged = replace(
                other,
                kinds=other.kinds | level.kinds,
                values=level.values | other.values,
                gaps_below=other.gaps_below | level.gaps_below,
                revised=other.revised | level.revised,
            )
            group[index] = (merged, carried | other_carried)
            return
    group.append((level, carried))
