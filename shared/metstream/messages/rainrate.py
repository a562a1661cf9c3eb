"""The rain-rate product of ITU-R P.837-5."""

from typing import Literal

from pydantic import Field

from .products import REASONS, STATION_VERSION, Product, Reasons

Preferred = Literal["measured", "converted", "map"]


class RainStatistic(Product):
    """The rain rate exceeded at a place for a percentage of the time, by the maps or a gauge."""

    topic = "rain.statistics"

    station: str | None = Field(description="Null for a place that is no station")
    lat: float | None
    lon: float | None
    source: Literal["map", "gauge"]
    percent: float
    rate_mm_h: float | None = Field(description="Over 1 minute: from this source")
    measured_mm_h: float | None = Field(None, description="A gauge's, over `minutes`")
    minutes: int | None = None
    years: float | None = Field(None, description="The gauge's valid time")
    short: bool | None = Field(None, description="Under the three years that Annex 3 advises")
    last_month: str | None = Field(None, description="The last with data that is counted")
    measured_by_minutes: dict[str, float] = Field({}, description="Also over longer intervals")
    coefficients: tuple[float, float] | None = Field(None, description="a and b of equation 3")
    map_mm_h: float | None = Field(description="By Annex 1")
    rain_probability_pct: float | None = Field(description="P0 of Annex 1")
    preferred: Preferred | None = Field(description="What the Recommendation would use here")
    preferred_mm_h: float | None
    withdrawn: bool = Field(False, description="Corrections left no valid rain, or no position")
    warnings: list[str] = Field([])
    reasons: Reasons = Field(description=REASONS)
    station_version: str | None = Field(None, description=STATION_VERSION)

    @property
    def subject(self) -> str:
        return self.station or f"{self.lat},{self.lon}"

    @property
    def key(self) -> str:
        return f"{self.subject}/{self.source}/{self.percent:g}"
