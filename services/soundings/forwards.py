"""The rows that soundings sends to the stage `volumes`: temperature and dew point by height."""

import numpy as np

from metstream.messages.rows import ProfileRow
from metstream.messages.soundings import CheckedSounding
from metstream.science.arrays import Floats, floats, optional
from metstream.science.soundings.physics import GPM_PER_K, ZERO_C_K
from metstream.science.soundings.profile import DEWPOINT, HEIGHT, PRESSURE, TEMPERATURE

_THINNEST_M = 25  # a balloon's every second is more than a radar's beam can use
_TOP_M = 25_000


def profile_row(ascent: CheckedSounding, arrival_ms: int) -> ProfileRow:
    """A checked ascent's usable levels. It has none if the ascent cannot give a cloud base."""
    pressure_hpa, height_m, temperature_c, dewpoint_c = (
        floats(level.usable[name] for level in ascent.levels)
        for name in (PRESSURE, HEIGHT, TEMPERATURE, DEWPOINT)
    )
    surface = np.array(["surface" in level.kinds for level in ascent.levels], dtype=bool)
    if ascent.elevation_m is not None:
        height_m[surface & np.isnan(height_m)] = ascent.elevation_m
    height_m = _with_heights(pressure_hpa, height_m, temperature_c)

    kept: list[int] = []
    for at in np.flatnonzero(np.isfinite(temperature_c) & (height_m <= _TOP_M)).tolist():
        if not kept or height_m[at] >= height_m[kept[-1]] + _THINNEST_M:
            kept.append(at)
    if len(kept) < 2 or np.isnan(dewpoint_c[kept]).all():
        kept = []
    head = (ascent.station, 0, arrival_ms, int(ascent.time.timestamp()), ascent.lat, ascent.lon)
    heights, temperatures = np.round(height_m[kept]).tolist(), temperature_c[kept].tolist()
    return ProfileRow(*head, heights, temperatures, optional(dewpoint_c[kept], 2))


def _with_heights(pressure_hpa: Floats, height_m: Floats, temperature_c: Floats) -> Floats:
    """Levels without a height get one by their pressure: between others, or hydrostatically."""
    rising = -np.log(np.where(pressure_hpa > 0, pressure_hpa, np.nan))
    known = np.isfinite(rising) & np.isfinite(height_m)
    if not known.any():
        return height_m
    nearest = np.clip(rising, rising[known][0], rising[known][-1])
    beyond_m = (rising - nearest) * GPM_PER_K * (temperature_c + ZERO_C_K)
    derived_m = np.interp(nearest, rising[known], height_m[known]) + beyond_m
    return np.where(np.isnan(height_m), derived_m, height_m)
