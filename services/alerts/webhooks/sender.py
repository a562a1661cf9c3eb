"""Sends one webhook its backlog, with retries, as POSTs signed by Standard Webhooks."""

import asyncio
import logging
import random
import ssl
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import NamedTuple

import httpx
import standardwebhooks
from prometheus_client import Counter, Gauge
from pydantic_core import to_json

from metstream.messages.deliveries import DeliveryEntry, DeliveryEvent
from metstream.runtime.alert_settings import Webhook
from metstream.runtime.settings import Settings

from .backlog import Backlog, Record, now_ms

log = logging.getLogger(__name__)

_LONGEST_PAUSE_S = 60  # for a receiver that is down: the most that its return goes unnoticed
_LONGEST_RETRY_S = 900  # for one message that it refuses
_BUSY = (429, 502, 503, 504)
_LONGEST_RETRY_AFTER_S = 3600

_POSTS = Counter("metstream_webhook_posts_total", "Attempts to deliver", ["webhook", "result"])
_UNDELIVERED = Gauge("metstream_webhook_undelivered", "Alerts waiting or failed", ["webhook"])


class Failure(NamedTuple):
    """Why a POST was not delivered, and what that means for the next."""

    cause: str  # never with the address, which may hold a token
    is_down: bool = False  # no other message would fare better
    is_gone: bool = False
    retry_after_s: float = 0


@dataclass
class Backoff:
    """Exponential backoff with jitter."""

    failures: int = 0
    until_s: float = 0

    def lengthen(self, longest_s: float, at_least_s: float = 0) -> None:
        delay_s = min(2 ** min(self.failures, 20), longest_s) * random.uniform(0.75, 1)
        self.failures, self.until_s = self.failures + 1, time.monotonic() + max(delay_s, at_least_s)

    @property
    def left_s(self) -> float:
        return max(self.until_s - time.monotonic(), 0)


class WebhookSender:
    """Delivers one webhook's alerts. Each webhook has its own, so none waits for another."""

    def __init__(self, name: str, backlog: Backlog, settings: Settings) -> None:
        self.webhook = settings.alerts_webhooks[name]
        self.heartbeat: Record | None = None
        self.has_news = asyncio.Event()
        self._name = name
        self._backlog = backlog
        self._own = backlog.webhooks[name]
        self._settings = settings
        self._pause = Backoff()
        self._retries: dict[str, Backoff] = {}
        _UNDELIVERED.labels(name).set_function(lambda: len(self._own.undelivered))

    def reset_backoff(self) -> None:
        self._pause, self._retries = Backoff(), {}

    async def run(self) -> None:
        async with http_client() as client:
            while True:
                self.has_news.clear()
                wait_s = self._pause.left_s or await self._send_due(client)
                with suppress(TimeoutError):
                    async with asyncio.timeout(wait_s):
                        await self.has_news.wait()

    async def _send_due(self, client: httpx.AsyncClient) -> float | None:
        """Try all that is due, but a hazard's messages in order. Returns the time until more is."""
        if self._own.is_disabled:
            await self._log_failure(self._waiting(), Failure("disabled by HTTP 410", is_gone=True))
            return None
        held: dict[str, Backoff] = {}
        for alert in self._waiting():
            record = self._own.undelivered[alert]
            if record["incident"] in held:
                continue
            retry = self._retries.get(alert, Backoff())
            if not retry.left_s and (failure := await self._deliver(client, record)):
                if failure.is_down or failure.is_gone:
                    return await self._pause_after(failure)
                retry.lengthen(_LONGEST_RETRY_S)
                await self._log_failure([alert], failure)
            if alert in self._own.undelivered and not self._own.has_failed(alert):
                held[record["incident"]] = self._retries[alert] = retry
            else:
                self._retries.pop(alert, None)
        heartbeat, self.heartbeat = self.heartbeat, None
        if heartbeat:  # never retried, since the next one is on its way
            await post(client, self.webhook, heartbeat, self._settings.alerts_timeout_s)
        return min((retry.left_s for retry in held.values()), default=None)

    async def _deliver(self, client: httpx.AsyncClient, record: Record) -> Failure | None:
        failure = await post(client, self.webhook, record, self._settings.alerts_timeout_s)
        _POSTS.labels(self._name, "failed" if failure else "delivered").inc()
        if failure is None:
            self._pause = Backoff()
            await self._backlog.write(self._entry("delivered", record["id"]))
        return failure

    async def _pause_after(self, failure: Failure) -> float:
        if failure.is_gone:
            await self._backlog.write(self._entry("disabled"))
        await self._log_failure(self._waiting(), failure)
        self._pause.lengthen(_LONGEST_PAUSE_S, failure.retry_after_s)
        return self._pause.left_s

    async def _log_failure(self, alerts: Iterable[str], failure: Failure) -> None:
        """Write an alert's first failure to the delivery log, and its last."""
        retry_ms, entries = self._settings.alerts_retry_hours * 3_600_000, []
        for alert in alerts:
            first = self._own.failures.get(alert)
            if failure.is_gone or (now_ms() - first.time_ms if first else 0) >= retry_ms:
                entries.append(self._entry("failed", alert, failure.cause))
            elif first is None:
                entries.append(self._entry("retrying", alert, failure.cause))
        await self._backlog.write(*entries)
        for event, level in (("retrying", logging.WARNING), ("failed", logging.ERROR)):
            if count := sum(entry.event == event for entry in entries):
                about = {"webhook": self._name, "alerts": count, "cause": failure.cause}
                log.log(level, "webhook %s", event, extra=about)

    def _waiting(self) -> list[str]:
        return [alert for alert in self._own.undelivered if not self._own.has_failed(alert)]

    def _entry(
        self, event: DeliveryEvent, alert: str | None = None, cause: str | None = None
    ) -> DeliveryEntry:
        return DeliveryEntry(
            webhook=self._name, event=event, time_ms=now_ms(), alert=alert, cause=cause
        )


