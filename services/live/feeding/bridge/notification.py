"""Parses a WIS2 Notification Message, decodes its inline content and checks its integrity."""

import base64
import hashlib
import re
from contextlib import suppress
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError
from pydantic_core import from_json

from metstream.errors import InputError
from metstream.formats.limits import MAX_CODE_BYTES, check_size
from metstream.formats.text import unpack
from metstream.messages.fields import Time, describe

_MOST_BYTES = 2**20  # the standard allows 8,192
_WIS2_TOPIC = re.compile(r"(origin|cache)/a/wis2/")
_DATA_RELATIONS = ("update", "canonical")
_MOST_LINKS = 4  # that are tried
_METHODS = ("sha256", "sha384", "sha512", "sha3-256", "sha3-384", "sha3-512")


class Content(BaseModel):
    """Data that lie in the notification."""

    encoding: Literal["utf-8", "base64", "gzip"]
    value: str
    size: int | None = None


class Integrity(BaseModel):
    """The digest of the data."""

    method: str
    value: str


class Link(BaseModel):
    """Where the data are, or that they are deleted, or something about them."""

    href: str = ""
    rel: str = ""


class Properties(BaseModel):
    """The properties that we use. `data_id` and `pubtime` name one version of the data."""

    data_id: Annotated[str, Field(min_length=1, max_length=2000)]
    pubtime: Time
    content: Content | None = None
    integrity: Integrity | None = None


class Notification(BaseModel):
    """The announcement of new, updated or deleted data."""

    properties: Properties
    links: list[Link] = []

    @property
    def data_id(self) -> str:
        return self.properties.data_id

    @property
    def pubtime_ms(self) -> int:
        return round(self.properties.pubtime.timestamp() * 1000)

    @property
    def is_deletion(self) -> bool:
        return any(link.rel == "deletion" for link in self.links)

    @property
    def data_urls(self) -> list[str]:
        urls = (link.href for rel in _DATA_RELATIONS for link in self.links if link.rel == rel)
        return list(dict.fromkeys(urls))[:_MOST_LINKS]

    def inline_data(self) -> bytes:
        """Raises InputError if there are none, or they are damaged."""
        if not (content := self.properties.content):
            raise InputError("it has no inline content")
        data = sent = content.value.encode()
        if content.encoding != "utf-8":
            try:
                data = sent = base64.b64decode(b"".join(sent.split()), validate=True)
            except ValueError as error:
                raise InputError(f"its inline content is not base64: {error}") from None
        if content.encoding == "gzip":
            if not sent.startswith(b"\x1f\x8b"):
                raise InputError("its inline content is not gzip")
            data = unpack(sent, MAX_CODE_BYTES)
        # Publishers differ in which form they measure.
        sizes = (None, len(data), len(sent), len(content.value))
        if not self.properties.integrity and content.size not in sizes:
            raise InputError(f"its inline content has {len(data):,} bytes, not {content.size:,}")
        self.check_integrity("its inline content", data, sent)
        return data

    def check_integrity(self, what: str, *forms: bytes) -> None:
        """Raise InputError unless one of the data's forms has the digest, if any is given."""
        if not (integrity := self.properties.integrity):
            return
        if (method := integrity.method.lower()) not in _METHODS:
            raise InputError(f"the integrity method {method[:20]!r} is not one of WIS2's")
        for data in forms:
            digest = hashlib.new(method.replace("-", "_"), data).digest()
            if integrity.value in (base64.b64encode(digest).decode(), digest.hex()):
                return
        raise InputError(f"{what} fails its {method} integrity check")


def is_notification(topic: str, payload: bytes) -> bool:
    """Whether it comes on a WIS2 topic, or has the form of a notification."""
    if _WIS2_TOPIC.match(topic):
        return True
    if len(payload) <= _MOST_BYTES and b'"data_id"' in payload:
        with suppress(ValueError):
            match from_json(payload):
                case {"type": "Feature", "properties": {"data_id": _}}:
                    return True
    return False


def parse_notification(payload: bytes) -> Notification:
    """Raises InputError, and nothing else."""
    check_size(len(payload), _MOST_BYTES, "a WIS2 notification")
    try:
        return Notification.model_validate_json(payload)
    except ValidationError as error:
        raise InputError(f"not a WIS2 notification: {describe(error)}") from None
