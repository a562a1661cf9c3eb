"""Keeps a day's sunshine, radiation and extremes of temperature from passing for an hour's."""

from collections.abc import Iterable
from contextlib import suppress

from .cells import parse_number, tidy
from .layouts import MISSING_NUMBERS
from .units import conversion, known_unit

# Hours and days share these names, and hourly tables often carry the day's values under them.
ALSO_OF_DAYS = frozenset({"tmax_c", "tmin_c", "sunshine_h", "radiation_mj"})
_MOST_IN_AN_HOUR = {"sunshine_h": 1, "radiation_mj": 5}  # 1,361 W/m² above the air gives 4.9 MJ


def hourly_conversion(column: str, unit: str | None) -> tuple[float, float]:
    """As `units.conversion`, where a mean in watts is over an hour and not a day."""
    factor, shift = conversion(column, unit)
    return (factor / 24 if known_unit(column, unit or "") == "w" else factor), shift


def holds_days(column: str, header: str, unit: str | None, cells: Iterable[str]) -> bool:
    """Whether the header names a day's extreme, or most different values exceed an hour's most.

    The second finds a day's total and a running one. A few wild values are left to the checks.
    """
    if column not in _MOST_IN_AN_HOUR:
        return header.startswith("日最")
    numbers = set()
    for cell in cells:
        with suppress(ValueError):
            numbers.add(parse_number(tidy(cell).replace(",", ".")))
    factor, _ = hourly_conversion(column, unit)
    amounts = [round(number * factor, 6) for number in numbers - MISSING_NUMBERS if number > 0]
    return 2 * sum(amount > _MOST_IN_AN_HOUR[column] for amount in amounts) > len(amounts)
