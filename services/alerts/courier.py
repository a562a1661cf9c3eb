"""Delivers one webhook's backlog. Each has a courier of its own, so none waits for another."""

import asyncio
import logging
import random
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import httpx
from prometheus_client import Counter, Gauge

from metstream.messages.deliveries import DeliveryEntry, DeliveryEvent
from metstream.runtime.settings import Settings

from .backlog import Backlog, Record
from .clock import now_ms
from .posting import Failure, http_client, post

log = logging.getLogger(__name__)

_LONGEST_PAUSE_S = 60  # for a receiver that is down: the most that its return goes unnoticed
_LONGEST_RETRY_S = 900  # for one message that it refuses

_POSTS = Counter("metstream_webhook_posts_total", "Attempts to deliver", ["webhook", "result"])
_OWED = Gauge("metstream_webhook_undelivered", "Alerts waiting or failed", ["webhook"])


@dataclass
class Backoff:
    failures: int = 0
    until_s: float = 0

    def lengthen(self, longest_s: float, at_least_s: float = 0) -> None:
        delay_s = min(2 ** min(self.failures, 20), longest_s) * random.uniform(0.75, 1)
        self.failures, self.until_s = self.failures + 1, time.monotonic() + max(delay_s, at_least_s)

    @property
    def left_s(self) -> float:
        return max(self.until_s - time.monotonic(), 0)


class Courier:
    def __init__(self, name: str, backlog: Backlog, settings: Settings) -> None:
        self.webhook = settings.alerts_webhooks[name]
        self.heartbeat: Record | None = None
        self.has_news = asyncio.Event()
        self._name = name
        self._backlog = backlog
        self._account = backlog.accounts[name]
        self._settings = settings
        self._pause = Backoff()
        self._retries: dict[str, Backoff] = {}
        _OWED.labels(name).set_function(lambda: len(self._account.owed))

    def hurry(self) -> None:
        self._pause, self._retries = Backoff(), {}

    async def run(self) -> None:
        async with http_client() as client:
            while True:
                self.has_news.clear()
                wait_s = self._pause.left_s or await self._go_round(client)
                with suppress(TimeoutError):
                    async with asyncio.timeout(wait_s):
                        await self.has_news.wait()

    async def _go_round(self, client: httpx.AsyncClient) -> float | None:
        """Try all that is due, but a hazard's messages in order. Returns the time until more is."""
        if self._account.is_disabled:
            await self._note_failure(self._waiting(), Failure("disabled by HTTP 410", is_gone=True))
            return None
        held: dict[str, Backoff] = {}
        for alert in self._waiting():
            record = self._account.owed[alert]
            if record["incident"] in held:
                continue
            retry = self._retries.get(alert, Backoff())
            if not retry.left_s and (failure := await self._deliver(client, record)):
                if failure.is_down or failure.is_gone:
                    return await self._stand_back(failure)
                retry.lengthen(_LONGEST_RETRY_S)
                await self._note_failure([alert], failure)
            if alert in self._account.owed and not self._account.has_failed(alert):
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

    async def _stand_back(self, failure: Failure) -> float:
        if failure.is_gone:
            await self._backlog.write(self._entry("disabled"))
        await self._note_failure(self._waiting(), failure)
        self._pause.lengthen(_LONGEST_PAUSE_S, failure.retry_after_s)
        return self._pause.left_s

    async def _note_failure(self, alerts: Iterable[str], failure: Failure) -> None:
        """The log gets an alert's first failure, and its last."""
        patience_ms, entries = self._settings.alerts_retry_hours * 3_600_000, []
        for alert in alerts:
            first = self._account.troubles.get(alert)
            if failure.is_gone or (now_ms() - first.time_ms if first else 0) >= patience_ms:
                entries.append(self._entry("failed", alert, failure.cause))
            elif first is None:
                entries.append(self._entry("retrying", alert, failure.cause))
        await self._backlog.write(*entries)
        for event, level in (("retrying", logging.WARNING), ("failed", logging.ERROR)):
            if count := sum(entry.event == event for entry in entries):
                about = {"webhook": self._name, "alerts": count, "cause": failure.cause}
                log.log(level, "webhook %s", event, extra=about)

    def _waiting(self) -> list[str]:
        return [alert for alert in self._account.owed if not self._account.has_failed(alert)]

    def _entry(
        self, event: DeliveryEvent, alert: str | None = None, cause: str | None = None
    ) -> DeliveryEntry:
        return DeliveryEntry(
            webhook=self._name, event=event, time_ms=now_ms(), alert=alert, cause=cause
        )
