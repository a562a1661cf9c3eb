"""The stages of the alerts service."""

from metstream.messages import alert_topics
from metstream.runtime.step import Service

from . import hazards, silence

STAGES = (
    Service("alerts", alert_topics.PACKS_ALERTS, hazards.step),
    Service("silence", alert_topics.PACKS_SILENCE, silence.step),
)
