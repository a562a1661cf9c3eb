"""Pages of records as JSON, GeoJSON or CSV."""

import base64
import csv
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Any, Literal

import msgspec
from fastapi import Depends, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field

from metstream.formats.spreadsheet import safe_cell

from ..view.codec import Record

Cursor = tuple[str, str]
Position = tuple[float, float] | None  # longitude, latitude
GEOJSON_TYPE = "application/geo+json"


class Page(BaseModel):
    """One page of a list, as JSON."""

    items: list[Record] = Field(description="As on their topic")
    next: str | None = Field(description="The next page's address, relative to this; null if none")


PAGE: dict[int | str, dict[str, Any]] = {
    200: {"model": Page, "content": {GEOJSON_TYPE: {}, "text/csv": {}}}
}


@dataclass
class _Paging:
    """A request's `format`, `limit` and cursor, and the response that they call for."""

    request: Request
    format: Literal["json", "geojson", "csv"] = "json"
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000
    after: Annotated[str | None, Query(description="From the last page's `next`")] = None

    @property
    def start(self) -> Cursor:
        """The page holds what sorts after this."""
        if not self.after:
            return "", ""
        try:
            return msgspec.json.decode(base64.urlsafe_b64decode(self.after + "=="), type=Cursor)
        except (ValueError, msgspec.DecodeError):
            raise HTTPException(400, "after: take it from the last page's `next`") from None

    def respond(
        self,
        rows: Iterable[tuple[Cursor, Record]],
        columns: Sequence[str],
        position: Callable[[Record], Position],
    ) -> Response:
        """The page, from rows in the order of their cursors."""
        start = self.start
        page = list(islice((row for row in rows if row[0] > start), self.limit + 1))
        records, link = [record for _, record in page[: self.limit]], None
        if len(page) > self.limit:
            after = base64.urlsafe_b64encode(msgspec.json.encode(page[-2][0])).decode().rstrip("=")
            link = "?" + self.request.url.include_query_params(after=after).query
        if self.format == "csv":
            response = Response(csv_text(records, columns), media_type="text/csv")
        elif self.format == "geojson":
            features = [_feature(record, position(record)) for record in records]
            collection = {"type": "FeatureCollection", "features": features, "next": link}
            response = json_response(collection, GEOJSON_TYPE)
        else:
            response = json_response({"items": records, "next": link})
        if link:
            response.headers["link"] = f'<{link}>; rel="next"'
        return response


Paging = Annotated[_Paging, Depends()]


def json_response(content: object, media_type: str = "application/json") -> Response:
    return Response(msgspec.json.encode(content), media_type=media_type)


def csv_text(records: Iterable[Record], columns: Sequence[str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([safe_cell(record.get(column)) for column in columns] for record in records)
    return text.getvalue()


def _feature(record: Record, position: Position) -> Record:
    point = position and {"type": "Point", "coordinates": [signed_lon(position[0]), position[1]]}
    return {"type": "Feature", "geometry": point, "properties": record}


def signed_lon(lon: float) -> float:
    return round(lon - 360, 6) if lon > 180 else lon
