"""The index, clause 5. It is Σαw / wmax + Σβp / pmax, so the two sums are all it needs."""

from bisect import bisect_right

_WIND_CLASSES_MS = (9.0, 10.8, 17.2, 24.5, 32.7)
_WIND_WEIGHTS = (0.0, 0.084, 0.147, 0.281, 0.488, 1.0)
_RAIN_CLASSES_MM = (50, 100, 150, 200, 250)
_RAIN_WEIGHTS = (0.0, 0.090, 0.183, 0.295, 0.432, 1.0)


def weighted_wind_ms(wind_ms: float) -> float:
    """αw, by Table 1."""
    return _WIND_WEIGHTS[bisect_right(_WIND_CLASSES_MS, wind_ms)] * wind_ms


def weighted_rain_mm(rain_mm: float) -> float:
    """βp, by Table 1."""
    return _RAIN_WEIGHTS[bisect_right(_RAIN_CLASSES_MM, rain_mm)] * rain_mm


def typhoon_index(
    wind_sum_ms: float, rain_sum_mm: float, wind_max_ms: float, rain_max_mm: float
) -> float:
    """Equations 1 to 8. An element that no storm has brought adds nothing."""
    wind = wind_sum_ms / wind_max_ms if wind_max_ms else 0.0
    return wind + (rain_sum_mm / rain_max_mm if rain_max_mm else 0.0)
