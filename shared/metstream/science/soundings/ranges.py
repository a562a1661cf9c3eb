"""Checks that station numbers, ship positions and values are in their ranges, clause 4.3.1."""

from collections.abc import Iterator
from itertools import repeat

from .profile import DIRECTION, HUMIDITY, TIME_OFFSET, Flag, Profile, Rule, Verdict

_STATION = Rule("station_number", "4.3.1.2 a", "no such WMO block or number", Flag.WRONG)
_SHIP = Rule("ship_position", "4.3.1.2 b", "", Flag.WRONG)
_ELEVATION = Rule("station_elevation", "4.3.1.2 c", "impossible station elevation", Flag.WRONG)

_ELEVATION_M = (-450, 9000)
# Each field's check, its letter in 4.3.1.2, and its range.
_RANGES = {
    TIME_OFFSET: ("time_offset_range", "d", (-9999, 9999)),
    "lon_offset_deg": ("lon_offset_range", "e", (-4.999, 4.999)),
    "lat_offset_deg": ("lat_offset_range", "f", (-4.999, 4.999)),
    HUMIDITY: ("humidity_range", "g", (0, 100)),
    DIRECTION: ("direction_range", "h", (0, 360)),
}
# The signs of latitude and longitude in each quadrant of the globe.
QUADRANTS = {1: (1, 1), 3: (-1, 1), 5: (-1, -1), 7: (1, -1)}


def check_station(profile: Profile) -> Iterator[Verdict]:
    """Check the station's WMO number and its elevation (4.3.1.2 a and c)."""
    number, elevation_m = profile.site.station, profile.site.elevation_m
    if not profile.site.is_ship and len(number) == 5 and number.isascii() and number.isdigit():
        yield _STATION.judge(not 1 <= int(number[:2]) <= 98 or number[2:] == "000", [], [])
    if elevation_m is not None:
        yield _ELEVATION.within([], "elevation_m", elevation_m, _ELEVATION_M)


def marsden_square(lat_deg: float, quadrant: int, lon_deg: float) -> int:
    """The Marsden square of a ship's position.

    The squares of ten degrees are counted westwards from Greenwich, and from the equator.
    """
    north, east = QUADRANTS[quadrant]
    row, column = min(int(lat_deg // 10), 8), min(int(lon_deg // 10), 17)
    first = 300 + 36 * row if north < 0 else 901 if row == 8 else 1 + 36 * row
    return first + (35 - column if east > 0 else column)


def check_ship_position(profile: Profile) -> Iterator[Verdict]:
    """Check that a ship's position exists, fits its Marsden square and is at sea (4.3.1.2 b)."""
    code, fault = profile.site.ship_code, None
    if code and (code.quadrant not in QUADRANTS or code.lat_deg > 90 or code.lon_deg > 180):
        fault = "no such quadrant, latitude or longitude"
    elif code and code.marsden_square not in (None, marsden_square(*code[:3])):
        fault = f"the position is in Marsden square {marsden_square(*code[:3])}, not {code[3]}"
    elif profile.site.is_ship and profile.site.is_inland:
        fault = "the ship is far inland"
    if fault:
        yield _SHIP._replace(message=fault).judge(True, [], [])


def check_value_ranges(profile: Profile) -> Iterator[Verdict]:
    """Check offsets of time and position, humidity and wind direction (4.3.1.2 d to h)."""
    for field, (check, letter, limits) in _RANGES.items():
        rule = Rule(check, f"4.3.1.2 {letter}", "out of its range", Flag.WRONG)
        yield from rule.all_within(profile, profile.having(field), field, repeat(limits))
