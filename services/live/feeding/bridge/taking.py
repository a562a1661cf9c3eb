"""Puts in the outbox what MQTT messages give: a plain payload as it is, WIS2 data as reports."""

import asyncio
import logging
import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, cast

from paho.mqtt.client import topic_matches_sub

from metstream.errors import InputError, TooLargeError
from metstream.formats.reading import Entry
from metstream.formats.records import Decoded, Rejected, decode
from metstream.messages.observations import Observation
from metstream.messages.products import Refusal
from metstream.runtime._feeding_settings import MqttRoute
from metstream.runtime.records import Outgoing, partition_of
from metstream.runtime.settings import Settings
from metstream.science.days import DAY_S

from ...records import observation_records
from ..outbox import Outbox, now_ms
from .connection import Message
from .links import LinkDownError, Links
from .notification import Notification, is_notification, parse_notification
from .state import State, digest_of
from .versions import is_newer, supersede

log = logging.getLogger(__name__)

_MOST_LETTERS = 100  # for the reports of one version


class _Notice(NamedTuple):
    """A notification, with the message that it came in and that message's route."""

    notification: Notification
    message: Message
    route: MqttRoute

    @property
    def origin(self) -> str:
        """The same for every cache's copy."""
        pubtime = self.notification.properties.pubtime.isoformat().replace("+00:00", "Z")
        return f"wis2/{self.notification.data_id}/{pubtime}"


