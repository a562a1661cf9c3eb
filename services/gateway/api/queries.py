"""The routes that read stations, products and tracks."""

from collections import Counter
from collections.abc import Iterator
from enum import StrEnum
from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from metstream.messages.alerts import Heartbeat
from metstream.messages.fields import station_id
from metstream.messages.topics import PRODUCT_TOPICS, TOPICS

from ..view.codec import Record
from ..view.grades import Grades
from ..view.indexing import ALERTS, DEAD_LETTERS, NO_TIME, RAIN_STATISTICS, sort_key_of
from ..view.reader import StationInfo
from ..view.storms import present_storms, track_features
from .context import Context
from .selection import Selection, position
from .tables import GEOJSON_TYPE, PAGE, Cursor, Paging, json_response

router = APIRouter(tags=["read"])

_PRODUCTS = [
    t.name for t in PRODUCT_TOPICS if t.name not in (ALERTS, Heartbeat.topic, DEAD_LETTERS)
]
# Those that can be about a station. A typhoon index says in its `scope` whether it is.
_OF_STATIONS = [
    name for name in _PRODUCTS if {"station", "scope"} & TOPICS[name].models[0].model_fields.keys()
]
Product = StrEnum("Product", {name: name for name in _PRODUCTS})  # type: ignore[misc]

_PERIOD = r"^[0-9]{4}(-[0-9]{2}(-[0-9]{2})?)?$"
_PERIOD_TEXT = "A year, month or date, which is included. Times count by UTC"


@router.get("/stations", responses=PAGE)
def stations(
    gateway: Context,
    selection: Selection,
    paging: Paging,
    q: Annotated[str, Query(description="Part of an id or name")] = "",
) -> Response:
    """The listed stations and those that only report, with their newest day and grade."""
    view = gateway.view
    directory, days, grades = view.directory(), view.days.read(), view.grades.read()
    present = Grades(view)

    def rows() -> Iterator[tuple[Cursor, Record]]:
        part, start = q.casefold(), paging.start[0]
        for station in selection.among(directory, directory):
            info = directory[station]
            if station > start and part in f"{station}\n{info.name or ''}".casefold():
                day, grade = days.get(station), grades.get(station)
                state = (
                    *(day or (None, None))[:2],
                    *(grade or (None, None))[:2],
                    present.of(station)[1],
                )
                yield (station, ""), dict(zip(columns, (station, *info, *state), strict=True))

    newest = ("date", "rain_mm", "grade_date", "grade", "no_grade")
    columns = ("station", *StationInfo._fields, *newest)
    return paging.respond(rows(), columns, partial(position, directory))


@router.get("/stations/{station:path}", response_model=Record)
def station(gateway: Context, station: str) -> Response:
    """A station's entry, and its newest record on each topic."""
    view, name = gateway.view, station_id(station)
    info, products = view.directory().get(name), dict[str, object]()
    for topic in _OF_STATIONS:
        records = list(next(view.topics[topic].current([name]))[1].values())
        if records and records[0].get("scope") != "region":
            products[topic] = records if topic == RAIN_STATISTICS else records[0]
    if not info and not products:
        raise HTTPException(404, f"no station {name[:64]!r} is listed or has reported")
    entry = {"station": name, **(info or StationInfo(None, None))._asdict()}
    return json_response(entry | {"products": products})


@router.get("/regions", response_model=list[Record])
def regions(gateway: Context) -> Response:
    """The provinces, and the regions with a typhoon index. `all` is the whole network."""
    counts = Counter(info.province for info in gateway.view.directory().values() if info.province)
    indexed = {
        name for name, scope in gateway.view.index_scopes.read().items() if scope == "region"
    }
    return json_response(
        [
            {"region": name, "stations": counts.get(name), "typhoon_index": name in indexed}
            for name in sorted(indexed | counts.keys())
        ]
    )


@router.get("/products/{topic}", responses=PAGE)
def current(gateway: Context, topic: Product, selection: Selection, paging: Paging) -> Response:
    """The newest record of each station, region or storm."""
    return _page(gateway, topic.value, selection, paging, None)


@router.get("/products/{topic}/series", responses=PAGE)
def series(
    gateway: Context,
    topic: Product,
    selection: Selection,
    paging: Paging,
    since: Annotated[str, Query(alias="from", pattern=_PERIOD, description=_PERIOD_TEXT)] = "0000",
    until: Annotated[str, Query(alias="to", pattern=_PERIOD, description=_PERIOD_TEXT)] = "9999",
) -> Response:
    """Their recent records, oldest first."""
    return _page(gateway, topic.value, selection, paging, (sort_key_of(since), sort_key_of(until)))


def _page(
    gateway: Context, name: str, selection: Selection, paging: Paging, span: tuple[str, str] | None
) -> Response:
    topic, directory, start = gateway.view.topics[name], gateway.view.directory(), paging.start[0]
    if selection.station:  # a few are quicker to ask for than to look up
        names = {station_id(each.strip()) for each in selection.station}
        known = iter(sorted(names))
    else:
        known = iter(gateway.view.subjects(name))
    subjects = (subject for subject in selection.among(known, directory) if subject >= start)
    rows = (
        ((subject, sort_key), record)
        for subject, entries in (topic.series if span else topic.current)(subjects)
        for sort_key, record in entries.items()
        if not span or _is_within(sort_key, *span)
    )
    return paging.respond(
        rows, list(TOPICS[name].models[0].model_fields), partial(position, directory)
    )


def _is_within(sort_key: str, since: str, until: str) -> bool:
    """Whether the time in a sort key, be it a year, month, date or moment, is in the span."""
    when = sort_key.partition("/")[0]
    if when[-1:].isalpha():  # a typhoon index's: its scope follows, and a year's month is 99
        when = sort_key_of(when).removesuffix("99")
    if when == NO_TIME or not when.isdigit():
        return True  # it has no time
    return since[: len(when)] <= when[: len(since)] and when[: len(until)] <= until[: len(when)]


@router.get("/tracks", responses={200: {"content": {GEOJSON_TYPE: {}}}}, response_class=Response)
def tracks(
    gateway: Context,
    storm: Annotated[
        list[str] | None, Query(max_length=100, description="Else those of the last three days")
    ] = None,
) -> Response:
    """Typhoon tracks with their fixes, and what each brought to the network."""
    features = track_features(gateway.view, storm or present_storms(gateway.view))
    return json_response({"type": "FeatureCollection", "features": features}, GEOJSON_TYPE)
