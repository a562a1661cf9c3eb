"""Typhoon's state as earlier releases stored it."""

from typing import Any

from metstream.messages.reference import Station

from .state import is_deflated, read_value


def station_list(stored: bytes, listed_type: Any) -> Any:
    """The station list, which at first held whole entries."""
    if not is_deflated(stored):
        return read_value(stored, dict[str, listed_type])
    entries = read_value(stored, dict[str, Station]).items()
    return {name: listed_type.of(entry) for name, entry in entries}


def station_entry(station: str, listed: Any) -> Station:
    """A station's entry, from as much of it as the station list of an earlier release kept."""
    kept = ("lat", "lon", "province", "opened", "closed")
    return Station.model_construct(station=station, **{n: getattr(listed, n) for n in kept})
