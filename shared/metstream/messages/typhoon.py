"""The typhoon products of QX/T 574."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from .products import REASONS, STATION_VERSION, Output, Product, Reasons, StationDateProduct

WARNINGS = "Such as that the network is too sparse"
TakenBy = Literal["within_d0", "in_belt", "wind_scan"]
Provisional = Annotated[bool, Field(description="It rests on a day that is not yet whole")]
Operational = Annotated[bool, Field(description="It rests on a track that is not CMA's best")]


class TyphoonDay(StationDateProduct):
    """The rain and wind that typhoons brought to a station, by QX/T 574 Appendices A to C."""

    topic = "typhoon.days"

    rain_mm: float | None = Field(description="0 where not the storm's")
    wind_ms: float | None = Field(description="0 where not the storm's")
    storms: list[str]
    storm_names: dict[str, str] = Field({})
    taken_by: dict[str, list[TakenBy]] = Field({}, description="Why each storm takes the station")
    filled: list[str] = Field([], description="The values interpolated from neighbours")
    provisional: Provisional = False
    operational: Operational = False
    withdrawn: bool = Field(False, description="Later data showed that this was no typhoon day")
    warnings: list[str] = Field([], description=WARNINGS)
    reasons: Reasons = Field({}, description=REASONS)
    station_version: str | None = Field(None, description=STATION_VERSION)
    at_least: dict[str, float] = Field(
        {}, description="What the station measured of a value that has too few hours"
    )

    @property
    def rain_storms(self) -> list[str]:
        """Those that take the station's rain, and not only its wind."""
        return [storm for storm, why in self.taken_by.items() if why != ["wind_scan"]]


class TyphoonIndex(Product):
    """The typhoon index of QX/T 574 for a station or region, over a month or year."""

    topic = "typhoon.indices"

    scope: Literal["station", "region"]
    name: str = Field(description="A station id, a province, a region of the user's, or 'all'")
    period: str = Field(pattern=r"^\d{4}(-\d{2})?$")
    index: float
    wind_max_ms: float | None = Field(description="wmax, which scales the wind")
    rain_max_mm: float | None = Field(description="pmax, which scales the rain")
    wind_sum_ms: float = Field(description="The weighted sum that wmax divides")
    rain_sum_mm: float = Field(description="The weighted sum that pmax divides")
    stations: int = Field(
        description="The most that counted on a storm day, or reported in a month without one"
    )
    rank: int | None = Field(description="A region's, against its earlier years; 1 is the highest")
    rank_of: int | None = Field(description="The years on record for that, with this one")
    provisional: Provisional
    operational: Operational
    withdrawn: bool = Field(
        False, description="Later data left a station no typhoon day, or a region no data"
    )
    warnings: list[str] = Field([], description=WARNINGS)
    reasons: Reasons = Field({}, description=REASONS)
    station_version: str | None = Field(None, description="Of the station entries that count")
    filled_share: float = Field(0, description="The part of the index from filled values, 0 to 1")
    maxima_period: str | None = Field(
        None, description="The years of wmax and pmax, such as 1981-2010; null if both are fixed"
    )

    @property
    def subject(self) -> str:
        return self.name

    @property
    def key(self) -> str:
        return f"{self.scope}/{self.name}/{self.period}"


class PeakRain(Output):
    """A storm's largest daily rain, with where and when it fell."""

    rain_mm: float
    station: str
    date: dt.date


class PeakWind(Output):
    """A storm's strongest wind, with where and when it blew."""

    wind_ms: float
    station: str
    date: dt.date


class TyphoonStorm(Product):
    """What one storm brought to the network in one year."""

    topic = "typhoon.storms"

    year: int
    storm: str
    name: str | None = None
    number: str | None = None
    source: str | None = Field(None, description="Of its track")
    wind_averaging_min: int | None = Field(None, description="Of its track's winds")
    first_date: dt.date | None = None
    last_date: dt.date | None = None
    stations: list[str] = Field([], description="Those with its rain or wind")
    peak_rain: PeakRain | None = None
    peak_wind: PeakWind | None = None
    index: float = Field(0, description="Its part of the network's index for the year")
    share: float | None = Field(None, description="That part from 0 to 1; null if the whole is 0")
    rank: int | None = Field(None, description="Among the year's storms; 1 is the highest")
    rank_of: int | None = None
    provisional: Provisional = False
    operational: Operational = False
    withdrawn: bool = Field(False, description="It touches no station now, or was replaced")
    replaced_by: str | None = Field(None, description="The better track of the same storm")
    warnings: list[str] = Field([], description=WARNINGS)

    @property
    def subject(self) -> str:
        return self.storm

    @property
    def key(self) -> str:
        return f"{self.year}/{self.storm}"
