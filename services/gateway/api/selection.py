"""Which stations a query asks for."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Query

from metstream.messages.fields import station_id
from metstream.science.provinces import province_name

from ..view.codec import Record
from ..view.reader import Site
from .tables import Position


@dataclass
class _Selection:
    station: Annotated[
        list[str] | None, Query(description="Or the name of a storm or region, where it is one's")
    ] = None
    region: Annotated[
        str | None, Query(description="A province, in English or Chinese: itself and its stations")
    ] = None
    bbox: Annotated[str | None, Query(description="west,south,east,north in degrees")] = None

    def among(self, subjects: Iterable[str], sites: Mapping[str, Site]) -> Iterator[str]:
        named = {station_id(name.strip()) for name in self.station or ()}
        region, box = self.region and province_name(self.region), self._box()
        return (
            subject
            for subject in subjects
            if not named or subject in named
            for site in [sites.get(subject)]
            if not region or region == subject or (site and site.province == region)
            if not box or (site and _is_inside(site, *box))
        )

    def _box(self) -> tuple[float, float, float, float] | None:
        if not self.bbox:
            return None
        try:
            west, south, east, north = map(float, self.bbox.split(","))
        except ValueError:
            west = south = east = north = math.nan
        if not (math.isfinite(west + east) and -90 <= south <= north <= 90):
            raise HTTPException(400, "bbox: give west,south,east,north, such as 115,23,122,30")
        return west, south, east, north


Selection = Annotated[_Selection, Depends()]


def _is_inside(site: Site, west: float, south: float, east: float, north: float) -> bool:
    if site.lat is None or site.lon is None:
        return False
    width = east - west if east >= west else (east - west) % 360
    return south <= site.lat <= north and (site.lon - west) % 360 <= width


def position(sites: Mapping[str, Site], record: Record) -> Position:
    """A record's own, else its station's."""
    if record.get("lat") is not None:
        return record["lon"], record["lat"]
    is_station = record.get("scope") == "station"
    site = sites.get(record.get("name" if is_station else "station") or "")
    return (site.lon, site.lat) if site and site.lon is not None and site.lat is not None else None
