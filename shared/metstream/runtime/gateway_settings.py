"""The settings of the gateway. docs/gateway.md explains them."""

from pydantic import BaseModel, Field, SecretStr


class GatewaySettings(BaseModel):
    """The part of `Settings` for the HTTP gateway."""

    gateway_host: str = Field("127.0.0.1", min_length=1)
    gateway_port: int | None = Field(None, ge=0, le=65_535)
    gateway_token: SecretStr | None = None
    gateway_read_token: SecretStr | None = None
    gateway_public_url: str | None = Field(None, pattern=r"^https?://[!-~]+$")
    gateway_body_mb: float = Field(16, gt=0, le=1024)
    gateway_rate_per_s: float = Field(100, gt=0)
    gateway_streams: int = Field(100, ge=1)
    gateway_keep_days: int = Field(150, ge=1, le=3660)
