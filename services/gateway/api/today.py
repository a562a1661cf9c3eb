"""The routes for stations' days so far. They read surface's state, since no topic carries it."""

from collections.abc import Iterator
from functools import partial

from fastapi import APIRouter, HTTPException, Response

from metstream.client._today import Today, TodayReader
from metstream.messages.fields import station_id

from ..view.codec import Record
from .context import Context
from .selection import Selection, position
from .tables import PAGE, Cursor, Paging, json_response

router = APIRouter(tags=["read"])


@router.get("/today", responses=PAGE)
def stations_today(gateway: Context, selection: Selection, paging: Paging) -> Response:
    """Each station's newest hour, running day and recent rain. Takes the stations of /stations."""
    directory, reader = gateway.view.directory(), TodayReader(gateway.redis, gateway.settings)
    named = sorted({station_id(name.strip()) for name in selection.station or ()})

    def rows() -> Iterator[tuple[Cursor, Record]]:
        start = paging.start[0]
        for station in selection.among(named or directory, directory):
            if station > start and (found := reader.read(station)):
                yield (station, ""), found.model_dump(mode="json")

    return paging.respond(rows(), list(Today.model_fields), partial(position, directory))


@router.get("/today/{station:path}", response_model=Today)
def station_today(gateway: Context, station: str) -> Response:
    """One station's newest hour, running day and recent rain."""
    name = station_id(station)
    if found := TodayReader(gateway.redis, gateway.settings).read(name):
        return json_response(found.model_dump(mode="json"))
    raise HTTPException(404, f"no hour of station {name[:64]!r} is held")
