"""An MQTT connection with a persistent session, whose messages are acknowledged by hand."""

import logging
from collections.abc import AsyncIterator, Collection, Iterable
from contextlib import asynccontextmanager
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from metstream.errors import InputError, UnreachableError
from metstream.runtime._feeding_settings import MQTT_PORTS
from metstream.runtime._tls import tls_context
from metstream.runtime.settings import Settings

log = logging.getLogger(__name__)

_BATCH_MESSAGES = 200
_MOST_QUEUED = 100_000  # only messages of QoS 0 come faster than they are acknowledged
_FIRST_FAILURE_CODE = 0x80


class Message(NamedTuple):
    """A message from the broker."""

    topic: str
    payload: bytes
    packet_id: int = 0
    qos: int = 1
    is_redelivered: bool = False  # MQTT's DUP flag
    is_retained: bool = False


def broker_address(settings: Settings) -> tuple[str, int]:
    url = urlsplit(settings.mqtt or "")
    return url.hostname or "", url.port or MQTT_PORTS[url.scheme]


class Connection:
    """One connection. What it has not acknowledged, the broker sends again on the next.

    aiomqtt 2 acknowledges on receipt and hides the DUP flag, so both are had from its paho client.
    """

    def __init__(self, client: aiomqtt.Client) -> None:
        self._client, self._paho = client, client._client
        self._redelivered: set[int] = set()
        self._paho.manual_ack_set(True)
        self._paho.on_message = self._on_message

    def _on_message(self, paho: Any, data: Any, message: Any) -> None:
        if message.dup:
            self._redelivered.add(message.mid)
        self._client._on_message(paho, data, message)

    async def subscribe(self, filters: Collection[str], former: Iterable[str]) -> None:
        """The session keeps its subscriptions, so the `former` ones that are not wanted go."""
        if unwanted := [name for name in former if name not in filters]:
            await self._client.unsubscribe(unwanted)
        granted: Any = await self._client.subscribe([(name, 1) for name in filters])
        for name, code in zip(filters, granted, strict=False):
            if code.value >= _FIRST_FAILURE_CODE:
                raise InputError(f"the MQTT broker refuses the subscription to {name}")
            if code.value == 0:
                log.warning("the broker gives only QoS 0, which it may lose", extra={"topic": name})

    async def receive(self) -> list[Message]:
        """Wait for a message, and give it with those that have come since."""
        found = [await anext(self._client.messages)]
        while len(self._client.messages) and len(found) < _BATCH_MESSAGES:
            found.append(await anext(self._client.messages))
        again = self._redelivered
        return [
            Message(m.topic.value, m.payload, m.mid, m.qos, m.mid in again, m.retain) for m in found
        ]

    def acknowledge(self, messages: Iterable[Message]) -> None:
        for message in messages:
            self._redelivered.discard(message.packet_id)
            self._paho.ack(message.packet_id, message.qos)


@asynccontextmanager
async def connect(settings: Settings, client_id: str) -> AsyncIterator[Connection]:
    """Raises UnreachableError for what may pass, also within the block, and else InputError."""
    url, (host, port) = urlsplit(settings.mqtt or ""), broker_address(settings)
    password = settings.mqtt_password and settings.mqtt_password.get_secret_value()
    is_websocket = url.scheme in ("ws", "wss")
    client = aiomqtt.Client(
        host,
        port,
        username=settings.mqtt_username or unquote(url.username or "") or None,
        password=password or unquote(url.password or "") or None,
        identifier=client_id,
        clean_session=False,
        transport="websockets" if is_websocket else "tcp",
        websocket_path=(url.path or "/mqtt") if is_websocket else None,
        tls_context=tls_context(settings, "mqtt") if url.scheme in ("mqtts", "wss") else None,
        max_queued_incoming_messages=_MOST_QUEUED,
    )
    connection, broker = Connection(client), f"the MQTT broker at {host}:{port}"
    try:
        async with client:
            yield connection
    except aiomqtt.MqttError as error:
        if isinstance(error, MqttConnectError) and "unavailable" not in str(error):
            raise InputError(
                f"{broker} refuses us ({error}): check mqtt_username, mqtt_password and "
                "mqtt_client_id"
            ) from None
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise InputError(f"{broker} is not trusted ({error}): check mqtt_ca_file") from None
        raise UnreachableError(f"{broker}: {error}") from None
