"""The hours that have changed, as rainrate and humidity take them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from metstream.messages.packs import HourRow, RainRow, WetRow
from metstream.science.days import HOUR_S
from metstream.science.surface.checks import HOURLY_LIMITS, screen

_VALUES = slice(HourRow._fields.index("lat"), None)
_WET_FIELDS = ("temperature_c", "dewpoint_c", "humidity_pct")


def changed_hours(
    station: str, before: Mapping[int, HourRow], after: Sequence[HourRow], arrival_ms: int
) -> Iterator[RainRow | WetRow]:
    changed = []
    for hour in after:
        old = before.get(hour.time_s)
        if old is None or old[_VALUES] != hour[_VALUES]:
            sound, _ = screen(hour._asdict(), HOURLY_LIMITS)
            rain_mm = sound.get("rain_mm")
            changed.append((hour, rain_mm))
            if rain_mm or (old and old.rain_mm):
                values = (rain_mm, hour.rain_duration_h, *map(sound.get, _WET_FIELDS))
                yield WetRow(station, 0, arrival_ms, hour.time_s, *values)
    for _, run in groupby(enumerate(changed), lambda each: each[1][0].time_s - each[0] * HOUR_S):
        hours, depths_mm = zip(*(pair for _, pair in run), strict=True)
        lat, lon = next(((h.lat, h.lon) for h in hours[::-1] if h.lat is not None), (None, None))
        yield RainRow(station, 0, arrival_ms, None, hours[-1].time_s, 60, lat, lon, list(depths_mm))
