"""Puts a command's flags, or a POST's parameters, on top of a mapping."""

from datetime import timezone, tzinfo
from typing import Any

from pydantic import ValidationError

from metstream.errors import InputError
from metstream.messages.fields import describe

from ..reading import ReadOptions
from .mapping import FieldMapping


def zone_name(zone: tzinfo) -> str:
    """A zone as a mapping writes it."""
    return str(timezone(zone.utcoffset(None)) if isinstance(zone, timezone) else zone)


def changed(mapping: FieldMapping, **changes: Any) -> FieldMapping:
    """The mapping with these changes, checked again. Raises InputError."""
    try:
        return FieldMapping.model_validate(dict(mapping) | changes)
    except ValidationError as error:
        raise InputError(f"{mapping.name}: {describe(error)}") from None


def with_flags(mapping: FieldMapping, options: ReadOptions) -> FieldMapping:
    flags = {
        "station": None if "station" in mapping.fields else options.station,
        "timezone": options.timezone and zone_name(options.timezone),
        "minutes": options.minutes,
        "fields": options.columns and mapping.fields | dict(options.columns),
        "units": options.units and mapping.units | dict(options.units),
    }
    given = {name: value for name, value in flags.items() if value}
    return changed(mapping, **given) if given else mapping
