"""The routes that read stations, products and tracks."""

from collections import Counter
from collections.abc import Iterator
from enum import StrEnum
from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from metstream.messages.fields import station_id
from metstream.messages.topics import PRODUCT_TOPICS, TOPICS

from ..view.codec import Record
from ..view.grades import Grades
from ..view.indexing import ALERTS, LETTERS, RAIN_STATISTICS, place_of
from ..view.reader import Site
from ..view.storms import present_storms, track_features
from .context import Context
from .selection import Selection, position
from .tables import GEOJSON_TYPE, PAGE, Cursor, Paging, json_response

router = APIRouter(tags=["read"])

_PRODUCTS = [t.name for t in PRODUCT_TOPICS if not t.name.startswith((ALERTS, LETTERS))]
_NOT_OF_STATIONS = ("drought.provinces", "typhoon.storms")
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
    sites, days, grades = view.sites(), view.days.look(), view.grades.look()
    present = Grades(view)

    def rows() -> Iterator[tuple[Cursor, Record]]:
        part, start = q.casefold(), paging.start[0]
        for station in selection.among(sites, sites):
            site = sites[station]
            if station > start and part in f"{station}\n{site.name or ''}".casefold():
                day, grade = days.get(station), grades.get(station)
                state = (
                    *(day or (None, None))[:2],
                    *(grade or (None, None))[:2],
                    present.of(station)[1],
                )
                yield (station, ""), dict(zip(columns, (station, *site, *state), strict=True))

    columns = ("station", *Site._fields, "date", "rain_mm", "grade_date", "grade", "no_grade")
    return paging.respond(rows(), columns, partial(position, sites))


@router.get("/stations/{station:path}", response_model=Record)
def station(gateway: Context, station: str) -> Response:
    """A station's entry, and its newest record on each topic."""
    view, name = gateway.view, station_id(station)
    site, products = view.sites().get(name), dict[str, object]()
    for topic in _PRODUCTS:
        records = list(next(view.topics[topic].current([name]))[1].values())
        if records and topic not in _NOT_OF_STATIONS and records[0].get("scope") != "region":
            products[topic] = records if topic == RAIN_STATISTICS else records[0]
    if not site and not products:
        raise HTTPException(404, f"no station {name[:64]!r} is listed or has reported")
    entry = {"station": name, **(site or Site(None, None))._asdict()}
    return json_response(entry | {"products": products})


@router.get("/regions", response_model=list[Record])
def regions(gateway: Context) -> Response:
    """The provinces, and the regions with a typhoon index. `all` is the whole network."""
    counts = Counter(site.province for site in gateway.view.sites().values() if site.province)
    indexed = {
        name for name, scope in gateway.view.index_scopes.look().items() if scope == "region"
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
    return _page(gateway, topic.value, selection, paging, (place_of(since), place_of(until)))


def _page(
    gateway: Context, name: str, selection: Selection, paging: Paging, span: tuple[str, str] | None
) -> Response:
    topic, sites, start = gateway.view.topics[name], gateway.view.sites(), paging.start[0]
    if selection.station:  # a few are quicker to ask for than to look up
        names = {station_id(each.strip()) for each in selection.station}
        known = iter(sorted(names))
    else:
        known = iter(gateway.view.subjects(name))
    subjects = (subject for subject in selection.among(known, sites) if subject >= start)
    rows = (
        ((subject, place), record)
        for subject, entries in (topic.series if span else topic.current)(subjects)
        for place, record in entries.items()
        if not span or _is_within(place, *span)
    )
    return paging.respond(rows, list(TOPICS[name].models[0].model_fields), partial(position, sites))


def _is_within(place: str, since: str, until: str) -> bool:
    if not (when := place_of(place).removesuffix("99") if place[-1].isalpha() else place).isdigit():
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
