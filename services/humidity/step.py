"""The humidity service's two stages: wet hours by station, and volumes by radar."""

from metstream.messages import topics
from metstream.runtime.step import Service

from . import hours, volumes

STAGES = (
    Service("humidity", topics.PACKS_HUMIDITY, hours.step),
    Service("volumes", topics.PACKS_VOLUMES, volumes.step),
)
