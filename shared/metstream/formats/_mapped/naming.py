"""Finds the mapping that holds for a record: the one that its header names, or else its topic's."""

from collections.abc import Iterable, Mapping

from metstream.errors import InputError
from metstream.messages.topics import input_of

from .mapping import INPUTS, MAPPING_HEADER, FieldMapping

Mappings = Mapping[str, FieldMapping]
Headers = Iterable[tuple[str, bytes | None]]


def name_in(headers: Headers) -> str | None:
    """The mapping that the last such header names, in any letter case of the header."""
    found = [value for name, value in headers if name.lower() == MAPPING_HEADER]
    return found[-1].decode(errors="replace").strip() if found and found[-1] else None


def mapping_name(topic: str, headers: Headers, mappings: Mappings) -> str | None:
    """The name of a record's mapping. Only hours, days and minutes have one."""
    if input_of(topic) not in INPUTS.values():
        return None
    theirs = topic.partition("@")[2]
    of_topic = (name for name, mapping in mappings.items() if theirs in mapping.topics)
    return name_in(headers) or next(of_topic, None)


def named(name: str, mappings: Mappings) -> FieldMapping:
    if name not in mappings:
        known = f"there are {', '.join(mappings)}" if mappings else "there is none"
        raise InputError(f"no mapping in the settings is called {name[:64]!r}; {known}")
    return mappings[name]
