"""The settings of `ingest --watch` and `bridge`. docs/feeding.md explains these."""

from pydantic import BaseModel, Field


class FeedingSettings(BaseModel):
    """The part of `Settings` for a watched folder and for MQTT."""

    watch_poll_s: float = Field(1, gt=0)
    watch_quiet_s: float = Field(5, gt=0)
    watch_doubt_s: float = Field(20, gt=0)
    watch_patience_s: float = Field(300, gt=0)
