"""Field types shared by the messages."""

import re
from datetime import UTC, date, datetime
from typing import Annotated

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
)

FIRST_YEAR = 1800
LAST_YEAR = 2999
PRINTABLE = r"^[^\x00-\x1f]*$"
_WMO_FORMS = re.compile(r"(?:0-2000[01]-0-|[A-Z]{2}M000)(\d{5})")


class Input(BaseModel):
    """A message from outside. A misspelt field is refused, since it would blank a value."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


def station_id(text: str) -> str:
    """One id for a WMO number and its WIGOS, IGRA and GHCN forms."""
    wmo = _WMO_FORMS.fullmatch(text)
    return wmo[1] if wmo else text


def check_position(lat: float | None, lon: float | None) -> None:
    if (lat is None) != (lon is None):
        raise ValueError("lat and lon must come together")


def _whole_number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _check_year(year: int) -> None:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}")


def _plausible_date(value: date) -> date:
    _check_year(value.year)
    return value


def _in_utc(value: datetime) -> datetime:
    _check_year(value.year)
    return value.astimezone(UTC)


Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=64, pattern=PRINTABLE),
]
Identifier = Annotated[Name, BeforeValidator(_whole_number_as_text)]
StationId = Annotated[
    Identifier,
    AfterValidator(station_id),
    Field(description="A WMO number and its WIGOS, IGRA and GHCN forms are one station"),
]
Date = Annotated[date, AfterValidator(_plausible_date)]
Time = Annotated[AwareDatetime, AfterValidator(_in_utc)]
Latitude = Annotated[float, Field(ge=-90, le=90, description="Decimal degrees north")]
Longitude = Annotated[float, Field(ge=-180, le=360, description="Decimal degrees east")]


def describe(error: Exception) -> str:
    """One line. For a failed validation it names the first faulty fields, values and causes."""
    if not isinstance(error, ValidationError):
        return str(error)
    causes = []
    for fault in error.errors(include_url=False)[:3]:
        place = ".".join(str(part) for part in fault["loc"])
        cause = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            cause = "not a field of this message"
        elif fault["type"] == "string_pattern_mismatch" and fault["ctx"]["pattern"] == PRINTABLE:
            cause = f"holds a control character (got {fault['input'][:40]!r})"
        elif place and not isinstance(fault["input"], dict | list):
            cause += f" (got {str(fault['input'])[:40]!r})"
        causes.append(f"{place[:80]}: {cause}" if place else cause)
    return "; ".join(causes)
