"""Asks a running alerts service for a test alert, and reads or renews its webhooks' backlogs."""

import asyncio
import json
import socket
import time
from collections.abc import Sequence
from contextlib import aclosing
from datetime import UTC, datetime

from metstream.errors import InputError, MetstreamError
from metstream.messages.alerts import Alert, is_open
from metstream.messages.deliveries import DELIVERIES, DeliveryEntry
from metstream.messages.packs import Pack
from metstream.messages.signals import TrialRow
from metstream.messages.topics import PACKS_ALERTS
from metstream.runtime.records import pack_records

from ..alerts.webhooks.backlog import Backlog, WebhookBacklog, now_ms
from .stream import Stream

_TEST_TIMEOUT_S = 60


async def request_test_alert(stream: Stream) -> bytes:
    """Ask for a test alert, and wait for its JSON."""
    kafka, time_ms = stream.kafka, time.time_ns() // 1_000_000
    ends = await kafka.end_offsets([Alert.topic])
    pack = Pack(f"test/{socket.gethostname()}", [TrialRow("", time_ms, time_ms)])
    await kafka.send(pack_records(PACKS_ALERTS, pack, kafka.partitions))
    try:
        async with (
            asyncio.timeout(_TEST_TIMEOUT_S),
            aclosing(kafka.read(ends, None)) as batches,
        ):
            while True:
                for record in await anext(batches):
                    if (record.key or b"").startswith(b"test/") and _is_new(record.value):
                        return bytes(record.value)
    except TimeoutError:
        raise MetstreamError(
            f"the alerts service gave no test alert within {_TEST_TIMEOUT_S} s; it will when "
            "it is running and has caught up"
        ) from None


def _is_new(value: bytes) -> bool:
    return is_open(json.loads(value), datetime.now(UTC))


async def webhook_backlogs(stream: Stream, webhook: str | None) -> dict[str, WebhookBacklog]:
    """What each webhook, or the named one, has not yet been sent."""
    backlog = Backlog(stream.kafka)
    for topic in (DELIVERIES, Alert.topic):
        await backlog.read(topic)
    return _chosen(backlog, webhook)


async def resend(stream: Stream, ids: Sequence[str], webhook: str | None) -> int:
    """Have failed deliveries tried again: these, or else all. Gives their number."""
    backlog, entries = Backlog(stream.kafka), []
    await backlog.read(DELIVERIES)
    chosen = _chosen(backlog, webhook)
    if unknown := set(ids).difference(*(queue.failures for queue in chosen.values())):
        raise InputError(f"{min(unknown)!r} is not among `metstream alerts failures`")
    count = 0
    for name, queue in chosen.items():
        own = [alert for alert in ids or queue.failures if alert in queue.failures]
        count += len(own)
        entry = DeliveryEntry(webhook=name, event="resend", time_ms=now_ms())
        entries += [entry.model_copy(update={"alert": a}) for a in own] if ids else [entry]
    await backlog.write(*entries)
    return count


def _chosen(backlog: Backlog, webhook: str | None) -> dict[str, WebhookBacklog]:
    if webhook is not None and webhook not in backlog.webhooks:
        known = ", ".join(sorted(backlog.webhooks)) or "none"
        raise InputError(f"--webhook: no webhook is named {webhook!r}; the service has had {known}")
    return {name: own for name, own in sorted(backlog.webhooks.items()) if webhook in (None, name)}
