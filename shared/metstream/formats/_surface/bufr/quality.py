"""Turns BUFR's quality marks into `source_flags`: 1 is suspect and 2 is wrong."""

from .layout import Bitmap, Place

CMA_CENTRE = 38

# By descriptor. A confidence in per cent (0 33 007) is not here: no standard gives it a limit.
MARKS: dict[int, dict[float, int]] = {
    33002: {1: 1},
    33003: {1: 1, 2: 1, 3: 2},
    33020: {1: 1, 2: 1, 3: 2},
}
# By the associated field's significance, 0 31 021.
_ASSOCIATED: dict[float, dict[float, int]] = {
    1: {1: 1},
    2: {1: 1, 2: 1, 3: 2},
    6: {3: 1, 4: 2},
    8: {1: 1},
}
_CMA_SIGNIFICANCE = 62
_CMA_LAST_VERDICT = 4  # higher digits say that it is missing or was not checked


def flag_of(place: Place, values: list[float], centre: int) -> int:
    """The worse verdict of a value's associated field and of the mark before it, or 0."""
    flag = 0 if place.quality is None else MARKS[33020].get(values[place.quality], 0)
    if place.associated:
        significance, field = values[place.associated[0]], values[place.associated[1]]
        if significance == _CMA_SIGNIFICANCE and centre == CMA_CENTRE and field >= 0:
            province, station = divmod(int(field), 16)
            digit = province if province <= _CMA_LAST_VERDICT else station
            return max(flag, digit if digit in (1, 2) else 0)
        if significance in _ASSOCIATED:
            return max(flag, _ASSOCIATED[significance].get(field, 0))
    return flag


def bitmap_flags(bitmaps: list[Bitmap], values: list[float]) -> dict[int, int]:
    """The worst verdict on each value that has one, by its index."""
    flags: dict[int, int] = {}
    for described, bits, marks in bitmaps:
        present = [at for at, bit in zip(described, bits, strict=True) if values[bit] == 0]
        for at, (code, mark) in zip(present, marks, strict=False):
            if flag := MARKS.get(code, {}).get(values[mark]):
                flags[at] = max(flag, flags.get(at, 0))
    return flags
