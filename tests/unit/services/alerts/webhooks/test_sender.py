"""One signed POST to a webhook, and what its answer means."""

import asyncio

import pytest
import standardwebhooks

from metstream.runtime.alert_settings import Webhook
from metstream_services.alerts.webhooks.sender import http_client, post
from support.alerting import rain_incident
from support.http_server import serving

SECRET, OLD_SECRET = ("whsec_" + text * 5 for text in ("c2VjcmV0", "b2xkb25l"))


@pytest.fixture
def messages():
    return rain_incident()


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
def test_a_post_is_signed_with_both_secrets(messages, status, headers, expected):
    verified = []

    def answer(request):
        body = request.rfile.read(int(request.headers["content-length"]))
        for secret in (SECRET, OLD_SECRET):
            verified.append(standardwebhooks.Webhook(secret).verify(body, dict(request.headers)))
        return status, headers, b""

    async def send(url):
        async with http_client() as client:
            webhook = Webhook(url=url, secret=SECRET, old_secret=OLD_SECRET)
            return await post(client, webhook, messages[0], 30)

    with serving(answer) as url:
        assert asyncio.run(send(url)) == expected
    assert (
        verified
        == [{"type": "rain.alert", "timestamp": messages[0]["sent"], "data": messages[0]}] * 2
    )
