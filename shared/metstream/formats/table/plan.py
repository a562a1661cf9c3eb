"""Settles how a table is to be read, before any row is. What stays unclear is an error."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

from metstream.errors import InputError
from metstream.messages.observations import Fix, HourlyObservation, RainIntervals
from metstream.messages.reference import Station

from ..reading import ReadOptions, Source
from . import cells
from ._hourly import ALSO_OF_DAYS, holds_days
from ._reports import period_of
from .columns import NOT_MEASURED, Model, model_of
from .grid import Grid, header_key
from .headers import Matched, match_headers
from .layouts import CLOCK_COLUMNS, FIVE_CITIES, Layout
from .positions import PACKED_IF_LARGE, infer_form
from .survey import Survey, survey
from .units import known_unit, own_unit

# What a word such as 气温 or 风速 means in a table that has no such column.
_STAND_INS = {
    "temperature_c": "tmean_c",
    "wind_ms": "wind_mean_ms",
    "wind_mean_ms": "wind_ms",
    "wind_max_ms": "wind_ms",
}


@dataclass
class Plan:
    """How to read a table's rows: their message, and each field's column, unit and zone."""

    layout: Layout
    model: Model
    places: dict[str, int]
    clock: dict[str, int]  # columns that only together give the date or time
    units: dict[str, str]
    zone: tzinfo | None
    units_line: int | None
    given: dict[str, Any] = field(default_factory=dict)  # the same for every row
    date_order: str | None = None
    decimal_comma: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def moment(self) -> str:
        """The field that dates a row: 'time', 'month' or 'date'."""
        return _moment(self.model)

    def sources(self, headers: list[str]) -> list[Source]:
        return [
            Source(headers[place], name, self.units.get(name) or own_unit(name))
            for name, place in sorted((self.places | self.clock).items(), key=lambda pair: pair[1])
        ]


def plan_table(grid: Grid, layout: Layout, options: ReadOptions, file_name: str) -> Plan:
    """Make a table's plan from its headers, its cells and the user's options."""
    matched = match_headers(grid, layout, options)
    seen = survey(grid.rows, matched.places, matched.units_line)
    _settle_dates(matched, seen)
    if options.station and "station" in matched.worded and len(seen.samples["station"]) == 1:
        del matched.places["station"]
    given = _given(matched, layout, options)
    model = _model(matched, given)
    clock = {} if model is Station else _clock_places(matched.places, _moment(model))
    places = {n: at for n, at in matched.places.items() if n in model.model_fields.keys() - clock}
    if model is HourlyObservation:
        places |= {name: at for name, at in matched.places.items() if period_of(name)}
    units = {**layout.units, **matched.units, **options.units}
    zone = matched.zone or options.timezone or layout.timezone
    plan = Plan(layout, model, places, clock, units, zone, matched.units_line)
    plan.given = {name: value for name, value in given.items() if name in model.model_fields}
    if model is not Fix and "station" not in places:
        plan.given["station"] = _default_station(plan, options, file_name)
    if layout.timezone and not options.timezone and plan.moment == "time":
        plan.notes.append(f"times are taken as {zone} (--timezone)")
    if model is HourlyObservation:
        _drop_days_values(plan, matched, seen, grid.headers, options)
    _drop_unitless(plan, matched, grid.headers)
    used = plan.places | clock
    dates = {text for name in used for text in seen.unordered_dates[name]}
    plan.date_order = units.get("date") or cells.infer_date_order(dates)
    plan.decimal_comma = not seen.with_decimal_comma.isdisjoint(plan.places)
    _settle_positions(plan, seen, options, is_cmas="区站号" in grid.headers)
    unused = [name for at, name in enumerate(grid.headers) if name and at not in used.values()]
    if unused and not layout.marks:
        plan.notes.append(f"columns not used: {', '.join(unused)}")
    plan.notes += [layout.note] if layout.note else []
    return plan


def _moment(model: Model) -> str:
    return next((name for name in ("time", "month") if name in model.model_fields), "date")


def _settle_dates(matched: Matched, seen: Survey) -> None:
    """Rename a column of dates that holds times or months, or one of times that holds dates."""

    def rename(old: str, new: str) -> None:
        matched.rename(old, new)
        seen.samples[new], seen.unordered_dates[new] = seen.samples[old], seen.unordered_dates[old]

    def clocks(name: str) -> set[str | None]:
        texts = (cells.without_midnight(cells.tidy(cell)) for cell in seen.samples[name])
        return {cells.time_of_day(text) for text in texts if text[:1].isdigit()}

    dated = matched.places.keys() & {"date", "time", "hour", "day"}
    if dated == {"time"} and "time" in matched.worded and clocks("time") == {None}:
        # One midnight may be an hour. Many, and no other time, are a spreadsheet's dates.
        if sum(":" in cell for cell in seen.samples["time"]) != 1:
            rename("time", "date")
    elif dated == {"date"} and len(clocks("date") - {None}) > 1:
        rename("date", "time")
    if "date" in matched.places and cells.are_months(seen.samples["date"]):
        rename("date", "month")


def _given(matched: Matched, layout: Layout, options: ReadOptions) -> dict[str, Any]:
    given: dict[str, Any] = {}
    minutes = options.minutes or (1 if options.tips else 60)
    if minutes != 60 and not layout.timezone:  # the layouts with a clock are all of hours
        given["minutes"] = minutes
    undated = matched.places.keys().isdisjoint({"date", "time", "month"})
    if options.time and undated and not matched.places.keys() <= Station.model_fields.keys():
        given["time"] = options.time
    return given


def _model(matched: Matched, given: dict[str, Any]) -> Model:
    wanted = {old: new for old, new in _STAND_INS.items() if old in matched.worded}
    try:
        model = model_of({*matched.places, *wanted.values(), *given})
    except InputError:
        listed = matched.places.keys() - (matched.worded - Station.model_fields.keys())
        if matched.unitless.issuperset(matched.places.keys() - listed) and len(listed) > 1:
            return model_of(listed)  # a station list, with a column that we took for a value
        raise
    for old, new in wanted.items():
        if old not in model.model_fields and new not in matched.places:
            matched.rename(old, new)
    return model


def _clock_places(places: dict[str, int], moment: str) -> dict[str, int]:
    if moment == "month":
        return {name: places[name] for name in ("year", "month") if name in places}
    day_parts = ["date"] if "date" in places else list(CLOCK_COLUMNS[:3])
    if not set(day_parts) <= set(places) or (moment == "date" and "date" in places):
        return {}
    hour_parts = ["time"] if "time" in places else ["hour", "minute"] * ("hour" in places)
    return {name: places[name] for name in day_parts + hour_parts if name in places}


def _default_station(plan: Plan, options: ReadOptions, file_name: str) -> str:
    if options.station:
        return options.station
    if plan.layout is FIVE_CITIES and (city := re.search(r"([A-Za-z]+)PM\d", file_name)):
        plan.notes.append(f"the station is {city[1]}, by the file's name (--station)")
        return city[1]
    raise InputError("no column names the station: add --station ID or --column station=THEIRS")


def _drop_days_values(
    plan: Plan, matched: Matched, seen: Survey, headers: list[str], options: ReadOptions
) -> None:
    """Leave out of an hourly table the columns that may be a day's, unless the user chose them."""
    for name in sorted(ALSO_OF_DAYS & plan.places.keys()):
        header, unit = headers[plan.places[name]], plan.units.get(name)
        is_chosen = header == header_key(options.columns.get(name, ""))
        if name in matched.unitless and unit is None:
            cause = f"the unit of {header!r} is not clear: add --unit {name}={own_unit(name)}"
        elif not is_chosen and holds_days(name, header, unit, seen.samples[name]):
            cause = f"{header!r} seems to be the day's: add --column {name}={header}"
        else:
            continue
        del plan.places[name]
        if plan.places.keys() <= NOT_MEASURED:
            raise InputError(f"{cause} if it is the hour's")
        plan.notes.append(f"warning: {cause} if it is the hour's, or it is left out")


