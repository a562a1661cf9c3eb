"""A station's day as typhoon takes it, which does not wait for the day to end."""

from collections.abc import Sequence

from metstream.messages.packs import DayRow, GaugeRow, HourRow
from metstream.science.surface.checks import DAILY_LIMITS, HOURLY_LIMITS, screen
from metstream.science.surface.daily import day_from_hours

_HOURS_A_DAY = 24
_LIMITS = {name: HOURLY_LIMITS[name] for name in ("rain_mm", "wind_ms", "wind_max_ms")}


def open_gauge_row(station: str, day: int, hours: Sequence[HourRow], arrival_ms: int) -> GaugeRow:
    lat, lon = next(((h.lat, h.lon) for h in reversed(hours) if h.lat is not None), (None, None))
    return GaugeRow(station, 0, arrival_ms, day, lat, lon, None, None, _so_far(hours), False, None)


def built_gauge_row(day: DayRow, hours: Sequence[HourRow]) -> GaugeRow:
    is_whole = day.report_version is not None or len(hours) >= _HOURS_A_DAY
    place = (day.station, 0, day.arrival_ms, day.day, day.lat, day.lon)
    so_far = None if is_whole else _so_far(hours)
    return GaugeRow(*place, day.rain_mm, day.wind_max_ms, so_far, True, day.report_version)


def _so_far(hours: Sequence[HourRow]) -> tuple[float | None, float | None]:
    totals, _ = day_from_hours([screen(hour._asdict(), _LIMITS)[0] for hour in hours], min_hours=1)
    sound, _ = screen(totals, DAILY_LIMITS)
    return sound.get("rain_mm"), sound.get("wind_max_ms")
