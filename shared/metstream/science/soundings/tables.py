"""The limits and thresholds of the sounding checks: the tables of Appendices A and B."""

import math
from bisect import bisect_left, bisect_right
from functools import lru_cache
from typing import NamedTuple

import numpy as np


class _Row(NamedTuple):
    pressure_hpa: float
    height_gpm: float
    coldest_c: float
    warmest_c: float
    fastest_ms: float


# The last row has no height in the standard; it takes that of the standard atmosphere.
_TABLE_A1 = [
    _Row(*row)
    for row in (
        (1100, -600, -90, 60, 100), (1000, 300, -90, 60, 100), (925, 900, -90, 60, 100),
        (850, 1500, -90, 40, 100), (700, 3000, -90, 30, 100), (500, 5500, -100, 10, 120),
        (400, 7000, -100, 0, 150), (300, 9000, -100, -5, 180), (250, 10000, -100, -5, 180),
        (200, 12000, -100, -5, 180), (150, 14000, -100, -5, 170), (100, 16500, -100, -5, 170),
        (70, 18500, -100, 5, 170), (50, 20000, -100, 5, 170), (30, 22000, -100, 5, 110),
        (20, 26000, -100, 5, 110), (10, 30000, -100, 5, 95), (7, 33000, -90, 20, 100),
        (5, 36000, -80, 30, 140), (3, 39000, -70, 35, 170), (2, 42000, -70, 40, 220),
        (1, 48000, -70, 40, 220), (0.1, 65000, -70, 40, 220),
    )
]  # fmt: skip
_RISING = [-row.pressure_hpa for row in _TABLE_A1]

# By the pressures at a layer's bottom and top.
_TABLE_A2_GPM = {
    (1000, 925): (410, 820), (925, 850): (450, 850), (850, 700): (1040, 1810),
    (700, 500): (1750, 2940), (500, 400): (1130, 1840), (400, 300): (1450, 2300),
    (300, 250): (920, 1440), (250, 200): (1130, 1770), (200, 150): (1450, 2280),
    (150, 100): (2050, 3230), (100, 70): (1800, 2860), (70, 50): (1700, 2740),
    (50, 30): (2580, 4160), (30, 20): (2050, 3310), (20, 10): (3510, 5650),
    (10, 7): (1850, 2990), (7, 5): (1850, 2940), (5, 3): (2960, 4580),
    (3, 2): (2410, 3690), (2, 1): (4120, 6360),
}  # fmt: skip
STANDARD_LAYERS_HPA = frozenset(_TABLE_A2_GPM)

# Each allowance holds up to its pressure, and the last beyond them.
_TABLE_B1_HPA, _TABLE_B1_K = (400, 500, 700, 850, 1000), (0.5, 1.0, 1.5, 2.5, 3.5, 4.5)

# By the pressure at the layer's top.
TABLE_B2_GPM: dict[float, float] = {
    925: 15, 850: 15, 700: 30, 500: 40, 400: 30, 300: 40, 250: 35, 200: 45, 150: 60, 100: 60,
}  # fmt: skip

# B.3: a jump in speed over a + b × the sum of the speeds scores 1, or a half.
SPEED_JUMP_SCORES = ((20.6, 0.275, 1.0), (16.5, 0.22, 0.5))
# B.4: a sum of speeds over this share of Table B.3's scores 1, or a half.
SPEED_SUM_SCORES = ((1.0, 1.0), (0.8, 0.5))
# Table B.4.
TROPOSPHERE_OFF_LINE_C, STRATOSPHERE_OFF_LINE_C = 1.0, 2.0

_TURNS_DEG = (30, 40, 50, 60, 70, 80, 90)
_TABLE_B3_JET_MS = (math.inf, 110, 84, 77, 70, 63, 52, 50)
_TABLE_B3_OTHER_MS = (math.inf, 72, 61, 57, 53, 49, 46, 41)


def _limits(rows: list[_Row]) -> tuple[tuple[float, float], tuple[float, float]]:
    coldest_c, warmest_c = min(row.coldest_c for row in rows), max(row.warmest_c for row in rows)
    return (coldest_c, warmest_c), (0, max(row.fastest_ms for row in rows))


# Of temperature and speed: on each row, and in each gap from below the first to above the last.
_ON_ROW = {row.pressure_hpa: _limits([row]) for row in _TABLE_A1}
_BETWEEN = [_limits(_TABLE_A1[max(gap - 1, 0) : gap + 1]) for gap in range(len(_TABLE_A1) + 1)]


def temperature_limits_c(pressure_hpa: float) -> tuple[float, float]:
    """The lowest and highest possible temperature at a pressure (Table A.1).

    Between two rows, the wider limits of both hold (note 1).
    """
    return (_ON_ROW.get(pressure_hpa) or _BETWEEN[bisect_left(_RISING, -pressure_hpa)])[0]


def speed_limits_ms(pressure_hpa: float) -> tuple[float, float]:
    """The lowest and highest possible wind speed at a pressure (Table A.1)."""
    return (_ON_ROW.get(pressure_hpa) or _BETWEEN[bisect_left(_RISING, -pressure_hpa)])[1]


def pressure_at_height_hpa(height_gpm: float) -> float:
    """The usual pressure at a height, interpolated between the rows of Table A.1."""
    return -float(np.interp(height_gpm, [row.height_gpm for row in _TABLE_A1], _RISING))


@lru_cache(maxsize=256)
def thickness_limits_gpm(bottom_hpa: float, top_hpa: float) -> tuple[float, float] | None:
    """The least and greatest thickness of a layer (Table A.2). None beyond the table.

    The table's layers are shared out by the logarithm of pressure (note 1).
    """
    if not 1000 >= bottom_hpa > top_hpa >= 1:
        return None
    thinnest = thickest = 0.0
    for (bottom, top), (least, most) in _TABLE_A2_GPM.items():
        overlap = math.log(min(bottom, bottom_hpa) / max(top, top_hpa))
        share = max(overlap, 0) / math.log(bottom / top)
        thinnest, thickest = thinnest + share * least, thickest + share * most
    return thinnest, thickest


def superadiabatic_allowance_k(bottom_hpa: float) -> float:
    """How much colder than dry adiabatic the top of a layer may be (Table B.1)."""
    return _TABLE_B1_K[bisect_left(_TABLE_B1_HPA, bottom_hpa)]


def greatest_speed_sum_ms(turn_deg: float, bottom_hpa: float, top_hpa: float) -> float:
    """The greatest sum of two levels' wind speeds that allows this turn (Table B.3)."""
    row = _TABLE_B3_JET_MS if bottom_hpa <= 700 and top_hpa >= 150 else _TABLE_B3_OTHER_MS
    return row[bisect_right(_TURNS_DEG, turn_deg)]
