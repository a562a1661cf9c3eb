"""A mapping of the settings, checked when they load. docs/surface-reports.md explains it."""

from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from metstream.errors import InputError
from metstream.messages import topics as inputs
from metstream.messages._periods import MOST_MINUTES, period_minutes
from metstream.messages.fields import Name, StationId
from metstream.messages.observations import (
    _REPORT_FIELDS,
    DailyObservation,
    HourlyObservation,
    RainIntervals,
)

from ..table.cells import parse_timezone
from ..table.units import conversion

MAPPING_HEADER = "mapping"
MODELS: dict[str, type[HourlyObservation | DailyObservation | RainIntervals]] = {
    "hours": HourlyObservation,
    "days": DailyObservation,
    "minutes": RainIntervals,
}
INPUTS = {"hours": inputs.OBS_HOURLY, "days": inputs.OBS_DAILY, "minutes": inputs.OBS_MINUTES}
TIME_PARTS = ("year", "month", "day", "hour", "minute")
CLOCK_FIELDS = frozenset({"time", "date", *TIME_PARTS})
NOT_MEASURED = CLOCK_FIELDS | {"station", "issued", "lat", "lon"}
OF_ONE_HOUR = frozenset({"sunshine_h", "radiation_mj", "tmax_c", "tmin_c", "rain_duration_h"})
EPOCH_UNITS_S = {"epoch_s": 1, "epoch_ms": 0.001}

_NEVER_MAPPED = frozenset({"rain_trace", "minutes", *_REPORT_FIELDS})
_EXAMPLE_TIME = datetime(2021, 7, 20, 17, tzinfo=UTC)


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


TheirField = Annotated[str, Field(min_length=1, max_length=200)]
Codes = Annotated[tuple[float | str, ...], BeforeValidator(_listed)]


