"""The units that a column can be given in, and their conversion to the one in its name."""

import re
from collections.abc import Mapping

from metstream.errors import InputError

KNOT_MS = 1852 / 3600

# For each ending: a unit's factor, and what is added afterwards.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "mm": {"mm": (1, 0), "0.1mm": (0.1, 0), "cm": (10, 0), "in": (25.4, 0), "inch": (25.4, 0)},
    "c": {"c": (1, 0), "0.1c": (0.1, 0), "f": (5 / 9, -160 / 9), "k": (1, -273.15)},
    "ms": {
        "m/s": (1, 0),
        "0.1m/s": (0.1, 0),
        "kt": (KNOT_MS, 0),
        "km/h": (1 / 3.6, 0),
        "mph": (0.44704, 0),
    },
    "hpa": {
        "hpa": (1, 0),
        "0.1hpa": (0.1, 0),
        "kpa": (10, 0),
        "pa": (0.01, 0),
        "mmhg": (1.333224, 0),
        "inhg": (33.86389, 0),
    },
    "pct": {"%": (1, 0), "fraction": (100, 0)},
    "mj": {"mj": (1, 0), "0.01mj": (0.01, 0), "kwh": (3.6, 0), "w": (0.0864, 0)},
    "h": {"h": (1, 0), "0.1h": (0.1, 0), "min": (1 / 60, 0)},
    "m": {"m": (1, 0), "0.1m": (0.1, 0), "10m": (10, 0), "ft": (0.3048, 0)},
}
POSITION_FORMS = ("deg", "0.1deg", "0.01deg", "ddmm", "dd.mm")
_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "mm": "毫米 公釐 millimetres millimeters",
        "cm": "厘米",
        "in": "inches 英寸",
        "c": "摄氏度 攝氏度 celsius",
        "f": "fahrenheit",
        "k": "kelvin",
        "mph": "miles/hour",
        "m/s": "meters/second metres/second m/sec ms mps ms-1 m·s-1 米/秒 米每秒 公尺/秒",
        "kt": "kts kn knots 节",
        "km/h": "kilometers/hour kmh kph 公里/小时",
        "hpa": "mb mbar millibar millibars 百帕",
        "%": "pct percent 百分率 百分比 1%",
        "mj": "mj/m2 mj/m^2",
        "h": "hr hours 小时 小時",
        "m": "米 公尺 metres meters",
        "ft": "feet",
    }.items()
    for spelling in spellings.split()
}
_DEGREES = re.compile(r"(°|度|deg|degrees?|decimal_?degrees)?_?(n|e|north|east)?")


def known_unit(column: str, unit: str) -> str | None:
    """Our spelling of a unit, if the column can be in it."""
    unit = unit.lower()
    if column in ("lat", "lon"):
        form = "deg" if unit and _DEGREES.fullmatch(unit) else unit.replace("度分", "ddmm")
        return form if form in POSITION_FORMS else None
    tenths, bare = re.findall(r"(0\.0?1)?(.*)", re.sub(r"[\s_°]|deg(rees?)?", "", unit))[0]
    spelling: str = tenths + _SPELLINGS.get(bare, bare)
    return spelling if spelling in _units_of(column) else None


def _units_of(column: str) -> dict[str, tuple[float, float]]:
    return _UNITS.get(column.rpartition("_")[2], {})


def own_unit(column: str) -> str | None:
    """The unit of one of our columns, by the ending of its name. None if it has none."""
    return "deg" if column in ("lat", "lon") else next(iter(_units_of(column)), None)


def conversion(column: str, unit: str | None) -> tuple[float, float]:
    """The factor and shift that take a value from `unit` to the column's own."""
    if unit is None:
        return 1, 0
    spelling = known_unit(column, unit)
    if spelling is None:
        known = POSITION_FORMS if column in ("lat", "lon") else _units_of(column)
        choices = f"use one of {', '.join(known)}" if known else "it takes no unit"
        raise InputError(f"--unit: {column} cannot be in {unit!r}; {choices}")
    return _units_of(column).get(spelling, (1, 0))


def check_units(units: Mapping[str, str]) -> None:
    """Refuse what --unit cannot mean. For `date` it gives the order of day, month and year."""
    for column, unit in units.items():
        if column != "date":
            conversion(column, unit)
        elif unit not in ("dmy", "mdy", "ymd"):
            raise InputError(f"--unit: date cannot be in {unit!r}; use dmy, mdy or ymd")
