"""Residuals of an ascent's heights and temperatures, which the synthesis weighs.

Each residual is 0 for a perfect ascent, and changes in proportion to the values that it uses.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from . import physics
from .layers import rounding_gpm
from .profile import DEWPOINT, HEIGHT, PRESSURE, TEMPERATURE, Profile, Ref, remembered

_BY_TEMPERATURE = "significant_temperature"
_USUAL_LAPSE_K_PER_M = 0.0065
# In ln p. Significant levels farther apart than this have lost a part between them.
_WIDEST_STEP = 1.5


class Residual(NamedTuple):
    """A misfit, its usual size, and how much it changes with each value that it uses."""

    value: float
    spread: float  # its usual size in sound ascents
    slopes: dict[Ref, float]


class Layer(NamedTuple):
    """The layer between two standard heights. It is detailed if other levels trace it."""

    lower: int
    upper: int
    depth: float  # in ln p
    is_detailed: bool
    residual: Residual


class Column:
    """An ascent's usable temperatures from the ground up, with −ln p as their height."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.levels = profile.temperature_levels()
        self.places = {index: place for place, index in enumerate(self.levels)}
        self.heights = [-math.log(profile.usable[index][PRESSURE]) for index in self.levels]
        kinds = [profile.levels[index].kinds for index in self.levels]
        # The places of levels that are there for the shape of the profile.
        self.shaping = [
            p for p, k in enumerate(kinds) if not k or _BY_TEMPERATURE in k or "surface" in k
        ]
        self._shaping_heights = [self.heights[place] for place in self.shaping]

    def temperature_c(self, place: int) -> float:
        return self.profile.usable[self.levels[place]][TEMPERATURE]

    def virtual_k(self, place: int) -> float:
        """The virtual temperature, with the moisture held to what air can carry.

        An error in the temperature is in the dew point too, and would else be counted twice.
        """
        values = self.profile.usable[self.levels[place]]
        dry_k = physics.ZERO_C_K + values[TEMPERATURE]
        if DEWPOINT not in values:
            return dry_k
        return min(
            physics.virtual_temperature_k(values), dry_k + 6 * (values[PRESSURE] / 1000) ** 3
        )

    def traces(self, bottom: float, top: float) -> bool:
        """Whether the levels that give the profile its shape span these heights, with no gap."""
        first = bisect_right(self._shaping_heights, bottom) - 1
        last = bisect_left(self._shaping_heights, top)
        if first < 0 or last == len(self.shaping):
            return False
        spanning = self._shaping_heights[first : last + 1]
        if any(upper - lower > _WIDEST_STEP for lower, upper in pairwise(spanning)):
            return False
        inner = (self.profile.levels[self.levels[p]] for p in self.shaping[first + 1 : last + 1])
        return not any(_BY_TEMPERATURE in level.gaps_below for level in inner)

    def weights_at(self, height: float) -> dict[int, float]:
        """The weights of the levels that interpolate to a height. Beyond the ends, the nearest."""
        above = min(bisect_left(self.heights, height), len(self.heights) - 1)
        if above == 0 or self.heights[above] <= height:
            return {above: 1.0}
        share = (height - self.heights[above - 1]) / (self.heights[above] - self.heights[above - 1])
        return {above - 1: 1 - share, above: share}


@remembered
def column_of(profile: Profile) -> Column:
    return Column(profile)


@remembered
def layers_of(profile: Profile) -> list[Layer]:
    return layers(column_of(profile))


