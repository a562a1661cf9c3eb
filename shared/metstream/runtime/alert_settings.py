"""The settings of the alerts service. docs/alerts.md explains them."""

from pydantic import BaseModel


class AlertSettings(BaseModel):
    pass
