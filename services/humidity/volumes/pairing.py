"""Chooses the sounding that goes with a radar volume."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from metstream.messages.humidity import SoundingUsed
from metstream.messages.observations import RadarVolume
from metstream.messages.reference import Station
from metstream.messages.rows import ProfileRow
from metstream.runtime.settings import Settings
from metstream.science.days import HOUR_S, utc_time
from metstream.science.geo import distance_km, unit_vectors

from .state import Launch

_LAUNCH_LEAD_H = 1  # a balloon is up before its nominal time


class RadarSite(NamedTuple):
    """Where a radar's antenna is."""

    lat: float
    lon: float
    elevation_m: float


@dataclass(frozen=True)
class Pair:
    """A volume with its sounding: all that a field depends on, but for the settings."""

    message: RadarVolume
    site: RadarSite
    profile: ProfileRow
    sounding: SoundingUsed
    station_version: str | None


def site_of(message: RadarVolume, entry: Station | None) -> RadarSite | None:
    """A radar's site, or None. The volume's own position beats the list's, as some radars move."""
    sources = [source for source in (message, entry) if source]
    lat, lon, elevation_m = (
        next((v for source in sources if (v := getattr(source, name)) is not None), None)
        for name in RadarSite._fields
    )
    return (
        None
        if lat is None or lon is None or elevation_m is None
        else RadarSite(lat, lon, elevation_m)
    )


def ranked(
    launches: Iterable[Launch], site: RadarSite, time_s: int, settings: Settings
) -> list[SoundingUsed]:
    """Soundings, best first: those within the limits, then those already up, then the nearest."""
    found = []
    for station, launch_s, lat, lon in launches:
        away_km = None
        if lat is not None and lon is not None:
            away_km = round(float(distance_km(unit_vectors(lat, lon), unit_vectors(*site[:2]))), 1)
        age_h = round((time_s - launch_s) / HOUR_S, 2)
        time = utc_time(launch_s)
        found.append(SoundingUsed(station=station, time=time, distance_km=away_km, age_h=age_h))

    def sort_key(used: SoundingUsed) -> tuple[object, ...]:
        is_later, away_km = used.age_h < -_LAUNCH_LEAD_H, used.distance_km or 0
        return (
            len(objections(used, settings)),
            is_later,
            away_km,
            abs(used.age_h),
            used.station,
            used.time,
        )

    return sorted(found, key=sort_key)


def objections(used: SoundingUsed, settings: Settings) -> list[str]:
    """Why a sounding is too far away or too far in time. Empty if it is within the limits."""
    found = []
    if used.distance_km is None:
        found.append("the sounding has no position")
    elif used.distance_km > settings.humidity_sounding_km:
        found.append(f"the sounding is {used.distance_km:,.0f} km from the radar")
    if abs(used.age_h) > settings.humidity_sounding_hours:
        side = "older" if used.age_h > 0 else "later"
        found.append(f"the sounding is {abs(used.age_h):,.0f} hours {side} than the volume")
    return found