def layers(column: Column) -> list[Layer]:
    """The layers between standard heights, each with its hydrostatic residual.

    It is that of B.2, but integrated through every temperature in the layer.
    """
    profile, found = column.profile, []
    for lower, upper in pairwise(profile.standard(HEIGHT)):
        bottom, top = (-math.log(profile.pressure(index)) for index in (lower, upper))
        if not column.levels or bottom < column.heights[0] or top > column.heights[-1]:
            continue
        inner = range(bisect_right(column.heights, bottom), bisect_left(column.heights, top))
        heights = [bottom, *column.heights[inner.start : inner.stop], top]
        halves = [physics.GPM_PER_K * (end - start) / 2 for start, end in pairwise(heights)]
        # Each level has half of the step below it and of the one above.
        metres_per_k = {p: halves[0] * w for p, w in _own_or_between(column, lower, bottom).items()}
        for place, below, above in zip(inner, halves, halves[1:], strict=False):
            metres_per_k[place] = metres_per_k.get(place, 0) + below + above
        for place, weight in _own_or_between(column, upper, top).items():
            metres_per_k[place] = metres_per_k.get(place, 0) + halves[-1] * weight
        expected_gpm = sum([share * column.virtual_k(p) for p, share in metres_per_k.items()])
        slopes = {(column.levels[p], TEMPERATURE): -share for p, share in metres_per_k.items()}
        slopes |= {(lower, HEIGHT): -1.0, (upper, HEIGHT): 1.0}

        ends = (profile.usable[lower], profile.usable[upper])
        is_detailed = column.traces(bottom, top)
        has_ends = all(TEMPERATURE in end for end in ends)
        unseen_k = 0.5 if is_detailed else 1.3 if has_ends else 3
        spread_gpm = math.hypot(
            5,
            *(0.6 * rounding_gpm(end) for end in ends),
            physics.GPM_PER_K * (top - bottom) * unseen_k,
        )
        residual = Residual(ends[1][HEIGHT] - ends[0][HEIGHT] - expected_gpm, spread_gpm, slopes)
        found.append(Layer(lower, upper, top - bottom, is_detailed, residual))
    return found


def _own_or_between(column: Column, index: int, height: float) -> dict[int, float]:
    return {column.places[index]: 1.0} if index in column.places else column.weights_at(height)


def buried_layers(profile: Profile) -> Iterator[tuple[int, int, Residual]]:
    """The residual of each extrapolated height below ground, against the lowest above it."""
    above = profile.standard(HEIGHT, TEMPERATURE)[:1]
    for lowest in above:
        top = profile.usable[lowest]
        for index in profile.having(PRESSURE, HEIGHT, kind="standard"):
            if profile.pressure(index) > profile.ground_hpa:
                top_k = physics.ZERO_C_K + top[TEMPERATURE]
                power = physics.GPM_PER_K * _USUAL_LAPSE_K_PER_M
                warming = math.pow(profile.pressure(index) / profile.pressure(lowest), power) - 1
                expected_gpm = top_k * warming / _USUAL_LAPSE_K_PER_M
                slopes = {(lowest, HEIGHT): 1.0, (index, HEIGHT): -1.0}
                slopes[lowest, TEMPERATURE] = -expected_gpm / top_k
                found_gpm = top[HEIGHT] - profile.usable[index][HEIGHT]
                yield (
                    index,
                    lowest,
                    Residual(found_gpm - expected_gpm, 6 + 0.018 * expected_gpm, slopes),
                )


def bend(column: Column, index: int) -> tuple[Residual, float] | None:
    """A temperature's residual from the line of its neighbours, and the ln p to the nearer."""
    heights, last = column.heights, len(column.levels) - 1
    place = column.places.get(index)
    if place is None or last == 0:
        return None
    usual_k = 0.0
    if 0 < place < last:
        below, above = heights[place] - heights[place - 1], heights[place + 1] - heights[place]
        share = below / (below + above) if below + above else 0.5
        weights, nearest = {place - 1: 1 - share, place + 1: share}, min(below, above)
    else:
        other = 1 if place == 0 else last - 1
        weights, nearest = {other: 1.0}, abs(heights[place] - heights[other])
        in_troposphere = column.profile.pressure(column.levels[min(place, other)]) > 250
        usual_k = -40 * (heights[place] - heights[other]) * in_troposphere
    line_c = usual_k + sum(weight * column.temperature_c(p) for p, weight in weights.items())
    slopes = {(column.levels[p], TEMPERATURE): -weight for p, weight in weights.items()}
    slopes[column.levels[place], TEMPERATURE] = 1.0
    spread_k = min(2 + 10 * nearest, 4) * (1 if 0 < place < last else 1.3)
    return Residual(column.temperature_c(place) - line_c, spread_k, slopes), nearest


def off_line(profile: Profile, levels: Sequence[int], share: float) -> Residual:
    """A standard temperature's residual from the significant levels around it (B.14)."""
    slopes: dict[Ref, float] = defaultdict(float)
    for index, slope in zip(levels, (1, share - 1, -share), strict=True):
        slopes[index, TEMPERATURE] += slope
    value = sum(slope * profile.usable[index][field] for (index, field), slope in slopes.items())
    return Residual(value, 1.0, dict(slopes))
