"""Parses latitudes and longitudes, in decimal degrees or in degrees and minutes."""

import math
import re
from collections.abc import Collection
from contextlib import suppress

from metstream.errors import InputError

from .cells import parse_number, tidy
from .layouts import MISSING_NUMBERS, unpacked_degrees

PACKED_IF_LARGE = "degrees and minutes"  # run together; but up to 180 they are plain degrees
_HEMISPHERES = {"lat": ("N", "S"), "lon": ("E", "W")}
_MOST_DEGREES = {"lat": 90, "lon": 360}
_SPELT_OUT = re.compile(
    r"(-?)(\d+) ?[°度:] ?(\d\d?(?:\.\d+)?) ?(?:[′'分:] ?(?:(\d\d?(?:\.\d+)?) ?(?:′′|''|\"|秒)?)?)?"
)
# By chance, 20 decimal values all end below 60 once in 27,000 lists.
_ENOUGH_VALUES = 20
_ENOUGH_ENDINGS = 12


def parse_position(name: str, text: str, form: str | None, decimal_comma: bool) -> float | None:
    """Parse a cell of the column 'lat' or 'lon' as decimal degrees. None if it is missing."""
    positive, negative = _HEMISPHERES[name]
    bare = text.upper().strip(f"{positive}{negative} ").removesuffix("°")
    if spelt := _SPELT_OUT.fullmatch(bare):
        minutes, seconds = float(spelt[3]), float(spelt[4] or 0)
        if max(minutes, seconds) >= 60:
            raise ValueError(f"{text!r} has 60 or more minutes or seconds")
        degrees = round(int(spelt[2]) + minutes / 60 + seconds / 3600, 5) * (-1 if spelt[1] else 1)
    else:
        number = parse_number(bare or text, decimal_comma)
        if number in MISSING_NUMBERS:
            return None
        degrees = _in_degrees(number, form)
    if form is None and abs(degrees) > _MOST_DEGREES[name]:
        raise ValueError(
            f"{text} is beyond {_MOST_DEGREES[name]} degrees; for degrees and minutes run "
            "together add --unit lat=ddmm, and for hundredths --unit lat=0.01deg"
        )
    return -abs(degrees) if negative in text.upper() else degrees


def _in_degrees(number: float, form: str | None) -> float:
    if form == PACKED_IF_LARGE:
        return unpacked_degrees(number)
    if form in ("0.1deg", "0.01deg"):
        return round(number * float(form.removesuffix("deg")), 6)
    if form not in ("ddmm", "dd.mm"):
        return number
    packed = abs(number) * (100 if form == "dd.mm" else 1)
    if packed > 18_000:
        return unpacked_degrees(number)
    degrees, minutes = divmod(round(packed, 6), 100)
    if minutes >= 60:
        raise ValueError(f"{number:g} is not degrees and minutes run together")
    return round(math.copysign(degrees + minutes / 60, number), 5)


def infer_form(cells: Collection[str], is_cmas: bool) -> str | None:
    """The form of a table's positions if degrees and minutes are run together, else None.

    CMA's lists are so written, and there a few values are enough to show it.
    """
    numbers = set()
    for cell in cells:
        with suppress(ValueError):
            numbers.add(parse_number(tidy(cell).upper().strip("NSEW "), True))
    sizes = {abs(number) for number in numbers - MISSING_NUMBERS}
    packed = {size for size in sizes if size > 180 and size % 1 == 0 and size % 100 < 60}
    if packed and packed == sizes and (is_cmas or len(sizes) >= _ENOUGH_VALUES):
        return PACKED_IF_LARGE
    if len(packed) >= max(_ENOUGH_VALUES, 0.98 * len(sizes)):  # the rest are slips
        return "ddmm"
    endings = {round(size % 1 * 100, 6) for size in sizes}
    if (
        len(sizes) >= _ENOUGH_VALUES
        and len(endings) >= _ENOUGH_ENDINGS
        and len({int(size) for size in sizes}) > 4
        and all(ending < 60 and ending % 1 == 0 for ending in endings)
        and len({ending % 5 for ending in endings}) == 5  # and so not those of a grid
    ):
        raise InputError(
            "no position ends in .60 or more, so the figures after the point may be minutes: "
            "add --unit lat=dd.mm, or --unit lat=deg"
        )
    return None
