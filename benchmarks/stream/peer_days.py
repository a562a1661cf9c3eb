"""What the peers do with an hour: validate it, upsert it into its day, and build that day.

They are spared what surface does besides: its forwards to four services, and its revisions.
"""

import json
import time
from datetime import date, timedelta
from math import fsum
from statistics import fmean
from typing import Any

from pydantic import AwareDatetime, BaseModel, ConfigDict

MIN_HOURS, HORIZON_DAYS = 22, 60
_DAY_END_S = 12 * 3600
_LIMITS = {
    "rain_mm": (0, 400),
    "temperature_c": (-90, 60),
    "dewpoint_c": (-90, 60),
    "humidity_pct": (0, 100),
    "wind_ms": (0, 120),
    "wind_max_ms": (0, 120),
    "pressure_hpa": (300, 1100),
}
# Each daily value, with its place among those limits and its reduction.
RECIPES = {
    "rain_mm": (0, fsum),
    "tmean_c": (1, fmean),
    "tmax_c": (1, max),
    "tmin_c": (1, min),
    "dewpoint_c": (2, fmean),
    "humidity_pct": (3, fmean),
    "wind_mean_ms": (4, fmean),
    "wind_max_ms": (5, max),
    "pressure_hpa": (6, fmean),
}


class Hour(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    station: str
    time: AwareDatetime
    issued: AwareDatetime | None = None
    lat: float | None = None
    lon: float | None = None
    rain_mm: float | None = None
    temperature_c: float | None = None
    dewpoint_c: float | None = None
    humidity_pct: float | None = None
    wind_ms: float | None = None
    wind_max_ms: float | None = None
    pressure_hpa: float | None = None


def day_of(hour: Hour) -> int:
    return -((_DAY_END_S - int(hour.time.timestamp())) // 86_400)


def upsert(hours: dict[str, Any], hour: Hour, day: int) -> dict[str, Any] | None:
    """The day's product, once it has enough hours."""
    slot, issued = str(hour.time.hour), hour.issued.timestamp() if hour.issued else 0
    if slot in hours and hours[slot][-1] > issued:
        return None
    hours[slot] = [
        value if (value := getattr(hour, name)) is not None and low <= value <= high else None
        for name, (low, high) in _LIMITS.items()
    ] + [issued]
    if len(hours) < MIN_HOURS:
        return None
    when = (date(1970, 1, 1) + timedelta(day)).isoformat()
    product = {"station": hour.station, "date": when, "lat": hour.lat, "lon": hour.lon}
    for name, (place, reduce) in RECIPES.items():
        valid = [values[place] for values in hours.values() if values[place] is not None]
        product[name] = round(reduce(valid), 4) if len(valid) >= MIN_HOURS else None
    return product


class Clock:
    """From the first hour taken to the last, so neither start-up nor the last commit counts."""

    def __init__(self, hours: int) -> None:
        self.left, self._started = hours, 0.0

    def tick(self, hours: int = 1) -> None:
        self._started = self._started or time.perf_counter()
        self.left -= hours
        if not self.left:
            print(json.dumps({"seconds": time.perf_counter() - self._started}), flush=True)
