"""The rain rate over a region, by Annex 2 of ITU-R P.837-5, and its NetCDF and CSV."""

from typing import NamedTuple

import numpy as np

from metstream import rainrate
from metstream.errors import InputError
from metstream.formats.netcdf import LATITUDE, LONGITUDE, Variable, netcdf_bytes
from metstream.runtime.settings import Settings
from metstream.science.arrays import Floats

_WORLD = "-180,-90,180,90"
_STEPS_DEG = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5)
_MOST_POINTS = 10_000_000


class RateGrid(NamedTuple):
    """The rate exceeded for `percent` of the time, and the share of time with rain, on a grid."""

    lat: Floats
    lon: Floats
    percent: float
    rate_mm_h: Floats
    rainy_pct: Floats


def rate_grid(
    box: str | None, step_deg: float | None, percent: float, settings: Settings
) -> RateGrid:
    """The rates over a box given as WEST,SOUTH,EAST,NORTH, or else over the world."""
    lat, lon = _axes(box or _WORLD, step_deg)
    maps = rainrate.load_maps(settings.rainrate_maps)
    rates = rainrate.rain_rate_mm_h(lat[:, None], lon, percent, maps)
    rainy_pct = rainrate.rain_probability_pct(lat[:, None], lon, maps)
    return RateGrid(lat, lon, percent, rates, rainy_pct)


def _axes(box: str, step_deg: float | None) -> tuple[Floats, Floats]:
    try:
        west, south, east, north = map(float, box.split(","))
    except ValueError:
        raise InputError(f"--region: {box!r} is not four numbers such as 100,15,130,45") from None
    east += 360 * (east < west)  # across the date line
    if not (-90 <= south < north <= 90 and -360 <= west < east <= west + 360):
        raise InputError(f"--region: {box!r} is not west, south, east and north, in that order")
    longest_deg = max(east - west, north - south)
    step_deg = step_deg or next((s for s in _STEPS_DEG if longest_deg / s <= 400), _STEPS_DEG[-1])
    rows, columns = (int(span / step_deg + 1e-9) + 1 for span in (north - south, east - west))
    if min(rows, columns) < 2 or rows * columns > _MOST_POINTS:
        raise InputError(f"--step: {rows:,} by {columns:,} points; 4 to {_MOST_POINTS:,} will do")
    lat, lon = south + step_deg * np.arange(rows), west + step_deg * np.arange(columns)
    return lat.round(6), lon.round(6)


def as_netcdf(grid: RateGrid) -> bytes:
    rate = {
        "standard_name": "rainfall_rate",
        "units": "mm h-1",
        "long_name": f"1-minute rain rate exceeded for {grid.percent:g}% of an average year",
    }
    rainy = {"units": "%", "long_name": "Part of an average year with rain"}
    variables = {
        "lat": Variable(("lat",), grid.lat, LATITUDE),
        "lon": Variable(("lon",), grid.lon, LONGITUDE),
        "rate_mm_h": Variable(("lat", "lon"), grid.rate_mm_h, rate),
        "rain_probability_pct": Variable(("lat", "lon"), grid.rainy_pct, rainy),
    }
    about = {"title": "Rain rate by ITU-R P.837-5, Annex 1", "source": "metstream"}
    return netcdf_bytes(variables, about | {"percent": grid.percent})


def as_csv(grid: RateGrid) -> bytes:
    lon, lat = np.meshgrid(grid.lon, grid.lat)
    rows = np.column_stack([each.ravel() for each in (lat, lon, grid.rate_mm_h, grid.rainy_pct)])
    lines = (f"{y},{x},{grid.percent:g},{r:.6f},{p:.6f}\n" for y, x, r, p in rows.tolist())
    return "".join(["lat,lon,percent,rate_mm_h,rain_probability_pct\n", *lines]).encode()
