"""The humidity service's two stages: wet hours by station, and volumes by radar."""

from metstream.messages import topics
from metstream.runtime.stage import Stage

from . import hours, volumes

STAGES = (
    Stage("humidity", topics.PACKS_HUMIDITY, hours.step),
    Stage("volumes", topics.PACKS_VOLUMES, volumes.step),
)
