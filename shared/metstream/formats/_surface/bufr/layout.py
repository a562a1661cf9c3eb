"""Where in a BUFR subset the values that we read lie, with their periods and quality marks."""

from collections.abc import Iterable
from typing import NamedTuple

from .descriptors import ASSOCIATED_FIELD

# The seconds in the unit of each descriptor of a time period.
_PERIOD_UNITS_S = {4023: 86_400, 4024: 3600, 4025: 60, 4026: 1}
TIME_INCREMENTS = frozenset({4011, 4012, 4013, 4014, 4015, 4016, 4065, 4066})
_STATISTIC, _SIGNIFICANCE, _QUALITY_OF_NEXT = 8023, 31021, 33020
_QUALITY_FOLLOWS, _FORGET_BITMAP, _REUSE_BITMAP, _BIT = 222000, 235000, 237000, 31031
_FIRST_BITMAP_OPERATOR = 222000


class Place(NamedTuple):
    """One value. Each number but `code` is an index into the subset's values."""

    code: int
    at: int
    period: tuple[tuple[int, int], ...]  # one or two, each with the seconds in its unit
    statistic: int | None  # 0 08 023: if it is set, the value is a deviation or the like
    associated: tuple[int, int] | None  # its associated field's significance, and the field
    quality: int | None  # 0 33 020 just before it
    in_series: bool  # after a time increment, so it is of another time than the report


class Bitmap(NamedTuple):
    """Quality marks that follow the data. Each bit of 0 gives its value the next mark."""

    values: list[int]
    bits: list[int]
    marks: list[tuple[int, int]]  # the descriptor and the index


class Layout(NamedTuple):
    """The places of each descriptor in order, and the bit-maps of quality marks."""

    places: dict[int, list[Place]]
    bitmaps: list[Bitmap]


def layout_of(subset_codes: Iterable[int], wanted: frozenset[int]) -> Layout:
    """Find the wanted descriptors among those of a subset's values."""
    codes = list(subset_codes)
    places: dict[int, list[Place]] = {}
    period: tuple[tuple[int, int], ...] = ()
    statistic = significance = quality = None
    previous, in_series = 0, False
    for at, code in enumerate(codes):
        if code == ASSOCIATED_FIELD:
            continue
        if code >= _FIRST_BITMAP_OPERATOR:  # what follows only describes the data
            break
        if code in wanted:
            associated = None
            if significance is not None and codes[at - 1] == ASSOCIATED_FIELD:
                associated = (significance, at - 1)
            place = Place(code, at, period, statistic, associated, quality, in_series)
            places.setdefault(code, []).append(place)
        elif code in _PERIOD_UNITS_S:
            # Two in a row are the period's start and end.
            period = (*(period[-1:] if code == previous else ()), (at, _PERIOD_UNITS_S[code]))
        elif code == _STATISTIC:
            statistic = at
        elif code == _SIGNIFICANCE:
            significance = at
        elif code in TIME_INCREMENTS:
            in_series = True
        previous, quality = code, at if code == _QUALITY_OF_NEXT else None
    return Layout(places, _bitmaps(codes) if _QUALITY_FOLLOWS in codes else [])


def _bitmaps(codes: list[int]) -> list[Bitmap]:
    """A bit-map of N bits stands for the last N values before the first operator."""
    data: list[int] = []
    bits: list[int] = []
    bitmaps: list[Bitmap] = []
    operator = None
    for at, code in enumerate(codes):
        if code == ASSOCIATED_FIELD:
            continue
        if code == _FORGET_BITMAP:
            break
        if code >= _FIRST_BITMAP_OPERATOR:
            if code < _FORGET_BITMAP and code % 1000 == 0:
                operator, earlier, bits = code, bits, []
                bitmaps.append(Bitmap(data, bits, []))
            elif code == _REUSE_BITMAP and operator:
                bits += earlier
        elif operator is None:
            data.append(at)
        elif code == _BIT:
            bits.append(at)
        elif operator == _QUALITY_FOLLOWS and code // 1000 == 33:
            bitmaps[-1].marks.append((code, at))
    return [
        Bitmap(data[-len(bits) :], bits, marks)
        for _, bits, marks in bitmaps
        if marks and 0 < len(bits) <= len(data)
    ]