class _Table(BaseModel):
    """A table of the settings, in which a misspelt name is refused."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class RunningTotal(_Table):
    """A field with the rain since an hour of the day."""

    field: TheirField
    reset_hour: int = Field(ge=0, le=24)
    closes_day: bool = False  # the report at that hour has the whole day's total, even if it is 0


class FieldMapping(_Table):
    """How one network names, scales and dates its values."""

    name: Name = "mapping"  # the settings fill in the table's own
    topics: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    reads: Literal["json", "toa5"] = "json"
    makes: Literal["hours", "days", "minutes"] = "hours"
    rows: TheirField | None = None
    station: StationId | None = None
    fields: dict[str, TheirField] = {}
    totals: dict[str, TheirField] = Field({}, max_length=24)
    running_total: RunningTotal | None = None
    minutes: int | None = Field(None, ge=1, le=MOST_MINUTES)
    units: dict[str, str] = {}
    timezone: str | None = None
    time_format: str = "iso"
    time_marks: Literal["end", "start"] = "end"
    round_times: bool = False
    missing: Codes = ()
    trace: Codes = ()
    quality: dict[str, TheirField] = {}
    suspect: Codes = ()
    wrong: Codes = ()

    @property
    def their_values(self) -> list[str]:
        """Their fields that hold measurements."""
        running = [self.running_total.field] if self.running_total else []
        measured = [theirs for ours, theirs in self.fields.items() if ours not in NOT_MEASURED]
        return [*measured, *self.totals.values(), *running]

    @field_validator("timezone")
    @classmethod
    def _check_zone(cls, zone: str | None) -> str | None:
        if zone is not None:
            parse_timezone(zone)
        return zone

    @field_validator("totals")
    @classmethod
    def _check_periods(cls, totals: dict[str, str]) -> dict[str, str]:
        if len(set(map(period_minutes, totals))) < len(totals):
            raise ValueError("one period is given twice")
        return totals

    @field_validator("units")
    @classmethod
    def _check_units(cls, units: dict[str, str]) -> dict[str, str]:
        for ours, unit in units.items():
            try:
                conversion(ours, unit)
            except InputError as error:
                raise ValueError(str(error).removeprefix("--unit: ")) from None
        return units

    @field_validator("time_format")
    @classmethod
    def _check_time_format(cls, form: str) -> str:
        if form == "iso" or form in EPOCH_UNITS_S:
            return form
        try:
            again = datetime.strptime(_EXAMPLE_TIME.strftime(form), form)  # noqa: DTZ007
        except Exception:  # strptime raises re.error for a repeated directive
            again = None
        if again is None or again.date() != _EXAMPLE_TIME.date() or "%Z" in form:
            raise ValueError(
                "use iso, epoch_s, epoch_ms, or a strptime format with the year, month and day "
                "and no %Z, such as %Y%m%d%H%M"
            )
        return form

    @model_validator(mode="after")
    def _check_fields(self) -> Self:
        known = (MODELS[self.makes].model_fields.keys() - _NEVER_MAPPED) | CLOCK_FIELDS
        for place, names in (("fields", self.fields), ("units", self.units)):
            for ours in sorted(names.keys() - known):
                raise ValueError(f"{place}: {ours!r} is none of {', '.join(sorted(known))}")
        if ("lat" in self.fields) != ("lon" in self.fields):
            raise ValueError("fields: lat and lon must come together")
        if self.station and "station" in self.fields:
            raise ValueError("station is given both as a fixed id and in fields")
        for theirs in sorted(self.quality.keys() - {*self.their_values}):
            if self.reads == "json":
                raise ValueError(f"quality: {theirs!r} is none of their fields that are read")
        if bool(self.quality) != bool(self.suspect or self.wrong):
            raise ValueError("quality goes with its codes, in suspect or wrong")
        if self.reads == "toa5":  # the file names the rest
            return self
        if not (self.station or "station" in self.fields):
            raise ValueError("fields has no station: name their field, or give a fixed station")
        if not self.their_values:
            raise ValueError("fields has no measured value, such as rain_mm")
        has_totals = self.totals or self.running_total
        for ours in sorted(self.units.keys() - self.fields.keys()):
            if not (ours == "rain_mm" and has_totals):
                raise ValueError(f"units: {ours} is not in fields")
        return self

    @model_validator(mode="after")
    def _check_periods_fit(self) -> Self:
        if self.makes != "hours" and (self.totals or self.running_total):
            raise ValueError(f"totals and running_total are for hours, not for {self.makes}")
        if self.makes == "days" and (self.minutes or self.reads == "toa5"):
            raise ValueError("days have no minutes, and are not read from TOA5")
        if self.makes == "days" and self.time_marks != "end":
            raise ValueError("time_marks is not for days, which go by their date")
        may_omit = self.reads == "toa5" and self.minutes is None
        if self.makes == "minutes" and not may_omit and (not self.minutes or 60 % self.minutes):
            raise ValueError("minutes: give the length of an interval, which divides the hour")
        if self.makes == "minutes" and self.minutes == 60:
            raise ValueError("minutes: rows of 60 minutes are hours")
        for ours in sorted(OF_ONE_HOUR & self.fields.keys()):
            if self.makes == "hours" and self.minutes not in (None, 60):
                raise ValueError(f"fields: {ours} is of one hour, but minutes is {self.minutes}")
        return self

    @model_validator(mode="after")
    def _check_clock(self) -> Self:
        given = CLOCK_FIELDS & self.fields.keys()
        day, parts = set(TIME_PARTS[:3]), set(TIME_PARTS[:4])
        if self.makes == "days":
            forms, wording = [{"date"}, day], "date, or year, month and day"
        else:
            forms = [{"time"}, {"date", "time"}, {"date", "hour"}, parts]
            forms += [{"date", "hour", "minute"}, {*parts, "minute"}]
            wording = "time; or date, with time or hour; or year, month, day and hour"
        if given not in forms and (given or self.reads == "json"):
            raise ValueError(f"fields must date a row by {wording}")
        is_epoch = self.time_format in EPOCH_UNITS_S
        if len(given) > 1 and (is_epoch or ("date" not in given and self.time_format != "iso")):
            raise ValueError(
                f"time_format {self.time_format} does not fit a time in several fields"
            )
        is_whole = self.makes != "days" and given <= {"time"}
        if (
            is_whole
            and "%" in self.time_format
            and not {"%H", "%I"} & _directives(self.time_format)
        ):
            raise ValueError("time_format has no hour")
        if "%I" in self.time_format and "%p" not in self.time_format:
            raise ValueError("time_format has %I without %p")
        if self.makes == "days":
            needs_zone = is_epoch
        else:
            says_zone = is_epoch or self.time_format == "iso" or "%z" in self.time_format
            needs_zone = not (is_whole and says_zone) or self.reads == "toa5"
        if (needs_zone or self.running_total) and self.timezone is None:
            raise ValueError("timezone is needed, such as Asia/Shanghai, +08:00 or UTC")
        return self


def _directives(form: str) -> set[str]:
    return {form[at : at + 2] for at, mark in enumerate(form) if mark == "%"}
