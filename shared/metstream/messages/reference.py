"""Reference data: station entries and fitted climatologies, each versioned by its content."""

import hashlib
from datetime import date
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from metstream.science.provinces import province_name

from .fields import Date, Input, Latitude, Longitude, Name, StationId, check_position

NETWORK = "all"


def content_version(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()[:12]


def _region(text: str) -> str:
    if text == NETWORK:
        raise ValueError(f"'{NETWORK}' is the name of the whole network")
    return province_name(text)


RegionName = Annotated[Name, AfterValidator(_region)]


class _Reference(Input):
    station: StationId

    @property
    def version(self) -> str:
        # Defaults are left out, so that a field added later changes no version.
        return content_version(self.model_dump_json(exclude_defaults=True))


class Station(_Reference):
    """One entry of the station list. The last entry sent for a station holds."""

    kind: Literal["station"] = "station"
    lat: Latitude | None = None
    lon: Longitude | None = None
    elevation_m: float | None = Field(None, ge=-450, le=9000)
    province: RegionName | None = Field(None, description="In Chinese or English")
    name: Name | None = None
    opened: Date | None = None
    closed: Date | None = Field(None, description="The last day of observation")

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        check_position(self.lat, self.lon)
        if self.opened and self.closed and self.closed < self.opened:
            raise ValueError("closed is before opened")
        return self

    def is_open(self, day: date) -> bool:
        return (self.opened or day) <= day <= (self.closed or day)


_Value = TypeVar("_Value")
ByCalendarDay = Annotated[list[_Value | None], Field(min_length=365, max_length=365)]
ByMonth = Annotated[list[_Value | None], Field(min_length=12, max_length=12 * 1200)]
_Positive = Annotated[float, Field(gt=0)]
_Amount = Annotated[float, Field(ge=0, le=10_000)]
_Temperature = Annotated[float, Field(ge=-90, le=60)]


class GammaFits(Input):
    """One gamma distribution for each calendar day; null where none could be fitted."""

    shape: ByCalendarDay[_Positive]
    scale_mm: ByCalendarDay[_Positive]
    dry_share: ByCalendarDay[Annotated[float, Field(ge=0, le=1)]]


class ReferenceMonths(Input):
    """The months themselves, so that any scale can be fitted. They start in January."""

    lead_years: int = Field(ge=0, description="Years before the reference, which fill its windows")
    rain_mm: ByMonth[_Amount]
    pet_mm: ByMonth[_Amount] = Field(description="By Penman-Monteith")
    temperature_c: ByMonth[_Temperature]

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        lengths = {len(self.rain_mm), len(self.pet_mm), len(self.temperature_c)}
        if len(lengths) > 1 or len(self.rain_mm) % 12 or len(self.rain_mm) <= 12 * self.lead_years:
            raise ValueError("the lists must hold the same whole years, beyond the lead")
        return self


class Loan(Input):
    """Where a fit comes from, if it is another station's."""

    station: StationId
    distance_km: float | None


class DroughtCalibration(_Reference):
    """A station's climate over the reference years. Lists run from 1 January, over 365 days."""

    kind: Literal["drought-calibration"]
    format: Literal[1] = 1
    first_year: int = Field(ge=1000, le=2999)
    last_year: int = Field(ge=1000, le=2999)
    years: int = Field(description="Reference years with enough rain data")
    wap: GammaFits
    rain90: GammaFits
    rain150: GammaFits
    mean_rain_mm: ByCalendarDay[_Amount]
    mean_pet_mm: ByCalendarDay[_Amount] = Field(description="By Penman-Monteith")
    mean_temperature_c: ByCalendarDay[_Temperature]
    months: ReferenceMonths
    borrowed_from: Loan | None = None


RangesBySlot = dict[
    Annotated[str, Field(pattern=r"^\d{2}/\d{2}$")],
    dict[Annotated[str, Field(pattern=r"^(surface|\d+(\.\d+)?)/[a-z_]+$")], tuple[float, float]],
]


class SoundingCalibration(_Reference):
    """A station's usual ranges, by 'HOUR/MONTH' and then by 'LEVEL/ELEMENT'."""

    kind: Literal["sounding-calibration"]
    format: Literal[1] = 1
    method: Literal["deviations", "extremes", "quantiles"]
    first_year: int
    last_year: int
    ascents: int
    values: RangesBySlot = Field(description="For clause 4.4")
    changes: RangesBySlot = Field(description="Over 24 hours, for clause 4.5")


_Line = tuple[Annotated[float, Field(ge=-200, le=300)], Annotated[float, Field(ge=-20, le=20)]]


class HumidityCalibration(_Reference):
    """A station's own lines of humidity against reflectivity, each an intercept and a slope."""

    kind: Literal["humidity-calibration"]
    format: Literal[1] = 1
    hours: int = Field(description="The wet hours behind the fit")
    overall: _Line = Field(description="In place of equation 13")
    bands: list[_Line | None] = Field(min_length=6, max_length=6, description="Of Table 4")


Calibration = DroughtCalibration | SoundingCalibration | HumidityCalibration
CALIBRATIONS: dict[str, type[Calibration]] = {
    "drought-calibration": DroughtCalibration,
    "sounding-calibration": SoundingCalibration,
    "humidity-calibration": HumidityCalibration,
}
