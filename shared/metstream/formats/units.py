"""The units that a column can be given in. Our own names end in their unit."""

from collections.abc import Mapping

from metstream.errors import InputError

KNOT_MS = 1852 / 3600

# For each ending: a unit's factor, and what is added afterwards.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "mm": {"mm": (1, 0), "0.1mm": (0.1, 0), "cm": (10, 0), "in": (25.4, 0), "inch": (25.4, 0)},
    "c": {"c": (1, 0), "0.1c": (0.1, 0), "f": (5 / 9, -160 / 9), "k": (1, -273.15)},
    "ms": {"m/s": (1, 0), "0.1m/s": (0.1, 0), "kt": (KNOT_MS, 0), "km/h": (1 / 3.6, 0)},
    "hpa": {"hpa": (1, 0), "0.1hpa": (0.1, 0), "kpa": (10, 0), "pa": (0.01, 0)},
    "pct": {"%": (1, 0), "fraction": (100, 0)},
    "mj": {"mj": (1, 0), "0.01mj": (0.01, 0), "kwh": (3.6, 0), "w": (0.0864, 0)},
    "h": {"h": (1, 0), "0.1h": (0.1, 0), "min": (1 / 60, 0)},
    "m": {"m": (1, 0), "0.1m": (0.1, 0), "ft": (0.3048, 0)},
}


def conversion(column: str, unit: str | None) -> tuple[float, float]:
    """The factor and shift that take a value from `unit` to the column's own."""
    if unit is None:
        return 1, 0
    known = _UNITS.get(column.rpartition("_")[2], {})
    spelling = unit.lower().replace(" ", "").replace("°", "").replace("deg", "")
    if spelling not in known:
        choices = f"use one of {', '.join(known)}" if known else "it takes no unit"
        raise InputError(f"--unit: {column} cannot be in {unit!r}; {choices}")
    return known[spelling]


def check_units(units: Mapping[str, str]) -> None:
    """Refuse what --unit cannot mean. For `date` it gives the order of day and month."""
    for column, unit in units.items():
        if column != "date":
            conversion(column, unit)
        elif unit not in ("dmy", "mdy"):
            raise InputError(f"--unit: date cannot be in {unit!r}; use dmy or mdy")