def http_client() -> httpx.AsyncClient:
    """A client that goes to the operator's address and nowhere else: no redirect, no proxy."""
    logging.getLogger("httpx").setLevel(logging.WARNING)  # it would log each address
    logging.getLogger("httpcore").setLevel(logging.WARNING)
    return httpx.AsyncClient(
        follow_redirects=False, trust_env=False, verify=ssl.create_default_context()
    )


async def post(
    client: httpx.AsyncClient, webhook: Webhook, record: Record, timeout_s: float
) -> Failure | None:
    """One signed POST of an alert or a heartbeat. Gives None if it was delivered."""
    kind = f"{record['hazard']}.{record['action']}" if "hazard" in record else "service.heartbeat"
    body = to_json(
        {"type": kind, "timestamp": record.get("sent") or record["time"], "data": record}
    )
    now = datetime.now(UTC)
    signers = map(standardwebhooks.Webhook, webhook.secrets)
    headers = {
        "content-type": "application/json",
        "user-agent": "metstream",
        "webhook-id": record["id"],
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(s.sign(record["id"], now, body.decode()) for s in signers),
    }
    timeout = httpx.Timeout(None, connect=timeout_s / 2)
    try:
        # Streamed, so that the answer's body is never read, however long it is.
        async with (
            asyncio.timeout(timeout_s),
            client.stream(
                "POST", webhook.url, content=body, headers=headers, timeout=timeout
            ) as got,
        ):
            return None if got.is_success else _refusal(got, now)
    except TimeoutError:
        return Failure(f"no answer within {timeout_s:g} s")
    except (httpx.ConnectError, httpx.ConnectTimeout) as error:
        is_certificate = "CERTIFICATE" in str(error)
        return Failure("certificate not trusted" if is_certificate else "cannot connect", True)
    except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
        return Failure(f"no valid answer ({type(error).__name__})")


def _refusal(response: httpx.Response, now: datetime) -> Failure:
    status = response.status_code
    remark = ", and redirects are not followed" if 300 <= status < 400 else ""
    asked, wait_s = response.headers.get("retry-after", ""), 0.0
    with suppress(ValueError, TypeError, OverflowError):
        is_seconds = asked.isdecimal()
        wait_s = int(asked) if is_seconds else (parsedate_to_datetime(asked) - now).total_seconds()
    wait_s = min(max(wait_s, 0), _LONGEST_RETRY_AFTER_S)
    is_down = status in _BUSY or wait_s > 0
    return Failure(f"HTTP {status}{remark}", is_down, status == HTTPStatus.GONE, wait_s)
