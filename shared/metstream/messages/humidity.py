"""The humidity products, by Qin et al. (2006)."""

import datetime as dt
from typing import Literal

from pydantic import Field

from metstream.science.humidity.layers import CloudBaseMethod

from .products import REASONS, STATION_VERSION, Output, Product, Reasons, StationTimeProduct

_CALIBRATION = "Of the refitted lines; null for the paper's"


class WetHour(StationTimeProduct):
    """The reflectivity and humidity that go with an hour's rain."""

    topic = "humidity.stations"

    rain_mm: float | None
    intensity_mm_h: float | None = Field(description="Over the rain's duration, if that is known")
    temperature_c: float | None
    reflectivity_dbz: float | None
    humidity_pct: float | None
    method: Literal["table-4", "equation-13", "fitted-band", "fitted-line"] | None
    observed_pct: float | None = Field(description="Measured, or from the dew point")
    observed_as: Literal["humidity", "dewpoint"] | None
    withdrawn: bool = Field(False, description="A correction left the hour without rain")
    reasons: Reasons = Field(description=REASONS)
    calibration_version: str | None = Field(description=_CALIBRATION)
    beyond_bands: bool = Field(False, description="The temperature is outside 5.0 to 29.9 °C")


class HumidityError(Product):
    """How a station's retrieved humidity compares with its measured one, over all wet hours."""

    topic = "humidity.errors"

    station: str
    hours: int
    bias_pct: float | None = Field(description="Retrieved less measured, in points")
    rmse_pct: float | None
    withdrawn: bool = Field(False, description="Corrections left no hour to compare")

    @property
    def subject(self) -> str:
        return self.station

    @property
    def key(self) -> str:
        return self.station


class SoundingUsed(Output):
    """The ascent whose profile went into a volume."""

    station: str
    time: dt.datetime
    distance_km: float | None = Field(description="Null if it has no position")
    age_h: float = Field(description="Negative if it is later than the volume")


class RegimeExtent(Output):
    """How much of the grid one regime of the retrieval covers."""

    cells: int
    lowest_m: float
    highest_m: float
    mean_humidity_pct: float


class HumidityVolume(StationTimeProduct):
    """Humidity on a grid about a radar. The grid is a CF NetCDF file in the store."""

    topic = "humidity.volumes"

    lat: float
    lon: float
    elevation_m: float
    reference: str | None = Field(description="The file, below the store's root")
    sha256: str
    volume_sha256: str = Field(description="Of the radar's file")
    sweeps: int
    max_dbz: float | None
    sounding: SoundingUsed
    cloud_base_m: float = Field(description="Above sea level, as are all heights")
    cloud_base_method: CloudBaseMethod
    freezing_level_m: float | None
    regimes: dict[str, RegimeExtent] = Field(description="Those that have echo")
    withdrawn: bool = Field(False, description="A correction left it no site or sounding")
    warnings: list[str]
    reasons: Reasons = Field(description=REASONS)
    station_version: str | None = Field(description=STATION_VERSION)
