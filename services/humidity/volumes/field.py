"""Retrieves a grid of humidity from a radar volume and a sounding, and writes it as CF NetCDF."""

from functools import cached_property

import numpy as np

from metstream.formats.netcdf import LATITUDE, LONGITUDE, Variable, netcdf_bytes
from metstream.formats.radar.volume import Volume
from metstream.runtime.settings import Settings
from metstream.science.arrays import floats
from metstream.science.humidity.beams import EARTH_RADIUS_M, Grid, grid_positions, gridded_dbz
from metstream.science.humidity.layers import layers_of
from metstream.science.humidity.lines import EQUATION_13, Line
from metstream.science.humidity.retrieval import Regime, retrieve

from .pairing import Pair, objections

FILE_FORMAT = 1
_AXES = ("time", "z", "y", "x")
_ON_GRID = {"coordinates": "lat lon", "grid_mapping": "projection"}


class Field:
    """A three-dimensional field of relative humidity around a radar, with what it was made from."""

    def __init__(self, volume: Volume, pair: Pair, settings: Settings) -> None:
        self.pair = pair
        self.volume, self._settings = volume, settings
        steps = int(settings.humidity_range_km / settings.humidity_grid_km)
        self.grid = Grid(
            np.arange(-steps, steps + 1) * settings.humidity_grid_km * 1000,
            np.arange(1, settings.humidity_top_m // settings.humidity_level_m + 1)
            * settings.humidity_level_m,
        )
        profile = pair.profile
        self.layers = layers_of(
            floats(profile.height_m),
            floats(profile.temperature_c),
            floats(profile.dewpoint_c),
            settings.humidity_cloud_pct,
            settings.humidity_cloud_above_condensation,
        )
        self.dbz = gridded_dbz(volume.sweeps, pair.site.elevation_m, self.grid)
        self._line = Line(*(settings.humidity_volume_line or EQUATION_13))
        self.retrieval = retrieve(
            self.dbz,
            self.grid.altitude_m,
            self.layers,
            settings.humidity_echo_dbz,
            self._line,
            settings.humidity_weak_dbz,
            settings.humidity_dry_pct,
        )

    @cached_property
    def warnings(self) -> list[str]:
        found = [*self.volume.warnings, *objections(self.pair.sounding, self._settings)]
        unreached = self.dbz[np.isnan(self.retrieval.temperature_c)]
        if (unreached >= self._settings.humidity_echo_dbz).any():
            found.append(
                f"echo above the sounding's top, {self.layers.height_m[-1]:,.0f} m, is left out"
            )
        has_echo = self.dbz >= self._settings.humidity_echo_dbz
        left_out = has_echo & (self.retrieval.regime == Regime.NONE)
        if count := np.count_nonzero(left_out[np.isfinite(self.retrieval.temperature_c)]):
            found.append(
                f"weak echo in air that the sounding shows dry is left out: {count:,} cells"
            )
        return found

    @cached_property
    def netcdf(self) -> bytes:
        message, sounding = self.pair.message, self.pair.sounding
        attributes = {
            "title": f"Relative humidity retrieved from radar {message.station}",
            "source": "metstream",
            "history": f"From the {self.volume.layout} volume with SHA-256 {message.sha256}",
            "references": "Qin, Li and Zhang (2006), Chinese J. Atmos. Sci. 30(2), section 5",
            "comment": "; ".join(self.warnings) or None,
            "metstream_format": np.int32(FILE_FORMAT),
            "radar": message.station,
            "antenna_altitude_m": self.pair.site.elevation_m,
            "sounding": f"{sounding.station} {sounding.time:%Y-%m-%dT%H:%MZ}",
            "cloud_base_m": float(self.layers.cloud_base_m),
            "cloud_base_method": self.layers.cloud_base_method,
            "freezing_level_m": self.layers.freezing_m,
            "echo_threshold_dbz": self._settings.humidity_echo_dbz,
            "below_cloud_line": np.array(self._line),
        }
        return netcdf_bytes(self._coordinates() | self._fields(), attributes)

    def _coordinates(self) -> dict[str, Variable]:
        site, across_m = self.pair.site, self.grid.across_m
        lat, lon = grid_positions(self.grid, site.lat, site.lon)
        clock = {
            "standard_name": "time",
            "units": "seconds since 1970-01-01",
            "calendar": "standard",
        }
        height = {"standard_name": "altitude", "units": "m", "positive": "up", "axis": "Z"}
        projection = {
            "grid_mapping_name": "azimuthal_equidistant",
            "latitude_of_projection_origin": site.lat,
            "longitude_of_projection_origin": site.lon,
            "false_easting": 0.0,
            "false_northing": 0.0,
            "earth_radius": float(EARTH_RADIUS_M),
        }
        across = {
            axis: {
                "standard_name": f"projection_{axis}_coordinate",
                "units": "m",
                "axis": axis.upper(),
            }
            for axis in "yx"
        }
        return {
            "time": Variable(("time",), np.array([self.pair.message.time.timestamp()]), clock),
            "z": Variable(("z",), self.grid.altitude_m.astype(float), height),
            **{axis: Variable((axis,), across_m.astype(float), across[axis]) for axis in across},
            "lat": Variable(("y", "x"), lat.astype(np.float32), LATITUDE),
            "lon": Variable(("y", "x"), lon.astype(np.float32), LONGITUDE),
            "projection": Variable((), np.array(0, dtype=np.int32), projection),
        }

    def _fields(self) -> dict[str, Variable]:
        humidity_pct, regime, temperature_c = self.retrieval
        humidity = {
            "standard_name": "relative_humidity",
            "units": "%",
            "long_name": "Relative humidity over water",
        }
        echo = {"standard_name": "equivalent_reflectivity_factor", "units": "dBZ"}
        flags = {
            "long_name": "The rule that gave the humidity",
            "flag_values": np.array(list(Regime), dtype=np.int8),
            "flag_meanings": " ".join(each.name.lower() for each in Regime),
        }
        air = {"standard_name": "air_temperature", "units": "degC", "long_name": "The sounding's"}
        return {
            "relative_humidity": Variable(_AXES, humidity_pct[None], humidity | _ON_GRID, 0.01),
            "reflectivity": Variable(_AXES, self.dbz[None], echo | _ON_GRID, 0.01),
            "regime": Variable(_AXES, regime[None], flags | _ON_GRID),
            "air_temperature": Variable(("z",), temperature_c, air, 0.01),
        }
