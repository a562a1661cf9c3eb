"""Each webhook's undelivered alerts: those that it wants, less those logged as delivered."""

import logging
import time
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import from_json

from metstream.errors import MetstreamError
from metstream.messages.alert_filter import AlertFilter
from metstream.messages.alerts import Alert
from metstream.messages.deliveries import DELIVERIES, DELIVERY_FORMAT, DeliveryEntry
from metstream.runtime.kafka import Kafka, Offsets
from metstream.runtime.records import Incoming, Outgoing

log = logging.getLogger(__name__)

Record = dict[str, Any]


@dataclass
class WebhookBacklog:
    """One webhook's undelivered alerts. It outlasts a change of address, secret or filters."""

    subscriptions: list[tuple[int, AlertFilter]] = field(default_factory=list)  # from each time on
    undelivered: dict[str, Record] = field(default_factory=dict)  # by id, in the order of the topic
    failures: dict[str, DeliveryEntry] = field(default_factory=dict)  # by id: retrying or failed
    delivered: int = 0
    is_disabled: bool = False
    _followed: set[str] = field(default_factory=set)
    _delivered_unread: set[str] = field(default_factory=set)

    def apply(self, entry: DeliveryEntry) -> None:
        """Apply an entry of the delivery log."""
        if entry.wanted:
            self.subscriptions.append((entry.time_ms, entry.wanted))
        elif entry.event == "disabled":
            self.is_disabled = True
        elif entry.event == "resend":
            self.is_disabled = False
            for alert in [entry.alert] if entry.alert else list(self.failures):
                self.failures.pop(alert, None)
        elif entry.alert and entry.event == "delivered":
            self.delivered += 1
            self.failures.pop(entry.alert, None)
            if self.undelivered.pop(entry.alert, None) is None:
                self._delivered_unread.add(entry.alert)
        elif entry.alert and entry.alert not in self._delivered_unread:
            self.failures[entry.alert] = entry

    def offer(self, record: Record, written_ms: int) -> None:
        """Queue an alert by the filters that held when it was written, and not by later ones."""
        held = [wanted for since_ms, wanted in self.subscriptions if since_ms <= written_ms]
        if not held or not held[-1].wants(record, record["incident"] in self._followed):
            return
        self._followed.add(record["incident"])
        if record["action"] == "cancel":
            self._followed.remove(record["incident"])
        if record["id"] in self._delivered_unread:
            self._delivered_unread.remove(record["id"])
        else:
            self.undelivered[record["id"]] = record

    def has_failed(self, alert: str) -> bool:
        return alert in self.failures and self.failures[alert].event == "failed"


class Backlog:
    """Every webhook's backlog. It is built from Kafka alone, so it outlasts the loss of Redis."""

    def __init__(self, kafka: Kafka) -> None:
        self.webhooks: dict[str, WebhookBacklog] = defaultdict(WebhookBacklog)
        self.offsets: Offsets = {}
        self._kafka = kafka
        self._newest: dict[str, int] = {}

    async def read(self, topic: str) -> None:
        """Read a topic to its end. Read the delivery log first, and then the alerts."""
        start, end = (
            await self._kafka.start_offsets([topic]),
            await self._kafka.end_offsets([topic]),
        )
        async for records in self._kafka.read(start, end, in_order=True, skip_gone=True):
            for record in map(self._kafka.incoming, records):
                if topic == Alert.topic:
                    self.take_alert(record)
                elif entry := entry_of(record):
                    self.webhooks[entry.webhook].apply(entry)
        self.offsets |= end

    def take_alert(self, incoming: Incoming) -> None:
        """Offer an alert to every webhook, unless its revision shows it to be a repeat."""
        try:
            record = from_json(incoming.value or b"")
            if record["revision"] > self._newest.get(record["incident"], 0):
                for webhook in self.webhooks.values():
                    webhook.offer(record, incoming.timestamp_ms)
                self._newest[record["incident"]] = record["revision"]
        except (ValueError, TypeError, KeyError):
            log.warning("not an alert, so it is left out: %s/%d/%d", *incoming[:3])

    async def write(self, *entries: DeliveryEntry) -> None:
        """Append to the delivery log, and apply it here."""
        await self._kafka.send(
            Outgoing(DELIVERIES, 0, None, entry.model_dump_json(exclude_none=True).encode())
            for entry in entries
        )
        for entry in entries:
            self.webhooks[entry.webhook].apply(entry)


def now_ms() -> int:
    """The time, as an entry of the delivery log carries it."""
    return time.time_ns() // 1_000_000


def entry_of(record: Incoming) -> DeliveryEntry | None:
    """The delivery log's entry in a record, or None if it holds none."""
    try:
        raw = from_json(record.value or b"")
        if raw["format"] > DELIVERY_FORMAT:
            raise MetstreamError(
                f"{DELIVERIES} has format {raw['format']}, but this release reads up to "
                f"{DELIVERY_FORMAT}: upgrade metstream"
            )
        return DeliveryEntry.model_validate(raw)
    except (ValueError, TypeError, KeyError):
        log.warning("not a delivery, so it is left out: %s/%d/%d", *record[:3])
        return None
