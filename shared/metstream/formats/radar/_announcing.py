"""Makes the `obs.radar` message that announces a volume in the store."""

import hashlib
import re
from urllib.parse import quote

from pydantic import ValidationError

from metstream.errors import InputError
from metstream.messages.fields import describe
from metstream.messages.observations import RadarVolume

from ..reading import Entry, Reading, ReadOptions
from .volume import Volume


def announce(volume: Volume, data: bytes, options: ReadOptions, file_name: str) -> Reading:
    """The message for a volume, together with `data`: its file as it is to lie in the store."""
    named = re.search(r"(?<![A-Za-z0-9])Z[A-Z0-9]\d{3}(?![A-Za-z0-9])", file_name)
    station = options.station or volume.station or (named and named[0])
    if not station:
        raise InputError("neither the volume nor its file's name gives the radar: add --station ID")
    checksum = hashlib.sha256(data).hexdigest()
    try:
        message = RadarVolume(
            station=station,
            time=volume.time,
            reference=f"radar/{store_name(station)}/{volume.time:%Y%m%dT%H%M%SZ}-{checksum[:12]}",
            sha256=checksum,
            lat=volume.lat if options.lat is None else options.lat,
            lon=volume.lon if options.lon is None else options.lon,
            elevation_m=volume.elevation_m if options.elevation_m is None else options.elevation_m,
        )
    except ValidationError as error:
        raise InputError(describe(error)) from None
    notes = [f"warning: {warning}" for warning in volume.warnings]
    layout = f"{volume.layout} with {len(volume.sweeps)} sweeps"
    return Reading(layout, "volume", [Entry(1, message, data)], notes=notes)


def store_name(station: str) -> str:
    """A station's id as one harmless part of a path."""
    return quote(station, safe="").replace(".", "%2E").replace("%", "~")[:120]
