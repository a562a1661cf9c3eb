"""Reference data: station entries and fitted climatologies, each versioned by its content."""

import hashlib
from collections.abc import Iterable
from datetime import date
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from metstream.science.provinces import province_name

from .fields import Date, Input, Latitude, Longitude, Name, StationId, check_position

NETWORK = "all"
_MOST_CHANGES = 1000  # of a station's site, and of its being open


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


_Elevation = Annotated[float, Field(ge=-450, le=9000)]


class FormerSite(Input):
    """Where a station stood before a move."""

    moved: Date | None = Field(None, description="Its first day there; null for the first site")
    lat: Latitude | None = None
    lon: Longitude | None = None
    elevation_m: _Elevation | None = None

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        check_position(self.lat, self.lon)
        return self


_SITE_FIELDS = frozenset(FormerSite.model_fields)


class Station(_Reference):
    """One entry of the station list.

    An entry that only opens, closes or moves a station changes only that. Any other replaces.
    """

    kind: Literal["station"] = "station"
    lat: Latitude | None = None
    lon: Longitude | None = None
    elevation_m: _Elevation | None = None
    province: RegionName | None = Field(None, description="In Chinese or English")
    name: Name | None = None
    opened: Date | None = None
    closed: Date | None = Field(None, description="The last day of observation")
    moved: Date | None = Field(None, description="The first day at this position and elevation")
    former_sites: list[FormerSite] = Field(
        [], max_length=_MOST_CHANGES, description="Kept from its moves"
    )
    breaks: list[tuple[Date, Date]] = Field(
        [],
        max_length=_MOST_CHANGES,
        description="Kept from its reopenings: each `closed`, and `opened`",
    )

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        check_position(self.lat, self.lon)
        if self.opened and self.closed and self.closed < self.opened:
            raise ValueError("closed is before opened")
        if self.moved and self.lat is None and self.elevation_m is None:
            raise ValueError("moved needs the new lat and lon, or the new elevation_m")
        return self

    def is_open(self, day: date) -> bool:
        return is_open_on(day, self.opened, self.closed, self.breaks)

    @property
    def is_short(self) -> bool:
        """Whether it only opens, closes or moves its station."""
        gives_site = self.lat is not None or self.elevation_m is not None
        describes = self.province or self.name or self.former_sites or self.breaks
        return not (describes or (gives_site and not self.moved))

    @property
    def sites(self) -> list[FormerSite]:
        """All its sites in order of time, the present one last."""
        present = FormerSite.model_construct(**{name: getattr(self, name) for name in _SITE_FIELDS})
        return [*self.former_sites, present]

    def on(self, day: date) -> "Station":
        """The entry with the site of that day, and without the moves that came later."""
        if not self.former_sites:
            return self
        first, *later = self.sites
        return self._at([first, *(site for site in later if (site.moved or day) <= day)])

    def applied_to(self, old: "Station | None") -> "Station":
        """What the list holds once this entry has followed `old`."""
        if old is None or self.former_sites:
            return self
        entry = old._with_dates(self.opened, self.closed) if self.is_short else self
        if self.moved:
            return entry._at(old._sites_with(self))
        # A list that is sent again, with today's site, says nothing against the earlier ones.
        stays = (self.lat, self.lon, self.elevation_m) == (old.lat, old.lon, old.elevation_m)
        return entry._at(old.sites) if stays and (old.moved or old.former_sites) else entry

    def _with_dates(self, opened: date | None, closed: date | None) -> "Station":
        """Where the dates contradict the entry's own, the new ones hold."""
        entry = self
        if opened and self.closed and opened > self.closed:
            breaks = [*self.breaks, (self.closed, opened)][-_MOST_CHANGES:]
            entry = self.model_copy(update={"closed": None, "breaks": breaks})
        elif opened and opened not in [reopened for _, reopened in self.breaks]:
            entry = self.model_copy(update={"opened": opened})
        if closed:
            first = entry.opened if entry.opened and entry.opened <= closed else None
            breaks = [each for each in entry.breaks if each[1] <= closed]
            entry = entry.model_copy(update={"opened": first, "closed": closed, "breaks": breaks})
        return entry

    def _sites_with(self, move: "Station") -> list[FormerSite]:
        """What a move does not give stays as it was on that day."""
        assert move.moved
        given = move.model_dump(include=set(_SITE_FIELDS), exclude_none=True)
        new = self.on(move.moved).sites[-1].model_copy(update=given)
        others = [site for site in self.sites if site.moved != move.moved]
        return sorted([*others, new], key=lambda site: site.moved or date.min)[-_MOST_CHANGES:]

    def _at(self, sites: list[FormerSite]) -> "Station":
        return self.model_copy(update={**dict(sites[-1]), "former_sites": sites[:-1]})


def is_open_on(
    day: date, opened: date | None, closed: date | None, breaks: Iterable[tuple[date, date]]
) -> bool:
    is_in_break = any(last < day < first for last, first in breaks)
    return (opened or day) <= day <= (closed or day) and not is_in_break


def station_list(entries: Iterable[Station]) -> dict[str, Station]:
    """Each station's entry, once these have come in this order."""
    listed: dict[str, Station] = {}
    for entry in entries:
        listed[entry.station] = entry.applied_to(listed.get(entry.station))
    return listed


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


_Months = Annotated[list[_Value | None], Field(min_length=12, max_length=12)]


class PetTuning(Input):
    """How a station's missing inputs of PET are estimated, for each calendar month."""

    radiation_factor: _Months[Annotated[float, Field(ge=0)]] = Field(description="FAO-56's kRs")
    dewpoint_below_tmin_c: _Months[Annotated[float, Field(ge=-100, le=100)]]
    wind_2m_ms: _Months[Annotated[float, Field(ge=0)]]
    pressure_hpa: _Months[_Positive]


class DroughtCalibration(_Reference):
    """A station's climate over the reference years. Lists run from 1 January, over 365 days."""

    kind: Literal["drought-calibration"]
    format: Literal[1, 2] = Field(1, description="2 adds pet_tuning and pet_borrowed_from")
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
    pet_tuning: PetTuning | None = None
    pet_borrowed_from: Loan | None = Field(None, description="Whose `mean_pet_mm` this has")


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
