"""The settings of the alerts service. docs/alerts.md explains them."""

import base64
from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, Field, field_validator, model_validator

from metstream.messages.alert_filter import AlertFilter

SECRET_PREFIX = "whsec_"
_SECRET_BYTES = range(24, 65)


class Webhook(AlertFilter):
    """One receiver of alerts: its address, its secret, and which alerts it wants."""

    url: str = Field(repr=False)
    secret: str = Field(repr=False)
    old_secret: str | None = Field(None, repr=False)
    heartbeats: bool = False

    @property
    def secrets(self) -> list[str]:
        return [self.secret, *filter(None, [self.old_secret])]

    @property
    def wanted(self) -> AlertFilter:
        return AlertFilter(**{name: getattr(self, name) for name in AlertFilter.model_fields})

    # Checked here and not by field, because a field's error shows its value.
    @model_validator(mode="after")
    def _check_url_and_secrets(self) -> Self:
        if not _is_web_address(self.url):
            raise ValueError("url must be http:// or https://, with a host")
        if not all(map(_is_secret, self.secrets)):
            raise ValueError(
                f"a secret is {SECRET_PREFIX} and 24 to 64 bytes in base64: "
                "`metstream alerts secret` makes one"
            )
        return self


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _is_secret(secret: str) -> bool:
    try:
        key = base64.b64decode(secret.removeprefix(SECRET_PREFIX), validate=True)
    except ValueError:
        return False
    return len(key) in _SECRET_BYTES


class AlertSettings(BaseModel):
    """The part of `Settings` for alert rules, silence and webhooks."""

    alerts_rules: Annotated[Path, AfterValidator(lambda p: p.expanduser().resolve())] | None = None
    alerts_sender: str = Field("metstream", pattern=r"^[A-Za-z0-9._@:/-]{1,100}$")
    alerts_heartbeat_s: float = Field(60, ge=0.1, le=3600)
    alerts_webhooks: dict[Annotated[str, Field(pattern=r"^[\w-]{1,64}$")], Webhook] = Field(
        {}, repr=False
    )
    alerts_timeout_s: float = Field(15, gt=0, le=300)
    alerts_retry_hours: float = Field(72, ge=0, le=8760)

    @field_validator("alerts_webhooks", mode="before")
    @classmethod
    def _check_tables(cls, given: object) -> object:
        if isinstance(given, dict) and any(isinstance(own, str) for own in given.values()):
            raise ValueError("each webhook is a table with a name, as [alerts_webhooks.NAME]")
        return given
