"""The POST routes, which take observations and station entries."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request, Response
from prometheus_client import Counter
from pydantic.json_schema import models_json_schema
from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse

from metstream.errors import InputError, MetstreamError, TooLargeError
from metstream.formats.reading import ReadOptions
from metstream.formats.table.cells import parse_month, parse_timezone
from metstream.messages.fields import StationId
from metstream.messages.topics import INPUT_TOPICS, RAW_TYPES, REFERENCE

from .access import authorise_writing
from .context import Context, Gateway
from .publishing import PostedBody, Receipt
from .waiting import from_kafka

_BODY_TIMEOUT_S = 120
_SEND_TIMEOUT_S = 30
_SCHEMAS = "#/components/schemas/{model}"
_BYTES = {"schema": {"type": "string", "format": "binary"}}
_ANY_FILE = {"application/octet-stream": _BYTES}
_FLAG = re.compile(r"--(station|timezone|month)\b ?")  # the readers advise flags
_ROWS = Counter("metstream_gateway_rows", "Rows posted", ["fate"])

router = APIRouter(
    tags=["write"],
    dependencies=[Depends(authorise_writing)],
    responses={
        200: {"model": Receipt, "description": "Kafka has every row"},
        207: {"model": Receipt, "description": "Kafka has the good rows; others are refused"},
        422: {"model": Receipt, "description": "Every row is refused"},
    },
)


async def _read_options(
    station: Annotated[StationId | None, Query(description="For a table that names none")] = None,
    timezone: Annotated[
        str | None, Query(max_length=64, description="Of a table's times that have no offset")
    ] = None,
    month: Annotated[
        str | None, Query(max_length=64, description="Of TEMP or SYNOP, such as 2025-09")
    ] = None,
    mapping: Annotated[
        str | None, Header(max_length=64, description="Of your own field names, in the settings")
    ] = None,
) -> ReadOptions:
    try:
        # An unescaped plus sign in an address reads as a space.
        zone = parse_timezone(timezone.replace(" ", "+")) if timezone else None
        first_day = parse_month(month) if month else None
        return ReadOptions(station, zone, month=first_day, mapping_name=mapping or None)
    except ValueError as error:
        raise HTTPException(400, str(error)) from None


Options = Annotated[ReadOptions, Depends(_read_options)]
FileName = Annotated[
    str, Query(max_length=255, description="Of the file, if it tells a month or a correction")
]


async def _body(request: Request, gateway: Gateway) -> bytes:
    most_mb = gateway.settings.gateway_body_mb
    too_large = HTTPException(413, f"the body is over {most_mb:g} MB: send it in parts")
    if int(request.headers.get("content-length", 0)) > most_mb * 2**20:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_TIMEOUT_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most_mb * 2**20:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, f"the body did not come whole in {_BODY_TIMEOUT_S} s") from None
    return bytes(body)


def _handler(topic: str | None) -> Callable[..., Awaitable[Response]]:
    async def post(
        request: Request, gateway: Context, options: Options, filename: FileName = ""
    ) -> Response:
        if request.headers.get("content-type", "").startswith("multipart/"):
            raise HTTPException(415, "send the file itself as the body, not a form")
        body = await _body(request, gateway)
        async with gateway.decoders:
            try:
                posted = await asyncio.to_thread(
                    PostedBody, body, topic, options, gateway.kafka, filename
                )
                records = await asyncio.to_thread(posted.records)
            except InputError as error:
                status = 413 if isinstance(error, TooLargeError) else 400
                cause = _FLAG.sub(r"?\1=", str(error)).encode(errors="replace").decode()
                raise HTTPException(status, cause) from None
            except MetstreamError as error:
                raise HTTPException(503, str(error)) from None
        await from_kafka(gateway.kafka.send(records, None, posted.in_place_of), _SEND_TIMEOUT_S)
        receipt = posted.receipt
        _ROWS.labels("accepted").inc(receipt.accepted)
        _ROWS.labels("refused").inc(len(receipt.refused))
        if posted.too_large:
            first = min(posted.too_large, key=lambda error: error.line or error.row or 0)
            where = f"line {first.line}" if first.row is None else f"row {first.row}"
            return JSONResponse({"detail": f"{where}: {first.cause}", **receipt.model_dump()}, 413)
        status = 200 if not receipt.refused else 207 if receipt.accepted else 422
        return Response(receipt.model_dump_json(), status, media_type="application/json")

    return post


def message_schemas() -> dict[str, Any]:
    """The bodies are validated row by row, so FastAPI does not know their models."""
    _, found = models_json_schema(
        [(topic.models[0], "validation") for topic in INPUT_TOPICS], ref_template=_SCHEMAS
    )
    return dict(found["$defs"])


def _add_route(path: str, topic: str | None, summary: str, content: dict[str, Any]) -> None:
    router.add_api_route(
        path,
        _handler(topic),
        methods=["POST"],
        name="post" + path.replace("/", "_"),
        summary=summary,
        openapi_extra={"requestBody": {"required": True, "content": content | _ANY_FILE}},
    )


for _topic in INPUT_TOPICS:
    _one = {"$ref": _SCHEMAS.format(model=_topic.models[0].__name__)}
    _add_route(
        "/stations" if _topic.name == REFERENCE else _topic.name.replace("obs.", "/observations/"),
        _topic.name,
        _topic.summary,
        {"application/json": {"schema": {"anyOf": [_one, {"type": "array", "items": _one}]}}}
        | dict.fromkeys(RAW_TYPES.get(_topic.name, ()), _BYTES),
    )
_add_route("/observations", None, "Any file or raw bulletin that `metstream ingest` reads", {})
