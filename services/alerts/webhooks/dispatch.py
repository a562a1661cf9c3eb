"""Reads the alert topics, and hands each record to the webhook senders that it concerns."""

import asyncio
from collections.abc import Coroutine, Mapping
from contextlib import aclosing, suppress
from typing import Any

from pydantic_core import from_json

from metstream.messages.alerts import Alert, Heartbeat
from metstream.messages.deliveries import DELIVERIES, DeliveryEntry
from metstream.runtime.kafka import Kafka
from metstream.runtime.records import Incoming

from .backlog import Backlog, entry_of
from .sender import WebhookSender

# A new webhook must not miss what the stages send as they start, on a clock that may differ.
_HEAD_START_MS = 10_000


async def delivery_jobs(kafka: Kafka, started_ms: int) -> list[Coroutine[Any, Any, None]]:
    """Rebuild the backlog from Kafka. Gives the jobs to run: a reader, and each sender."""
    settings, backlog = kafka.settings, Backlog(kafka)
    await backlog.read(DELIVERIES)
    for name, webhook in settings.alerts_webhooks.items():
        known = backlog.webhooks[name].subscriptions
        if not known or known[-1][1] != webhook.wanted:
            # An old subscription has what came before, and some of that may be settled.
            since_ms = started_ms if known else started_ms - _HEAD_START_MS
            await backlog.write(
                DeliveryEntry(
                    webhook=name, event="subscribed", time_ms=since_ms, wanted=webhook.wanted
                )
            )
    for name in backlog.webhooks.keys() - settings.alerts_webhooks.keys():
        del backlog.webhooks[name]
    await backlog.read(Alert.topic)
    senders = {name: WebhookSender(name, backlog, settings) for name in settings.alerts_webhooks}
    return [_follow(kafka, backlog, senders), *(sender.run() for sender in senders.values())]


async def _follow(kafka: Kafka, backlog: Backlog, senders: Mapping[str, WebhookSender]) -> None:
    start = backlog.offsets | await kafka.end_offsets([Heartbeat.topic], leaderless_as=0)
    async with aclosing(kafka.read(start, None, in_order=True, skip_gone=True)) as batches:
        async for records in batches:
            for record in map(kafka.incoming, records):
                for sender in _take(record, backlog, senders):
                    sender.has_news.set()
            await asyncio.sleep(0)


def _take(
    record: Incoming, backlog: Backlog, senders: Mapping[str, WebhookSender]
) -> list[WebhookSender]:
    """Apply a record to the backlog. Gives the senders that it may concern."""
    if record.topic == Alert.topic:
        backlog.take_alert(record)
        return list(senders.values())
    if record.topic == Heartbeat.topic:
        listeners = [sender for sender in senders.values() if sender.webhook.heartbeats]
        with suppress(ValueError, TypeError):
            beat = from_json(record.value or b"")
            for sender in listeners if {"id", "time"} <= set(beat) else ():
                sender.heartbeat = beat
        return listeners
    # The other entries are the senders' own.
    if (entry := entry_of(record)) and entry.event == "resend" and entry.webhook in senders:
        backlog.webhooks[entry.webhook].apply(entry)
        senders[entry.webhook].reset_backoff()
        return [senders[entry.webhook]]
    return []
