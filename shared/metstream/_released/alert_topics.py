"""The alerts service's part of the topic table."""

from metstream.messages.deliveries import DELIVERIES
from metstream.messages.topics import PACKS_ALERTS, PACKS_SILENCE, PRODUCT_TOPICS, TOPICS

ALERT_PACK_TOPICS = (TOPICS[PACKS_ALERTS], TOPICS[PACKS_SILENCE])
ALERT_PRODUCT_TOPICS = tuple(topic for topic in PRODUCT_TOPICS if topic.name.startswith("alerts"))
ALERT_INTERNAL_TOPICS = (TOPICS[DELIVERIES],)
