"""The settings of `ingest --watch` and `bridge`. docs/feeding.md explains these."""

import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    model_validator,
)

from metstream.messages.topics import INPUT_TOPICS, OBS_HOURLY, REFERENCE

from ._setting_types import Folder

MQTT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_INPUTS = [topic.name for topic in INPUT_TOPICS if topic.name != REFERENCE]
_FILTER = re.compile(r"((\+|[^/+#\0]*)/)*(\+|#|[^/+#\0]*)")
_HOST = re.compile(r"((\*\.)?[a-z0-9_-]+(\.[a-z0-9_-]+)*|\[[0-9a-f:.]+\])(:\d{1,5})?")


def _observation_input(name: str) -> str:
    if name not in _INPUTS:
        raise ValueError(f"choose an input from {', '.join(_INPUTS)}")
    return name


def _topic_filter(text: str) -> str:
    if not text or not _FILTER.fullmatch(text):
        raise ValueError("not an MQTT topic filter: + is a whole level, and # the whole last one")
    return text


def _link_host(text: str) -> str:
    if not _HOST.fullmatch(text.lower()):
        raise ValueError("not of the form HOST, HOST:PORT or *.DOMAIN")
    return text.lower()


class MqttRoute(BaseModel):
    """The input that an MQTT topic feeds, and the headers that its records get."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    input: Annotated[str, AfterValidator(_observation_input)] = OBS_HOURLY
    mapping: str | None = None
    station: str | None = None
    timezone: str | None = None

    @property
    def headers(self) -> list[tuple[str, bytes]]:
        return [(name, value.encode()) for name, value in self if value and name != "input"]


_Route = Annotated[
    MqttRoute, BeforeValidator(lambda given: {"input": given} if isinstance(given, str) else given)
]


class FeedingSettings(BaseModel):
    """The part of `Settings` for a watched folder and for MQTT."""

    watch_poll_s: float = Field(1, gt=0)
    watch_quiet_s: float = Field(5, gt=0)
    watch_doubt_s: float = Field(20, gt=0)
    watch_patience_s: float = Field(300, gt=0)

    mqtt: str | None = Field(None, repr=False)
    mqtt_username: str | None = None
    mqtt_password: SecretStr | None = None
    mqtt_ca_file: Folder | None = None
    mqtt_cert_file: Folder | None = None
    mqtt_key_file: Folder | None = None
    mqtt_client_id: str | None = None
    mqtt_topics: dict[Annotated[str, AfterValidator(_topic_filter)], _Route] = {}
    mqtt_remember_days: int = Field(7, ge=1)
    mqtt_link_hosts: tuple[Annotated[str, AfterValidator(_link_host)], ...] = ()
    mqtt_link_bytes: int = Field(4 * 2**20, gt=0)
    mqtt_link_timeout_s: float = Field(30, gt=0)

    @model_validator(mode="after")
    def _check_mqtt(self) -> Self:
        """No message may quote the URL, which can hold a password."""
        if self.mqtt is None:
            return self
        try:
            url = urlsplit(self.mqtt)
            is_sound = url.scheme in MQTT_PORTS and url.port != 0 and bool(url.hostname)
            is_sound &= "@" not in url.path + url.query + url.fragment
            (url.hostname or "").encode("idna")
        except ValueError:
            is_sound = False
        if not is_sound:
            raise ValueError(
                "mqtt takes a URL such as mqtts://HOST:8883, or with mqtt://, ws:// or wss://; a "
                "password with / ? or # in it goes in mqtt_password"
            )
        if (self.mqtt_password or url.password) and not (self.mqtt_username or url.username):
            raise ValueError("a password for mqtt needs mqtt_username")
        if (self.mqtt_ca_file or self.mqtt_cert_file) and url.scheme in ("mqtt", "ws"):
            raise ValueError("mqtt_ca_file and mqtt_cert_file need an mqtts:// or wss:// URL")
        return self
