"""The settings of the gateway. docs/gateway.md explains them."""

from pydantic import BaseModel


class GatewaySettings(BaseModel):
    pass
