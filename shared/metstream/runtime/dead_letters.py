"""Dead letters: refused input, with its cause and origin."""

import base64
import logging
from typing import Any

from metstream.messages.products import DeadLetter, Refusal

from .records import Emission, Incoming

log = logging.getLogger(__name__)

# Cut so that a letter always fits in a record.
_PAYLOAD_BYTES = 64_000
_CAUSE_CHARACTERS = 1000


def dead_letter(
    service: str, reason: Refusal, cause: str, payload: bytes, **origin: Any
) -> DeadLetter:
    kept = payload[:_PAYLOAD_BYTES]
    try:
        text, is_text = kept.decode(), True
    except UnicodeDecodeError:
        text, is_text = base64.b64encode(kept).decode(), False
    return DeadLetter(
        service=service,
        reason=reason,
        cause=cause[:_CAUSE_CHARACTERS].encode(errors="replace").decode(),
        payload=text,
        payload_encoding="utf-8" if is_text else "base64",
        payload_truncated=len(kept) < len(payload),
        **origin,
    )


def refuse_record(
    service: str,
    record: Incoming,
    reason: Refusal,
    cause: str,
    row: int | None = None,
    payload: bytes | None = None,
) -> Emission:
    """Make the dead letter for a whole record, or for one row whose own text is `payload`."""
    place = (record.topic, record.partition, record.offset, row)
    letter = dead_letter(
        service,
        reason,
        cause,
        (record.value or b"") if payload is None else payload,
        origin="/".join(str(part) for part in place if part is not None),
        origin_topic=record.topic,
        origin_partition=record.partition,
        origin_offset=record.offset,
        origin_row=row,
    )
    log.warning("dead letter", extra={"origin": letter.origin, "cause": letter.cause})
    return Emission.of(letter, record.timestamp_ms // 1000, record.timestamp_ms)
