"""What the services emit."""

import datetime as dt
from functools import cache
from typing import ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

Mode = Literal["live", "archive", "replay"]
Reasons = dict[str, str]
REASONS = "Why each null value could not be computed"
STATION_VERSION = "The version of the station's entry; null if it is not listed"


class Output(BaseModel):
    """The base of all that metstream writes, and of their parts."""

    model_config = ConfigDict(allow_inf_nan=False, json_schema_serialization_defaults_required=True)


class Stamp(Output):
    """What a product gains on a topic."""

    id: str = Field(description="Follows from key and revision; never has two contents")
    revision: int = Field(description="Only rises. For each record key, keep the highest")
    mode: Mode = Field(description="archive: over three days old when its data arrived")


class Product(Output):
    """The base of every product. It names its topic, its subject and its key."""

    topic: ClassVar[str]

    @property
    def subject(self) -> str:
        """What the product is about. One subject's products share a partition."""
        raise NotImplementedError

    @property
    def key(self) -> str:
        """The same for every revision of this product."""
        raise NotImplementedError


@cache
def stamped(product: type[Product]) -> type[BaseModel]:
    """The model of a product as it lies on its topic."""
    return create_model(product.__name__, __base__=(product, Stamp), __doc__=product.__doc__)


class StationDateProduct(Product):
    """A product whose key is STATION/DATE."""

    station: str
    date: dt.date

    @property
    def subject(self) -> str:
        return self.station

    @property
    def key(self) -> str:
        return f"{self.station}/{self.date}"


class StationTimeProduct(Product):
    """A product whose key is STATION/TIME."""

    station: str
    time: dt.datetime

    @property
    def subject(self) -> str:
        return self.station

    @property
    def key(self) -> str:
        return f"{self.station}/{self.time.isoformat().replace('+00:00', 'Z')}"


class Rejection(Output):
    """A reported value that failed a check and is used nowhere."""

    field: str
    value: float
    time: dt.datetime | None = Field(description="The hour's end; null for a daily value")
    cause: str


class Doubt(Output):
    """A reported value that its source flags as suspect. It is used."""

    field: str
    value: float
    time: dt.datetime


class StationDay(StationDateProduct):
    """A station's checked day, from its daily report and its hours."""

    topic = "station.days"

    lat: float | None
    lon: float | None
    rain_mm: float | None
    rain_trace: bool
    wind_max_ms: float | None
    wind_mean_ms: float | None
    tmean_c: float | None
    tmax_c: float | None
    tmin_c: float | None
    humidity_pct: float | None
    sunshine_h: float | None
    dewpoint_c: float | None
    pressure_hpa: float | None
    radiation_mj: float | None
    hours: int = Field(description="Hours with valid rain")
    reported: list[str] = Field(description="The values that come from a daily report")
    rejected: list[Rejection]
    reasons: Reasons = Field(description="Why values are null, unless simply never observed")
    suspect: list[Doubt] = Field(
        [], exclude_if=lambda doubts: not doubts, description="Left out where there are none"
    )


Refusal = Literal["undecodable", "invalid", "future", "too-large", "step-failed", "gone"]


class DeadLetter(Product):
    """Input that could not be used. The whole of it stays on its own topic, or in its file."""

    topic = "dead-letters"

    service: str
    reason: Refusal
    cause: str
    origin: str = Field(description="TOPIC/PARTITION/OFFSET[/ROW], or FILE:LINE")
    origin_topic: str | None = None
    origin_partition: int | None = None
    origin_offset: int | None = None
    origin_row: int | None = Field(None, description="The row or report in the record, from 0")
    payload: str = Field(description="What was refused")
    payload_encoding: Literal["utf-8", "base64"]
    payload_truncated: bool
    withdrawn: bool = Field(False, description="It has been sent again, by `dead-letters retry`")

    @property
    def subject(self) -> str:
        return self.origin_topic or self.service

    @property
    def key(self) -> str:
        return self.origin
