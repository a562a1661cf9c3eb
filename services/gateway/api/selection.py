"""The query parameters `station`, `region` and `bbox`, which select stations."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import Depends, HTTPException, Query

from metstream.messages.fields import station_id
from metstream.science.provinces import province_name

from ..view.codec import Record
from ..view.reader import StationInfo, View
from .tables import Position

Region = Annotated[
    str | None, Query(description="A province, in English or Chinese: itself and its stations")
]


@dataclass
class _Selection:
    """A request's filters. A subject must pass all that are given."""

    station: Annotated[
        list[str] | None, Query(description="Or the name of a storm or region, where it is one's")
    ] = None
    region: Region = None
    bbox: Annotated[str | None, Query(description="west,south,east,north in degrees")] = None

    @property
    def province(self) -> str | None:
        return province_name(self.region) if self.region else None

    def among(self, subjects: Iterable[str], directory: Mapping[str, StationInfo]) -> Iterator[str]:
        named = {station_id(name.strip()) for name in self.station or ()}
        region, box = self.province, self._box()
        return (
            subject
            for subject in subjects
            if not named or subject in named
            for info in [directory.get(subject)]
            if not region or is_of_region(subject, info, region)
            if not box or (info and _is_inside(info, *box))
        )

    def alerts_among(self, messages: Sequence[Record], view: View) -> list[Record]:
        directory, region = view.directory(), self.province
        anywhere = replace(self, region=None)
        stations = set(
            anywhere.among({message["station"] or "" for message in messages}, directory)
        )
        found = [message for message in messages if (message["station"] or "") in stations]
        return list(filter(alerts_of_region(view, region), found)) if region else found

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


def is_of_region(subject: str, info: StationInfo | None, region: str) -> bool:
    return subject == region or (info is not None and info.province == region)


def alerts_of_region(view: View, region: str) -> Callable[[Record], bool]:
    """Whether an alert's message concerns the region.

    One about the whole network does. An incident stays with each province that it has named, so
    that whoever had its Alert also gets its Cancel, even if its station is now listed elsewhere.
    """
    directory = view.directory()
    named_it = {
        message["incident"]
        for messages in view.messages.read().values()
        for message in messages
        if message["province"] == region
    }

    def concerns(message: Record) -> bool:
        station = message.get("station") or ""
        return (
            not station
            or message.get("province") == region
            or message.get("incident") in named_it
            or is_of_region(station, directory.get(station), region)
        )

    return concerns


def _is_inside(info: StationInfo, west: float, south: float, east: float, north: float) -> bool:
    if info.lat is None or info.lon is None:
        return False
    width = east - west if east >= west else (east - west) % 360
    return south <= info.lat <= north and (info.lon - west) % 360 <= width


def position(directory: Mapping[str, StationInfo], record: Record) -> Position:
    """A record's longitude and latitude, else its station's."""
    if record.get("lat") is not None and "lon" in record:
        return record["lon"], record["lat"]
    is_station = record.get("scope") == "station"
    info = directory.get(record.get("name" if is_station else "station") or "")
    return (info.lon, info.lat) if info and info.lon is not None and info.lat is not None else None
