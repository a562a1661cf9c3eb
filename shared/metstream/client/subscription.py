"""Subscribes to alerts and heartbeats. Alerts come filtered, in order, and without repeats."""

import logging
import time
from collections.abc import AsyncGenerator, Collection
from contextlib import aclosing, closing
from pathlib import Path
from typing import Self

from pydantic import ValidationError

from metstream.errors import InputError
from metstream.formats.cap import cap_xml
from metstream.messages import alerts
from metstream.messages.alert_filter import AlertFilter
from metstream.messages.alerts import Hazard, Severity
from metstream.messages.fields import describe
from metstream.messages.products import Mode, Stamp

from .position import Position
from .sources import Item, Source

log = logging.getLogger(__name__)

_LIVE: tuple[Mode, ...] = ("live",)


class Alert(alerts.Alert, Stamp):
    """One message about a hazard (an alert, update or cancel), as it lies on the topic."""

    def cap(self) -> bytes:
        """As CAP 1.2."""
        return cap_xml(self.model_dump(mode="json"))


class Heartbeat(alerts.Heartbeat, Stamp):
    """A periodic message that shows that the alerts service is running."""


class Subscription:
    """The alerts that `subscribe` gives, for `async for`. `async with` also closes it."""

    def __init__(self, source: Source, wanted: AlertFilter, position: Position) -> None:
        self._source = source
        self._wanted = wanted
        self._position = position
        self._in_hand: tuple[Item, Alert] | None = None
        self._held: AsyncGenerator[Alert, None] | None = None

    def __aiter__(self) -> AsyncGenerator[Alert, None]:
        return self._held or self._alerts()

    async def __aenter__(self) -> Self:
        self._held = self._alerts()
        return self

    async def __aexit__(self, *_: object) -> None:
        with closing(self._position):
            if self._held:
                await self._held.aclose()

    def done(self) -> None:
        """Acknowledge the current alert, so that it does not come again. Iterating does so too."""
        if self._in_hand:
            (item, alert), self._in_hand = self._in_hand, None
            self._position.note(alert.incident, alert.revision, alert.action != "cancel")
            self._position.move(item.place, item.cursor)
            self._position.save()

    async def _alerts(self) -> AsyncGenerator[Alert, None]:
        position = self._position
        # A first start reads all, so that nothing falls between subscribing and connecting.
        async with aclosing(self._source.read(Alert.topic, position.cursors())) as batches:
            async for batch in batches:
                for item in batch:
                    if alert := self._if_wanted(item):
                        position.save()
                        self._in_hand = (item, alert)
                        yield alert
                        self.done()
                    else:
                        position.move(item.place, item.cursor)
                position.save()

    def _if_wanted(self, item: Item) -> Alert | None:
        try:
            alert = Alert.model_validate_json(item.value or b"")
        except ValidationError as error:
            log.warning("%s: not an alert, so it is left out: %s", item.place, describe(error))
            return None
        newest, is_followed = self._position.recall(alert.incident)
        is_new = alert.revision > newest and alert.revision >= self._position.since_ms
        return alert if is_new and self._wanted.wants(vars(alert), is_followed) else None


def subscribe(
    source: str | None = None,
    *,
    position: str | Path | None = None,
    from_start: bool = False,
    hazards: Collection[Hazard] = (),
    regions: Collection[str] = (),
    stations: Collection[str] = (),
    min_severity: Severity = "Minor",
    modes: Collection[Mode] = _LIVE,
    namespace: str | None = None,
    token: str | None = None,
) -> Subscription:
    """Alerts from now on, or `from_start`, without repeats.

    `source` is a gateway's URL or Kafka's HOST:PORT. Without it, the settings or a running
    `metstream up` name the Kafka. With a `position` file, a later call resumes where this stops.
    """
    places = {"regions": regions, "stations": stations}
    try:
        wanted = AlertFilter.model_validate(
            {"hazards": hazards, "min_severity": min_severity, "modes": modes, **places}
        )
    except ValidationError as error:
        raise InputError(f"subscribe: {describe(error)}") from None
    since_ms = 0 if from_start else time.time_ns() // 1_000_000
    return Subscription(Source(source, namespace, token), wanted, Position(position, since_ms))


async def heartbeats(
    source: str | None = None, *, namespace: str | None = None, token: str | None = None
) -> AsyncGenerator[Heartbeat, None]:
    """Each heartbeat from now on."""
    async with aclosing(Source(source, namespace, token).read(Heartbeat.topic, None)) as batches:
        async for batch in batches:
            for item in batch:
                yield Heartbeat.model_validate_json(item.value)
