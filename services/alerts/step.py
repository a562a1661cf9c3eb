"""The stages of the alerts service."""

from metstream.messages import alert_topics
from metstream.runtime.step import Outcome, Service

STAGES = (
    Service("alerts", alert_topics.PACKS_ALERTS, lambda *_: Outcome()),
    Service("silence", alert_topics.PACKS_SILENCE, lambda *_: Outcome()),
)
