"""Maps a table's headers to our column names, and tells from those which message it holds."""

from collections.abc import Mapping

from metstream.errors import InputError
from metstream.messages.observations import (
    DailyObservation,
    Fix,
    HourlyObservation,
    MonthlyObservation,
    RainIntervals,
)
from metstream.messages.reference import Station

from ._reports import period_of
from .grid import header_key
from .layouts import CLOCK_COLUMNS, OUR_COLUMNS, Layout

Model = type[
    HourlyObservation | DailyObservation | MonthlyObservation | RainIntervals | Fix | Station
]

NOT_MEASURED = {
    "station",
    "time",
    "date",
    "month",
    "issued",
    "lat",
    "lon",
    "minutes",
    "rain_duration_h",
}


def map_columns(headers: list[str], layout: Layout, chosen: Mapping[str, str]) -> dict[str, int]:
    """The index of each of our columns among the headers. The user's choice beats the layout."""
    places = {
        ours: headers.index(h) for ours, t in chosen.items() if (h := header_key(t)) in headers
    }
    by_user = dict(places)
    for place, header in enumerate(headers):
        ours = layout.ours(header)
        if ours is None or ours in by_user or place in by_user.values():
            continue
        if ours in places:
            raise InputError(
                f"columns {places[ours] + 1} and {place + 1} both give {ours}: rename one, or "
                f"choose with --column {ours}=NAME"
            )
        places[ours] = place
    return places


def check_column_names(names: Mapping[str, str], option: str) -> None:
    """Refuse a flag such as --column if it names a column that is not one of ours."""
    for ours in set(names) - OUR_COLUMNS:
        if not period_of(ours):
            raise InputError(f"{option}: {ours!r} is not one of our columns; see docs/inputs.md")


def model_of(columns: set[str]) -> Model:
    """The kind of message, told by the columns that place a row in time."""
    dated = "date" in columns or set(CLOCK_COLUMNS[:3]) <= columns
    timed = "time" in columns or (dated and "hour" in columns)
    if "storm" in columns:
        if not timed or not {"lat", "lon"} <= columns:
            raise InputError("a table of fixes needs the columns storm, time, lat and lon")
        return Fix
    if timed or dated or "month" in columns:
        model: Model = DailyObservation if dated else MonthlyObservation
        if timed:
            model = RainIntervals if "minutes" in columns else HourlyObservation
        measured = [name for name in model.model_fields if name in OUR_COLUMNS - NOT_MEASURED]
        has_totals = model is HourlyObservation and any(map(period_of, columns))
        if not (has_totals or columns.intersection(measured)):
            raise InputError(
                f"no column holds one of {', '.join(measured)}: name it with --column "
                "rain_mm=THEIRS, and its unit with --unit"
            )
        return model
    if "station" in columns and len(columns) > 1 and columns <= set(Station.model_fields):
        return Station
    raise InputError(
        "no column gives the date or time: name it with --column date=THEIRS, or give the end of "
        "the table's one hour with --time"
    )
