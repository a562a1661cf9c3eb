"""Feeds the couriers from the topics."""

import asyncio
from collections.abc import Mapping
from contextlib import aclosing, suppress

from pydantic_core import from_json

from metstream.messages.alerts import Alert, Heartbeat
from metstream.messages.deliveries import DELIVERIES, DeliveryEntry
from metstream.runtime.kafka import Kafka
from metstream.runtime.records import Incoming

from .backlog import Backlog, entry_of
from .courier import Courier
from .tasks import until_one_ends

# A new webhook must not miss what the stages send as they start, on a clock that may differ.
_HEAD_START_MS = 10_000


async def deliver(kafka: Kafka, started_ms: int) -> None:
    settings, backlog = kafka.settings, Backlog(kafka)
    await backlog.read(DELIVERIES)
    for name, webhook in settings.alerts_webhooks.items():
        known = backlog.accounts[name].subscriptions
        if not known or known[-1][1] != webhook.wanted:
            # An old subscription has what came before, and some of that may be settled.
            since_ms = started_ms if known else started_ms - _HEAD_START_MS
            await backlog.write(
                DeliveryEntry(
                    webhook=name, event="subscribed", time_ms=since_ms, wanted=webhook.wanted
                )
            )
    for name in backlog.accounts.keys() - settings.alerts_webhooks.keys():
        del backlog.accounts[name]
    await backlog.read(Alert.topic)
    couriers = {name: Courier(name, backlog, settings) for name in settings.alerts_webhooks}
    await until_one_ends(_follow(kafka, backlog, couriers), *(c.run() for c in couriers.values()))


async def _follow(kafka: Kafka, backlog: Backlog, couriers: Mapping[str, Courier]) -> None:
    start = backlog.offsets | await kafka.end_offsets([Heartbeat.topic], leaderless_as=0)
    async with aclosing(kafka.read(start, None, in_order=True, skip_gone=True)) as batches:
        async for records in batches:
            for record in map(kafka.incoming, records):
                for courier in _take(record, backlog, couriers):
                    courier.has_news.set()
            await asyncio.sleep(0)


def _take(record: Incoming, backlog: Backlog, couriers: Mapping[str, Courier]) -> list[Courier]:
    """Returns the couriers that it may concern."""
    if record.topic == Alert.topic:
        backlog.take_alert(record)
        return list(couriers.values())
    if record.topic == Heartbeat.topic:
        listeners = [courier for courier in couriers.values() if courier.webhook.heartbeats]
        with suppress(ValueError, TypeError):
            beat = from_json(record.value or b"")
            for courier in listeners if {"id", "time"} <= set(beat) else ():
                courier.heartbeat = beat
        return listeners
    # The other entries are the couriers' own.
    if (entry := entry_of(record)) and entry.event == "resend" and entry.webhook in couriers:
        backlog.accounts[entry.webhook].apply(entry)
        couriers[entry.webhook].hurry()
        return [couriers[entry.webhook]]
    return []
