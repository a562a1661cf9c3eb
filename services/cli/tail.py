"""`tail`, and reading the newest revision of each product."""

import json
import sys
from collections.abc import AsyncIterator, Callable
from typing import Any

from pydantic_core import from_json, to_json

from metstream.errors import InputError
from metstream.messages.topics import PRODUCT_TOPICS, TOPICS
from metstream.runtime.kafka import Kafka
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings

from .console import say
from .stream import Stream, on_stream


def run_tail(
    name: str, from_start: bool, exit_at_end: bool, latest: bool, namespace: str | None
) -> None:
    settings = locate(load_settings(namespace=namespace))
    topic = name if name in TOPICS else name.removeprefix(settings.prefixed(""))
    if topic not in TOPICS:
        raise InputError(f"{name!r} is not a topic; choose from {', '.join(TOPICS)}")
    if latest and TOPICS[topic] not in PRODUCT_TOPICS:
        raise InputError(f"--latest: {topic} holds no products, so it has no revisions")

    async def tail(stream: Stream) -> None:
        kafka = stream.kafka
        if latest:
            _write(await newest_revisions(kafka, topic))
            return
        ends = await kafka.end_offsets([topic])
        start = await kafka.start_offsets([topic]) if from_start or exit_at_end else ends
        async for records in kafka.read(start, ends if exit_at_end else None):
            _write([_json_line(record.value) for record in records])

    on_stream(settings, tail, create=False)


async def whole_topic(kafka: Kafka, topic: str) -> AsyncIterator[Any]:
    start, end = await kafka.start_offsets([topic]), await kafka.end_offsets([topic])
    async for records in kafka.read(start, end):
        for record in records:
            yield record


async def newest_revisions(
    kafka: Kafka, topic: str, wanted: Callable[[dict[str, Any]], bool] = lambda _: True
) -> list[bytes]:
    """In order of key. A resent record can lie after a newer one, so revisions decide."""
    newest: dict[bytes, tuple[int, bytes]] = {}
    async for record in whole_topic(kafka, topic):
        try:
            product = from_json(record.value)
            revision = product["revision"]
        except (ValueError, TypeError, KeyError):
            place = f"{topic}/{record.partition}/{record.offset}"
            say(f"{place}: not a product, so it is left out")
            continue
        if wanted(product) and revision >= newest.get(record.key, (0,))[0]:
            newest[record.key] = (revision, record.value)
    return [newest[key][1] for key in sorted(newest)]


def _json_line(value: bytes | None) -> bytes:
    try:
        parsed = from_json(value or b"")
    except ValueError:
        return json.dumps({"text": (value or b"").decode(errors="replace")}).encode()
    return value if value and b"\n" not in value else to_json(parsed)


def _write(lines: list[bytes]) -> None:
    sys.stdout.buffer.writelines(line + b"\n" for line in lines)
    sys.stdout.buffer.flush()
