"""Typhoon's state as earlier releases stored it."""

from typing import Any

from metstream.messages.reference import Station

from .state import is_deflated, read_value


def network(stored: bytes, listed_type: Any) -> Any:
    """The station list, which at first held whole entries."""
    if not is_deflated(stored):
        return read_value(stored, dict[str, listed_type])
    entries = read_value(stored, dict[str, Station]).items()
    return {name: listed_type.of(entry) for name, entry in entries}
