"""The drought products of GB/T 20481."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from .products import REASONS, STATION_VERSION, Output, Product, Reasons, StationDateProduct

Grade = Annotated[int, Field(ge=1, le=5, description="1 is no drought, 5 is extreme")]
ByScale = Annotated[dict[str, float | None], Field(description="By months of scale")]
GradesByScale = dict[str, Grade | None]
NoGrade = Literal[
    "not-open",
    "not-assessed",
    "no-calibration",
    "missing-days",
    "unfitted",
    "no-pet",
    "no-province",
]
EventStatus = Literal["open", "suspended", "ended", "unwatched"]

_ESTIMATED = "The inputs of PET that were estimated: radiation, humidity, wind or pressure"
_OUT_OF_SCOPE = "Why the standard does not mean these indices for this place or season"


class _Sources(Output):
    """The versions of the calibration and station entry that a product rests on."""

    reasons: Reasons = Field(description=REASONS)
    calibration_version: str | None
    borrowed_from: str | None = Field(description="The station whose fit is used, if another's")
    station_version: str | None = Field(description=STATION_VERSION)


class DroughtOutlook(Output):
    """What the MCI would do, with reference PET on the days to come. It is not a forecast."""

    rain_to_lift_mm: float | None = Field(description="The least rain tomorrow that gains a grade")
    rain_to_end_mm: float | None = Field(description="The least that gives grade 1 for that day")
    mci_after_10_dry_days: float | None
    grade_after_10_dry_days: Grade | None
    rain_to_close_mm: float | None = Field(
        None, description="The least after which the event would close, in usual weather"
    )


class _DailyValues(StationDateProduct):
    """The fields of `DroughtDay` that hold the index and its parts."""

    mci: float | None
    grade: Grade | None
    grade_name: str | None = Field(description="'not assessed' where Ka is 0")
    grade_name_zh: str | None
    spiw60: float | None
    mi30: float | None
    spi90: float | None
    spi150: float | None
    ka: float | None
    wap_mm: float | None
    rain30_mm: float | None
    rain90_mm: float | None
    rain150_mm: float | None
    pet30_mm: float | None
    pet_method: Literal["penman-monteith", "thornthwaite", "reference-mean"] | None
    outlook: DroughtOutlook | None = Field(description="Given at grade 2 or worse")
    clipped: list[str] = Field(description="The parts held at the limit")
    filled: dict[str, int] = Field(description="Missing days that were estimated, by total")
    filled_with: dict[str, Literal["reference-median", "reference-mean", "window-mean"]] = Field(
        {}, description="How, for 'rain' and for 'pet'"
    )
    pet_estimated: list[str] = Field([], description=_ESTIMATED)
    pet_borrowed_from: str | None = Field(None, description="The station whose mean PET is used")
    spi_grades: dict[str, Grade] = Field({}, description="Of the SPI parts, where MCI has no PET")
    no_grade: NoGrade | None = Field(None, description="The first cause, if there is no grade")
    out_of_scope: dict[str, str] = Field({}, description=_OUT_OF_SCOPE)


class DroughtDay(_Sources, _DailyValues):
    """The meteorological drought composite index on one day."""

    topic = "drought.daily"


class GradeName(Output):
    """A grade's name in English and in Chinese."""

    en: str
    zh: str


class _MonthlyValues(Product):
    """The fields of `DroughtMonth` that hold the indices."""

    station: str
    month: str = Field(pattern=r"^\d{4}-\d{2}$")
    rain_mm: float | None
    pet_mm: float | None
    pet_method: Literal["given", "penman-monteith", "thornthwaite", "reference-mean"] | None
    pa: ByScale
    mi: ByScale
    spi: ByScale
    spei: ByScale
    palmer_z: float | None
    pdsi: float | None
    pa_grade: GradesByScale = Field(description="Only for the scales of Table 1: 1, 3 and 12")
    mi_grade: GradesByScale
    spi_grade: GradesByScale
    spei_grade: GradesByScale
    pdsi_grade: Grade | None
    grade_names: dict[str, GradeName] = Field(description="Of the grades that occur here")
    clipped: list[str] = Field(
        description="Values held at the limit, such as 'spi.3' or 'palmer_k'"
    )
    filled: dict[str, int] = Field(
        description="Missing days that were estimated, as 'rain_mm.3'; for 'pdsi', the months "
        "of the last twelve that it had to pass by"
    )
    pet_estimated: list[str] = Field([], description=_ESTIMATED)
    out_of_scope: dict[str, str] = Field({}, description=_OUT_OF_SCOPE)

    @property
    def subject(self) -> str:
        return self.station

    @property
    def key(self) -> str:
        return f"{self.station}/{self.month}"


class DroughtMonth(_Sources, _MonthlyValues):
    """PA, MI, SPI, SPEI and the PDSI for the scales that end in one month."""

    topic = "drought.monthly"


class DroughtEvent(Product):
    """A spell of drought at a station, revised each day that it grows."""

    topic = "drought.events"

    station: str
    start: dt.date
    end: dt.date = Field(description="Its last day of drought so far")
    closed_on: dt.date | None = Field(description="Null while it is open")
    length_days: int
    drought_days: int = Field(description="Those at grade 2 or worse")
    strength: float = Field(description="The sum of the MCI over its days of drought")
    worst_date: dt.date
    worst_mci: float
    worst_grade: Grade
    withdrawn: bool = Field(False, description="After a correction no event starts on this day")
    borrowed_from: str | None = Field(description="The station whose fit is used, if another's")
    status: EventStatus | None = Field(
        None, description="suspended: the newest day has no grade. unwatched: it may not be over"
    )
    start_known: bool = Field(True, description="If false, it began no later than `start`")
    last_graded: dt.date | None = Field(None, description="Its last day with a grade")
    ungraded_days: int = Field(0, description="Those that counted neither way")
    filled_days: int = Field(0, description="Days of drought whose MCI rests on filled days")

    @property
    def subject(self) -> str:
        return self.station

    @property
    def key(self) -> str:
        return f"{self.station}/{self.start}"


class ProvinceDay(Product):
    """A province's stations by drought grade on one day, revised as they report."""

    topic = "drought.provinces"

    province: str
    date: dt.date
    stations: int = Field(description="Those with a grade, on which the shares are based")
    counts: dict[str, int] = Field(description="By grade")
    shares: dict[str, float] | None = Field(description="By grade, from 0 to 1")
    drought_share: float | None = Field(description="At grade 2 or worse")
    not_assessed: int = Field(description="Stations where Ka is 0, or on arid land")
    unknown: int = Field(description="Stations that reported but have no MCI")
    withdrawn: bool = Field(
        False, description="Its stations have all closed, or gone to other provinces"
    )
    reasons: Reasons = Field(description=REASONS)

    @property
    def subject(self) -> str:
        return self.province

    @property
    def key(self) -> str:
        return f"{self.province}/{self.date}"
