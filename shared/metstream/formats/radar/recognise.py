"""Tells the radar formats apart by their content."""

import hashlib
import re
from pathlib import Path
from urllib.parse import quote

from pydantic import ValidationError

from metstream.errors import CutShortError, InputError
from metstream.messages.fields import describe
from metstream.messages.observations import RadarVolume

from ..reading import Entry, Reading, ReadOptions
from ..text import read_bytes, unpack
from .cinrad_sa import is_cinrad_sa, read_cinrad_sa
from .cinrad_standard import is_cinrad_standard, read_cinrad_standard
from .open_formats import is_open_format, read_open_format
from .volume import Volume

MAX_VOLUME_BYTES = 400 * 2**20
_READERS = (
    (is_cinrad_standard, read_cinrad_standard),
    (is_open_format, read_open_format),
    (is_cinrad_sa, read_cinrad_sa),
)


def is_radar(content: bytes) -> bool:
    return any(recognises(content) for recognises, _ in _READERS)


def read_volume(data: bytes) -> Volume:
    """From a file's bytes, compressed or not. A file that is cut short gives what it holds."""
    try:
        content = unpack(data, MAX_VOLUME_BYTES)
    except CutShortError as error:
        if not is_radar(error.content):
            raise
        content = error.content
    return _read_content(content)


def open_volume(path: Path | str) -> Volume:
    try:
        return read_volume(read_bytes(Path(path)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_content(content: bytes) -> Volume:
    for recognises, read in _READERS:
        if recognises(content):
            return read(content)
    raise InputError("not a radar volume in CINRAD SA/SB, RSTM, ODIM or CfRadial")


def read_radar(data: bytes, content: bytes, options: ReadOptions, file_name: str) -> Reading:
    """The message that announces a volume, with the file as it is to lie in the store."""
    volume = _read_content(content)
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
