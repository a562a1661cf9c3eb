"""The topics of the alerts service."""

from .alerts import Alert, Heartbeat
from .deliveries import DELIVERIES, DeliveryEntry
from .topic import Topic, pack_topic, product_topic

PACKS_ALERTS = "packs.alerts"
PACKS_SILENCE = "packs.silence"

ALERT_PACK_TOPICS = (
    pack_topic(
        PACKS_ALERTS, "Input of alerts", "signals", "coverage", "stations", "ticks", "trials"
    ),
    # Whether the whole network is silent spans all stations, so one shard holds it.
    pack_topic(
        PACKS_SILENCE,
        "Input of the second stage of alerts",
        "seen",
        "stations",
        "ticks",
        single_partition=True,
    ),
)
ALERT_PRODUCT_TOPICS = (
    product_topic(Alert, "Each hazard's Alert, Updates and Cancel"),
    product_topic(Heartbeat, "Signs of life from the alerts service"),
)
ALERT_INTERNAL_TOPICS = (
    Topic(DELIVERIES, "Internal: what each webhook has been sent", (DeliveryEntry,), True),
)
