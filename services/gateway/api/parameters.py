"""Names the query parameters that a route does not know, in its answer.

They are not refused, since programs that send them have always been answered.
"""

from collections.abc import Collection, Iterator
from typing import Any
from urllib.parse import quote

import msgspec
from starlette.datastructures import MutableHeaders, QueryParams
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .tables import GEOJSON_TYPE

_MOST_NAMES = 10
_NAME_CHARACTERS = 64
# Their JSON is an object in which another field would be wrong.
_CLOSED_OBJECTS = ("/openapi.json", "/static", "/dashboard/progress")


class UnknownParameters:
    """ASGI middleware that names them. `for_reading` are those that every GET also takes."""

    def __init__(self, app: ASGIApp, for_reading: Collection[str] = ()) -> None:
        self._app, self._for_reading = app, for_reading

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        held: tuple[Message, _Warning] | None = None

        async def marked(message: Message) -> None:
            nonlocal held
            if message["type"] == "http.response.start" and (warning := self._warning(scope)):
                held = message, warning  # until the body's new length is known
                return
            if held:
                (start, warning), held = held, None
                is_closed = scope["path"].startswith(_CLOSED_OBJECTS)
                warning.add_to(MutableHeaders(scope=start), message, is_closed)
                await send(start)
            await send(message)

        await self._app(scope, receive, marked if scope.get("query_string") else send)

    def _warning(self, scope: Scope) -> "_Warning | None":
        if "endpoint" not in scope:  # there is no such route
            return None
        known = set(_query_names(getattr(scope.get("route"), "dependant", None)))
        if scope["method"] != "POST":
            known.update(self._for_reading)
        unknown = [name for name in QueryParams(scope["query_string"]) if name not in known]
        shown = [name[:_NAME_CHARACTERS] for name in unknown if name][:_MOST_NAMES]
        return _Warning(shown, sorted(known)) if shown else None


class _Warning(msgspec.Struct):
    """What a response gains where its request had unknown parameters."""

    unknown_parameters: list[str]
    known_parameters: list[str]

    def add_to(self, headers: MutableHeaders, first_part: Message, is_closed: bool) -> None:
        unknown = ", ".join(quote(name, safe="") for name in self.unknown_parameters)
        known = ", ".join(self.known_parameters)
        headers["metstream-unknown-parameters"] = unknown
        headers["metstream-known-parameters"] = known
        media_type, body = (
            headers.get("content-type", "").split(";")[0],
            first_part.get("body", b""),
        )
        is_object = media_type in ("application/json", GEOJSON_TYPE) and body.startswith(b'{"')
        if media_type == "text/event-stream":
            comment = f": unknown parameters: {unknown}; known parameters: {known}\n"
            first_part["body"] = comment.encode() + body
        elif is_object and not is_closed and not first_part.get("more_body"):
            first_part["body"] = body[:-1] + b"," + msgspec.json.encode(self)[1:]
            headers["content-length"] = str(len(first_part["body"]))


def _query_names(dependant: Any) -> Iterator[str]:
    """Those that FastAPI reads for a route and for its dependencies."""
    if dependant is not None:
        yield from (field.alias for field in dependant.query_params)
        for each in dependant.dependencies:
            yield from _query_names(each)
