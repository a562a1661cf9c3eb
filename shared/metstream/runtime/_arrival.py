"""When a record arrived: by its timestamp, unless it was sent on and carries its first arrival."""

from .records import Headers

ARRIVAL_HEADER = "metstream-arrival-ms"
_LAST_TIMESTAMP_MS = 2**45  # beyond it, a producer's wrong unit would make no date


def arrival_ms_of(timestamp_ms: int | None, headers: Headers) -> int:
    for name, value in headers:
        if name == ARRIVAL_HEADER and value and len(value) < 19 and value.isdigit():
            timestamp_ms = int(value)
    if timestamp_ms is None or timestamp_ms < 0:
        return 0
    return timestamp_ms if timestamp_ms < _LAST_TIMESTAMP_MS else _LAST_TIMESTAMP_MS


def with_arrival(headers: Headers, arrival_ms: int) -> Headers:
    """The headers, with the first arrival among them.

    A timestamp would not do: a topic may overwrite it, refuse it, or expire the record by it.
    """
    others = [header for header in headers if header[0] != ARRIVAL_HEADER]
    return [*others, (ARRIVAL_HEADER, b"%d" % arrival_ms)]
