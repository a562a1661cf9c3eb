"""`tail`: prints a topic as JSON Lines."""

import json
import sys
from collections.abc import Iterable
from typing import Any

from pydantic_core import from_json, to_json

from metstream.errors import InputError
from metstream.messages.alerts import Alert
from metstream.messages.topics import INPUT_TOPICS, PRODUCT_TOPICS, TOPICS
from metstream.runtime.kafka import Kafka, require_topic
from metstream.runtime.local.home import locate
from metstream.runtime.settings import Settings, load_settings

from ..intake.decoding import unframed
from ..live.reading import kept_from, newest_of
from ..live.stream import Stream, on_stream
from .console import say


def run_tail(
    name: str, from_start: bool, exit_at_end: bool, latest: bool, namespace: str | None
) -> None:
    settings = locate(load_settings(namespace=namespace))
    topic = topic_named(name, settings, needs_products="--latest" if latest else None)

    async def tail(stream: Stream) -> None:
        kafka = stream.kafka
        require_topic(kafka, topic)
        if latest:
            async with newest_of(kafka, topic, say) as newest:
                _write(each.value for each in newest)
            return
        leaderless_as = None if exit_at_end else 0
        start = ends = await kafka.end_offsets([topic], leaderless_as)
        if from_start or exit_at_end:
            start = await kept_from(kafka, topic, say, leaderless_as)
        in_order = topic == Alert.topic
        async for records in kafka.read(start, ends if exit_at_end else None, in_order):
            if TOPICS[topic] in INPUT_TOPICS:
                _write([_input_line(kafka, record) for record in records])
            else:
                _write([_json_line(record.value) for record in records])

    on_stream(settings, tail, create=False, may_be_empty=True)


def topic_named(name: str, settings: Settings, needs_products: str | None) -> str:
    """The topic that a user means. `needs_products` names what takes only a product topic."""
    topic = name if name in TOPICS else name.removeprefix(settings.prefixed(""))
    if topic not in TOPICS:
        raise InputError(f"{name!r} is not a topic; choose from {', '.join(TOPICS)}")
    if needs_products and TOPICS[topic] not in PRODUCT_TOPICS:
        raise InputError(f"{needs_products}: {topic} holds no products, so it has no revisions")
    return topic


def _input_line(kafka: Kafka, record: Any) -> bytes:
    try:
        return _json_line(unframed(kafka.incoming(record), kafka.settings).value)
    except InputError as error:
        text = record.value.decode(errors="replace")
        return json.dumps({"text": text, "cause": str(error)}).encode()


def _json_line(value: bytes | None) -> bytes:
    try:
        parsed = from_json(value or b"")
    except ValueError:
        return json.dumps({"text": (value or b"").decode(errors="replace")}).encode()
    return value if value and b"\n" not in value else to_json(parsed)


def _write(lines: Iterable[bytes]) -> None:
    sys.stdout.buffer.writelines(line + b"\n" for line in lines)
    sys.stdout.buffer.flush()
