"""The routes that serve alerts as JSON, Atom and CAP."""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response

from metstream.formats.cap import CAP_TYPE, atom_feed, cap_xml
from metstream.messages.alerts import Hazard, is_open
from metstream.messages.topics import TOPICS

from ..view.codec import Record
from ..view.indexing import ALERTS
from ..view.reader import View
from .access import TOKEN_PARAMETER
from .context import Context
from .selection import Selection, position
from .tables import PAGE, Cursor, Paging

router = APIRouter(tags=["alerts"])

_ATOM_TYPE = "application/atom+xml"
_FEED_ENTRIES = 1000
_FEED_FILTERS = ("station", "region", "bbox", "hazard", "archive")
_ENDED_STAYS_MS = 24 * 3600 * 1000
_LAST_REVISION = 10**15

Archive = Annotated[bool, Query(description="Also those from archive data and replays")]


def hazards(view: View, archive: bool) -> list[Record]:
    """The main fields of each incident's last message, newest first."""
    last = {
        message["incident"]: message | {"subject": subject}
        for subject, messages in view.messages.read().items()
        for message in messages
    }
    return sorted((m for m in last.values() if archive or m["mode"] == "live"), key=_cursor)


def _cursor(message: Record) -> Cursor:
    return f"{_LAST_REVISION - message['revision']:016}", message["id"]


def _records(view: View, subject: str, message: Record) -> list[Record]:
    return view.topics[ALERTS].of(subject, [message["sort_key"]])


@router.get("/alerts", responses=PAGE)
def alerts(
    gateway: Context,
    selection: Selection,
    paging: Paging,
    hazard: Hazard | None = None,
    archive: Archive = False,
    state: Annotated[
        Literal["open", "ended", "all"], Query(description="Ended is cancelled or expired")
    ] = "open",
) -> Response:
    """The last message of each open alert, newest first, with `open` added."""
    view, now, start = gateway.view, datetime.now(UTC), paging.start
    directory, found = view.directory(), selection.alerts_among(hazards(view, archive), view)

    def rows() -> Iterator[tuple[Cursor, Record]]:
        for message in found:
            if (
                hazard in (None, message["hazard"])
                and state in ("all", "open" if is_open(message, now) else "ended")
                and _cursor(message) > start
            ):
                for record in _records(view, message["subject"], message):
                    yield _cursor(message), record | {"open": is_open(record, now)}

    columns = [*TOPICS[ALERTS].models[0].model_fields, "open"]
    return paging.respond(rows(), columns, partial(position, directory))


@router.get("/alerts.atom", responses={200: {"content": {_ATOM_TYPE: {}}}}, response_class=Response)
def feed(
    gateway: Context,
    request: Request,
    selection: Selection,
    hazard: Hazard | None = None,
    archive: Archive = False,
) -> Response:
    """The open alerts, and for a day the last message of those that have ended."""
    view, now = gateway.view, datetime.now(UTC)
    since_ms = now.timestamp() * 1000 - _ENDED_STAYS_MS
    listed = [
        message
        for message in selection.alerts_among(hazards(view, archive), view)
        if hazard in (None, message["hazard"])
        and (is_open(message, now) or message["revision"] > since_ms)
    ]
    listed.sort(key=lambda message: not is_open(message, now))
    records = [r for m in islice(listed, _FEED_ENTRIES) for r in _records(view, m["subject"], m)]
    base_url = gateway.settings.gateway_public_url or str(request.base_url)
    query = request.query_params
    filters = sorted(pair for pair in query.multi_items() if pair[0] in _FEED_FILTERS)
    # A reader that cannot set headers needs it in every link. It is never the one that writes.
    token = gateway.read_token if TOKEN_PARAMETER in query else None
    access = [(TOKEN_PARAMETER, token)] if token else []
    return Response(atom_feed(records, base_url, filters, access), media_type=_ATOM_TYPE)


@router.get(
    "/alerts/{id}.cap", responses={200: {"content": {CAP_TYPE: {}}}}, response_class=Response
)
def cap(gateway: Context, id: str) -> Response:
    """One message as CAP 1.2, by the `id` that it has on the topic."""
    for subject, messages in gateway.view.messages.read().items():
        for message in messages:
            if message["id"] == id and (records := _records(gateway.view, subject, message)):
                return Response(cap_xml(records[0]), media_type=CAP_TYPE)
    raise HTTPException(404, f"no recent alert message has the id {id[:64]!r}")