def _drop_unitless(plan: Plan, matched: Matched, headers: list[str]) -> None:
    """Leave out the columns in an unknown unit, or stop if no value is under our own name."""
    named = plan.places.keys() - matched.worded - NOT_MEASURED
    for name in sorted(matched.unitless & plan.places.keys() - plan.units.keys()):
        cause = (
            f"the unit of {headers[plan.places.pop(name)]!r} is not clear: add --unit "
            f"{name}={own_unit(name)} or the like"
        )
        if name in ("lat", "lon") or not (named or plan.model in (Station, Fix)):
            raise InputError(f"{cause}, or name another column with --column {name}=THEIRS")
        plan.notes.append(f"warning: {cause}, or it is left out")
    if plan.model in (HourlyObservation, RainIntervals) and "rain_mm" in plan.places:
        header = headers[plan.places["rain_mm"]]
        if "rain_mm" in matched.worded and re.match("20|日|月", header):
            raise InputError(f"{header!r} is not the rain of an hour: see --column rain_mm=THEIRS")


def _settle_positions(plan: Plan, seen: Survey, options: ReadOptions, is_cmas: bool) -> None:
    """Settle the form of the positions. One given for lat or lon holds for both."""
    if plan.places.keys().isdisjoint({"lat", "lon"}):
        return
    stated = [u[name] for u in (options.units, plan.units) for name in ("lat", "lon") if name in u]
    form = known_unit("lat", stated[0]) if stated else None
    if form is None and plan.layout.packed_degrees:
        form = PACKED_IF_LARGE
    elif form is None and not plan.layout.marks and plan.model is not Fix:
        form = infer_form(seen.samples["lat"] | seen.samples["lon"], is_cmas)
        if form:
            plan.notes.append("positions are taken as degrees and minutes (--unit lat=ddmm)")
    plan.units |= {"lat": form, "lon": form} if form else {}
