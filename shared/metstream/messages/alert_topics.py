"""The topics of the alerts service."""

from .topic import Topic, pack_topic

PACKS_ALERTS = "packs.alerts"
PACKS_SILENCE = "packs.silence"

ALERT_PACK_TOPICS = (
    pack_topic(PACKS_ALERTS, "Input of alerts", "signals", "stations"),
    # Whether the whole network is silent spans all stations, so one shard holds it.
    pack_topic(
        PACKS_SILENCE,
        "Input of the second stage of alerts",
        "seen",
        "stations",
        single_partition=True,
    ),
)
ALERT_PRODUCT_TOPICS: tuple[Topic, ...] = ()
ALERT_INTERNAL_TOPICS: tuple[Topic, ...] = ()
