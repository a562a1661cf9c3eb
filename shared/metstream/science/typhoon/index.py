"""The typhoon index and its weights for wind and rain, clause 5."""

from bisect import bisect_right

_WIND_CLASSES_MS = (9.0, 10.8, 17.2, 24.5, 32.7)
_WIND_WEIGHTS = (0.0, 0.084, 0.147, 0.281, 0.488, 1.0)
_RAIN_CLASSES_MM = (50, 100, 150, 200, 250)
_RAIN_WEIGHTS = (0.0, 0.090, 0.183, 0.295, 0.432, 1.0)


def weighted_wind_ms(wind_ms: float) -> float:
    """A day's typhoon wind times the weight of its class, αw (Table 1)."""
    return _WIND_WEIGHTS[bisect_right(_WIND_CLASSES_MS, wind_ms)] * wind_ms


def weighted_rain_mm(rain_mm: float) -> float:
    """A day's typhoon rain times the weight of its class, βp (Table 1)."""
    return _RAIN_WEIGHTS[bisect_right(_RAIN_CLASSES_MM, rain_mm)] * rain_mm


def typhoon_index(
    wind_sum_ms: float, rain_sum_mm: float, wind_max_ms: float, rain_max_mm: float
) -> float:
    """The typhoon index, Σαw / wmax + Σβp / pmax (equations 1 to 8).

    An element that no storm has brought adds nothing.
    """
    wind = wind_sum_ms / wind_max_ms if wind_max_ms else 0.0
    return wind + (rain_sum_mm / rain_max_mm if rain_max_mm else 0.0)
