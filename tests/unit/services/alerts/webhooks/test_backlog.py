"""Which alerts a webhook is still to be sent."""

import pytest

from metstream.errors import MetstreamError
from metstream.messages.alert_filter import AlertFilter
from metstream.messages.deliveries import DeliveryEntry
from metstream.runtime.records import Incoming
from metstream_services.alerts.webhooks.backlog import WebhookBacklog, entry_of
from support.alerting import rain_incident


@pytest.fixture
def messages():
    return rain_incident()


def test_wider_filters_bring_no_old_alerts_and_narrower_ones_lose_no_cancel(messages):
    def undelivered(first, second):
        backlog = WebhookBacklog()
        for time_ms, wanted in ((0, first), (2, second)):
            entry = DeliveryEntry(webhook="w", event="subscribed", time_ms=time_ms, wanted=wanted)
            backlog.apply(DeliveryEntry.model_validate_json(entry.model_dump_json()))
        for time_ms, alert in enumerate(messages):
            backlog.offer(alert, time_ms)
        return [alert["action"] for alert in backlog.undelivered.values()]

    everything, elsewhere = AlertFilter(), AlertFilter(regions=["Hunan"])
    assert undelivered(elsewhere, everything) == ["cancel"]
    assert undelivered(everything, elsewhere) == ["alert", "update", "cancel"]
    with pytest.raises(MetstreamError, match="has format 2"):
        entry_of(Incoming("alerts.deliveries", 0, 0, 0, b'{"format": 2}'))
