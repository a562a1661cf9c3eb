"""The client, on a gateway's server-sent events."""

import asyncio
import json
import sqlite3
from contextlib import closing

import pytest

from metstream.client import subscribe
from metstream.errors import InputError, MetstreamError
from support.alerting import rain_incident
from support.http_server import serving


@pytest.fixture
def messages():
    return rain_incident()


def test_the_client_resumes_a_broken_feed_and_drops_repeats(messages):
    feed = [messages[0], {"not": "an alert"}, messages[1], messages[0], messages[1], messages[2]]

    def two_events(request):
        assert request.path == "/events?topic=alerts&from=start"
        first = int(request.headers.get("last-event-id", 0))
        events = [
            f": hello\r\n\r\nid: {n}\nevent: alerts\ndata: {json.dumps(r, ensure_ascii=False)}\n\n"
            for n, r in enumerate(feed[first : first + 2], first + 1)
        ]
        return 200, {}, "".join(events).encode() + b"id: 99\nevent: alerts\ndata: {"

    async def read(url, count):
        found = []
        options = {"position": "position", "from_start": True, "min_severity": "Severe"}
        async with asyncio.timeout(30), subscribe(url, **options) as alerts:
            async for alert in alerts:
                found.append(alert)
                if len(found) == count:
                    alerts.done()
                    break
        return found

    with serving(two_events) as url:
        alerts = asyncio.run(read(url, 2)) + asyncio.run(read(url, 1))
    assert [alert.model_dump(mode="json") for alert in alerts] == messages
    assert b"<status>Actual</status>" in alerts[0].cap()
    with serving(lambda _: (401, {}, b"")) as url, pytest.raises(MetstreamError, match="HTTP 401"):
        asyncio.run(read(url, 1))


def test_the_client_refuses_what_it_cannot_use(tmp_path):
    with pytest.raises(InputError, match="hazards"):
        subscribe(hazards=["flood"])
    with pytest.raises(InputError, match="regions"):
        subscribe(regions="Hubei")
    (tmp_path / "notes").write_text("some notes of the user's own")
    with pytest.raises(InputError, match="notes: cannot keep the position"):
        subscribe(position="notes")
    subscribe(position="newer")
    with closing(sqlite3.connect("newer")) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(MetstreamError, match="has format 2"):
        subscribe(position="newer")
