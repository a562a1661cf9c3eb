"""Alerts, and the heartbeat that shows that none is being missed."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, Literal, get_args

from pydantic import Field

from .products import Output, Product

Hazard = Literal["drought", "typhoon", "rain", "sounding", "silence", "test"]
Action = Literal["alert", "update", "cancel"]
Severity = Literal["Minor", "Moderate", "Severe", "Extreme"]
Ending = Literal["ended", "corrected", "replaced", "unwatched"]

SEVERITIES: tuple[Severity, ...] = get_args(Severity)


class Notice(Output):
    """What is said of a hazard."""

    hazard: Hazard
    incident: str = Field(description="Names this hazard. The same in all its messages")
    severity: Severity
    station: str | None = Field(description="Null if it concerns the whole network")
    lat: float | None
    lon: float | None
    province: str | None
    area: str
    area_zh: str
    headline: str
    headline_zh: str
    description: str
    description_zh: str
    onset: dt.datetime
    expires: dt.datetime | None = Field(description="Null if it holds until it is cancelled")
    values: dict[str, float] = Field(description="The figures in the description, by name")


class Alert(Notice, Product):
    """One message in the life of a hazard. A monitoring notice, not an official warning."""

    topic = "alerts"

    action: Action
    ending: Ending | None = Field(description="Why it is cancelled")
    sender: str
    sent: dt.datetime = Field(description="The revision as a time: when the news behind it came")
    references: list[int] = Field(description="The revisions that this message supersedes")

    @property
    def subject(self) -> str:
        return self.station or "network"

    @property
    def key(self) -> str:
        return self.incident


class Heartbeat(Product):
    """The alerts service is at work."""

    topic = "alerts.heartbeat"

    sender: str
    time: dt.datetime
    interval_s: float = Field(description="The next is due this much later")

    @property
    def subject(self) -> str:
        return "heartbeat"

    @property
    def key(self) -> str:
        return "heartbeat"


def is_open(record: Mapping[str, Any], now: dt.datetime) -> bool:
    """Whether the newest message of a hazard, as it lies on the topic, still holds."""
    expires = record.get("expires")
    return record["action"] != "cancel" and (
        not expires or dt.datetime.fromisoformat(expires) > now
    )
