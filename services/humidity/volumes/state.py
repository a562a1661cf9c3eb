"""All that the stage `volumes` stores: each radar's recent volumes, and all recent soundings."""

from dataclasses import dataclass
from typing import NamedTuple

from metstream.messages.humidity import HumidityVolume
from metstream.messages.rows import ProfileRow, VolumeRow
from metstream.runtime.state import Table
from metstream.runtime.state._retention import RetentionWindow


class Launch(NamedTuple):
    """When and where an ascent began: enough to pair it without reading its levels."""

    station: str
    time_s: int
    lat: float | None
    lon: float | None


@dataclass
class StoredVolume:
    """A radar volume's reference, and what was last made of it."""

    row: VolumeRow
    origin: str  # of its pack, for a dead letter
    tried: str | None = None  # the output that was last made or refused; None while it waits
    product: HumidityVolume | None = None


VOLUME_RETENTION = Table("radars", dict[str, RetentionWindow])  # one value: each radar's days
VOLUMES = Table("volumes", dict[int, StoredVolume])  # by radar and day, then by time
PROFILE_RETENTION = Table("sonde", RetentionWindow)  # by station: the times of its ascents
PROFILES = Table("profile", ProfileRow)  # by station and time
LAUNCHES = Table("launches", dict[str, Launch])  # by day, then as PROFILES
