"""What subscribers are owed, one POST, and the client on server-sent events."""

import asyncio
import json
import sqlite3
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import standardwebhooks

from metstream.client import subscribe
from metstream.errors import InputError, MetstreamError
from metstream.messages.alert_filter import AlertFilter
from metstream.messages.deliveries import DeliveryEntry
from metstream.runtime.alert_settings import Webhook
from metstream.runtime.records import Incoming
from metstream.runtime.settings import load_settings
from metstream_services.alerts.backlog import Account, entry_of
from metstream_services.alerts.posting import http_client, post
from support.alerting import NOW, Watcher

SECRET, OLD_SECRET = ("whsec_" + text * 5 for text in ("c2VjcmV0", "b2xkb25l"))


@pytest.fixture
def life():
    """SIMULATED: Severe, down to Moderate, and withdrawn."""
    watcher = Watcher()
    watcher.send("reference", {"station": "A", "name": "Two\u2028lines"})
    for rain_mm in (90, 55, 0):
        watcher.send("obs.hourly", {"station": "A", "time": NOW.isoformat(), "rain_mm": rain_mm})
    return watcher.alerts


@contextmanager
def serving(answer):
    """`answer` takes the request, and gives status, headers and body."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, headers, body = answer(self)
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

        do_POST = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_client_resumes_a_broken_feed_and_drops_repeats(life):
    feed = [life[0], {"not": "an alert"}, life[1], life[0], life[1], life[2]]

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
    assert [alert.model_dump(mode="json") for alert in alerts] == life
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


def test_wider_filters_bring_no_old_alerts_and_narrower_ones_lose_no_cancel(life):
    def owed(first, second):
        account = Account()
        for time_ms, wanted in ((0, first), (2, second)):
            entry = DeliveryEntry(webhook="w", event="subscribed", time_ms=time_ms, wanted=wanted)
            account.apply(DeliveryEntry.model_validate_json(entry.model_dump_json()))
        for time_ms, alert in enumerate(life):
            account.offer(alert, time_ms)
        return [alert["action"] for alert in account.owed.values()]

    everything, elsewhere = AlertFilter(), AlertFilter(regions=["Hunan"])
    assert owed(elsewhere, everything) == ["cancel"]
    assert owed(everything, elsewhere) == ["alert", "update", "cancel"]
    with pytest.raises(MetstreamError, match="has format 2"):
        entry_of(Incoming("alerts.deliveries", 0, 0, 0, b'{"format": 2}'))


@pytest.mark.parametrize(
    ("status", "headers", "expected"),
    [
        (200, {}, None),
        (
            302,
            {"location": "/other"},
            ("HTTP 302, and redirects are not followed", False, False, 0),
        ),
        (410, {}, ("HTTP 410", False, True, 0)),
        (429, {"retry-after": "7"}, ("HTTP 429", True, False, 7)),
        (500, {"retry-after": "soon"}, ("HTTP 500", False, False, 0)),
        (503, {"retry-after": "Fri, 31 Dec 2999 23:59:59 GMT"}, ("HTTP 503", True, False, 3600)),
    ],
)
def test_a_post_is_signed_with_both_secrets(life, status, headers, expected):
    verified = []

    def answer(request):
        body = request.rfile.read(int(request.headers["content-length"]))
        for secret in (SECRET, OLD_SECRET):
            verified.append(standardwebhooks.Webhook(secret).verify(body, dict(request.headers)))
        return status, headers, b""

    async def send(url):
        async with http_client() as client:
            webhook = Webhook(url=url, secret=SECRET, old_secret=OLD_SECRET)
            return await post(client, webhook, life[0], 30)

    with serving(answer) as url:
        assert asyncio.run(send(url)) == expected
    assert verified == [{"type": "rain.alert", "timestamp": life[0]["sent"], "data": life[0]}] * 2


@pytest.mark.parametrize(
    ("webhooks", "cause"),
    [
        ({"w": {"url": "ftp://127.0.0.1/hidden", "secret": SECRET}}, "w: url must be http"),
        ({"w": {"url": "http://127.0.0.1/", "secret": "hidden"}}, "w: a secret is whsec_"),
        ({"w": {"url": "http://127.0.0.1/hidden"}}, "w.secret: Field required"),
        ({"url": "http://127.0.0.1/hidden"}, "each webhook is a table"),
    ],
)
def test_a_faulty_webhook_is_named_but_not_shown(webhooks, cause):
    with pytest.raises(InputError, match=cause) as raised:
        load_settings(alerts_webhooks=webhooks)
    assert "hidden" not in str(raised.value)