class Taker:
    """Takes messages into the outbox, each in one transaction with the note that it is taken."""

    def __init__(
        self, journal: sqlite3.Connection, state: State, outbox: Outbox, settings: Settings
    ) -> None:
        self._journal, self._state, self._outbox = journal, state, outbox
        self._settings, self._links = settings, Links(settings)
        self._last_ms = 0

    async def take(self, messages: Iterable[Message]) -> None:
        """Raises UnreachableError for a fault that is not theirs. They may then be taken again."""
        by_data_id: dict[str, list[_Notice]] = defaultdict(list)
        with self._journal:
            for message in messages:
                if notice := self._take_unless_notification(message):
                    by_data_id[notice.notification.data_id].append(notice)

        async def in_turn(notices: list[_Notice]) -> None:  # so that one copy is downloaded
            for notice in notices:
                await self._take_notification(notice)

        tasks = map(in_turn, by_data_id.values())
        for fault in filter(None, await asyncio.gather(*tasks, return_exceptions=True)):
            raise fault

    def _take_unless_notification(self, message: Message) -> _Notice | None:
        if not message.payload:  # it only clears a retained message
            return None
        try:
            route = self._route_of(message.topic)
            if is_notification(message.topic, message.payload):
                return _Notice(parse_notification(message.payload), message, route)
        except InputError as error:
            self._state.end_retries(message)
            if self._state.note_packet(message):
                origin = f"mqtt/{message.topic[:1000]}/{digest_of(message).hex()}"
                self._outbox.refuse(origin, _reason_for([error]), str(error), message.payload)
            return None
        if self._state.note_packet(message):
            partition = partition_of(message.topic, self._outbox.limits.partitions[route.input])
            key = message.topic.encode()
            record = Outgoing(route.input, partition, key, message.payload, route.headers)
            self._outbox.add([record], self._arrival_ms())
        return None

    def _route_of(self, topic: str) -> MqttRoute:
        for name, route in self._settings.mqtt_topics.items():
            if topic_matches_sub(
                name.split("/", 2)[-1] if name.startswith("$share/") else name, topic
            ):
                return route
        raise InputError("no filter in mqtt_topics takes its topic any more")

    def _arrival_ms(self) -> int:
        """It never falls, even if the clock is set back."""
        self._last_ms = max(self._last_ms, now_ms())
        return self._last_ms

    async def _take_notification(self, notice: _Notice) -> None:
        notification, state = notice.notification, self._state
        rows: list[Decoded | Rejected] | None = []
        faults: list[InputError] = []
        if notification.pubtime_ms > now_ms() + DAY_S * 1000:  # it would outrank every update
            rows, faults = None, [InputError("its pubtime is more than a day after its arrival")]
        elif not notification.is_deletion and self._is_news(notification):
            rows = await self._first_sound_copy(notice, faults)
        with self._journal:
            if not self._is_news(notification):  # a retry may have taken it meanwhile
                state.end_retries(notice.message)
            elif rows is None:
                self._refuse(notice, faults)
            else:
                state.end_retries(notice.message)
                self._publish(notice, rows)

    def _is_news(self, notification: Notification) -> bool:
        return is_newer(notification, self._state.version(notification.data_id))

    async def _first_sound_copy(
        self, notice: _Notice, faults: list[InputError]
    ) -> list[Decoded | Rejected] | None:
        """The rows of the inline content, else of a link. `faults` gains why each failed."""
        notification = notice.notification
        inline: list[str | None] = [None] if notification.properties.content else []
        for url in (*inline, *notification.data_urls):
            try:
                if url is None:
                    data = notification.inline_data()
                else:
                    data = await self._links.download(url)
                    notification.check_integrity("its link's content", data)
            except InputError as error:
                faults.append(error)
                continue
            # By the pubtime, a SYNOP's month is right however late it comes.
            route, pubtime_ms = notice.route, notification.pubtime_ms
            rows = decode(route.input, data, route.headers, pubtime_ms, self._settings)
            match rows:
                case [Rejected(None, reason, cause)]:
                    kind = TooLargeError if reason == "too-large" else InputError
                    faults.append(kind(f"its content is nothing that {route.input} takes: {cause}"))
                    if url is None or notification.properties.integrity:  # all copies are so
                        return None
                case _:
                    return rows
        return None

    def _refuse(self, notice: _Notice, faults: list[InputError]) -> None:
        """A version has one letter, however many of its copies fail."""
        key = notice.notification.data_id, notice.notification.pubtime_ms
        if any(isinstance(fault, LinkDownError) for fault in faults):
            self._state.retry_later(notice.message)
        else:
            self._state.end_retries(notice.message)
        if not self._state.has_letter(*key):
            cause = "; ".join(map(str, faults)) or "it has neither content nor a link to data"
            reason, payload = _reason_for(faults), notice.message.payload
            self._state.add_letter(*key, self._outbox.refuse(notice.origin, reason, cause, payload))

    def _publish(self, notice: _Notice, rows: list[Decoded | Rejected]) -> None:
        notification, outbox = notice.notification, self._outbox
        known = self._state.version(notification.data_id)
        decoded = [cast(Observation, row.message) for row in rows if isinstance(row, Decoded)]
        version, observations = supersede(known, notification, decoded)
        parcels = observation_records((Entry(0, each) for each in observations), *outbox.limits)
        outbox.add((parcel.record for parcel in parcels), self._arrival_ms())
        self._state.set_version(notification.data_id, version)
        for letter in self._state.pop_letters(notification.data_id, notification.pubtime_ms):
            outbox.withdraw(letter)
        refused = [row for row in rows if isinstance(row, Rejected)]
        for count, (row, reason, cause, text) in enumerate(refused[:_MOST_LETTERS], 1):
            if count == _MOST_LETTERS < len(refused):
                cause = f"{cause} (and {len(refused) - count:,} more reports are refused)"
            outbox.refuse(f"{notice.origin}/{row}", reason, cause, text or notice.message.payload)
        if notification.is_deletion and known and known.has_others:
            cause = "its data are deleted, but only hours and days can be withdrawn"
            outbox.refuse(notice.origin, "invalid", cause, notice.message.payload)
        log.debug("taken", extra={"origin": notice.origin, "rows": len(observations)})


def _reason_for(faults: list[InputError]) -> Refusal:
    return "too-large" if any(isinstance(f, TooLargeError) for f in faults) else "undecodable"
