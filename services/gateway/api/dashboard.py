"""The routes that only the dashboard uses."""

from functools import cache

import msgspec
from fastapi import APIRouter, Response

from metstream.science.provinces import CHINESE_NAMES

from ..land import land_rings
from .context import Context
from .selection import Selection
from .tables import json_response

router = APIRouter(prefix="/dashboard", include_in_schema=False)


@router.get("/progress")
def progress(gateway: Context) -> Response:
    return json_response(gateway.view.progress())


@router.get("/token")
def token(gateway: Context) -> Response:
    """The read token, whichever one was shown. So the browser never keeps one that writes."""
    return json_response({"token": gateway.read_token})


@router.get("/map")
def map_data(gateway: Context, known: str = "", storm: str | None = None) -> Response:
    return json_response(gateway.map.payload(known, storm))


@router.get("/soundings")
def soundings(gateway: Context, selection: Selection) -> Response:
    newest, directory = gateway.view.soundings.read(), gateway.view.directory()
    items = [
        {"station": station, "name": directory[station].name, "time": time, "doubted": doubted}
        for station in selection.among(newest, directory)
        if station in directory
        for time, doubted, *_ in [newest[station]]
    ]
    return json_response({"items": items})


@router.get("/storms")
def storms(gateway: Context, year: int) -> Response:
    found = (storm for storm in gateway.view.storms.read().values() if storm["year"] == year)
    return json_response([storm | {"stations": len(storm["stations"])} for storm in found])


@router.get("/geography")
def geography() -> Response:
    return Response(_geography(), media_type="application/json")


@cache
def _geography() -> bytes:
    return msgspec.json.encode({"land": land_rings(), "provinces": CHINESE_NAMES})
