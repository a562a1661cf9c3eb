"""The log of webhook deliveries. With the alerts themselves, it is all the state they have."""

from typing import Literal

from pydantic import BaseModel, Field

from .alert_filter import AlertFilter

DELIVERIES = "alerts.deliveries"
DELIVERY_FORMAT = 1

DeliveryEvent = Literal["subscribed", "delivered", "retrying", "failed", "disabled", "resend"]


class DeliveryEntry(BaseModel):
    """Something that happened to a webhook. It holds neither its address nor its secret."""

    format: int = DELIVERY_FORMAT
    webhook: str
    event: DeliveryEvent
    time_ms: int
    alert: str | None = Field(None, description="Its id. A resend without one is of all failures")
    cause: str | None = None
    wanted: AlertFilter | None = Field(None, description="What it subscribed to, from this time")
