"""The stages of the alerts service."""

from metstream.messages import alert_topics
from metstream.runtime.stage import Stage

from . import hazards, silence

STAGES = (
    Stage("alerts", alert_topics.PACKS_ALERTS, hazards.step),
    Stage("silence", alert_topics.PACKS_SILENCE, silence.step),
)
