"""MADE-UP maps in the form of ITU's, and SIMULATED gauges."""

from datetime import UTC, datetime, timedelta

import numpy as np


def write_maps(folder):
    """Pr6 is 30 + lat / 3, MT is 1000 + the degrees from Greenwich, and β is 0.25."""
    lon, lat = np.meshgrid(np.arange(321) * 1.125, 90 - np.arange(161) * 1.125)
    grids = {"PR6": 30 + lat / 3, "MT": 1180 - abs(lon - 180), "BETA": np.full(lat.shape, 0.25)}
    for name, grid in grids.items():
        np.savetxt(folder / f"ESARAIN_{name}_v5.TXT", grid, fmt="%.7e", newline="\r\n")
    return folder


def intervals(day, minutes, wet=(), station="M", **fields):
    """A whole Beijing day that is dry but for its first intervals."""
    rain_mm = [*wet, *[0] * (1440 // minutes - len(wet))]
    return {
        "station": station,
        "time": f"{day}T12:00:00Z",
        "minutes": minutes,
        "rain_mm": rain_mm,
        **fields,
    }


def one_minute_rows(days=90):
    """Showers of ever greater strength, one a day."""
    start = datetime(2021, 7, 1, tzinfo=UTC)
    return [
        {
            "station": "M",
            "time": (start + timedelta(days=day, minutes=minute)).isoformat(),
            "rain_mm": round(day / (9 + minute), 1),
        }
        for day in range(days)
        for minute in range(20)
    ]
