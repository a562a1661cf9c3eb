"""The settings and a station's entry, as the science takes them."""

from metstream.messages.reference import Station
from metstream.runtime.settings import Settings
from metstream.science.drought.events import EventRule
from metstream.science.drought.mci import Options
from metstream.science.drought.regions import Region, region_of
from metstream.science.drought.weather import Site


def options_of(settings: Settings) -> Options:
    prefer_penman_monteith = settings.drought_pet == "penman-monteith"
    return Options(prefer_penman_monteith, settings.drought_day_length, settings.drought_clip)


def event_rule(settings: Settings) -> EventRule:
    return EventRule(settings.drought_event_open_days, settings.drought_event_close_days)


def site_of(station: Station | None, settings: Settings) -> Site:
    lat, elevation_m = (station.lat, station.elevation_m) if station else (None, None)
    return Site(lat, elevation_m, settings.drought_wind_height_m, settings.drought_angstrom)


def region_for(province: str | None, settings: Settings) -> Region:
    printed = region_of(province)
    return Region(
        settings.drought_ka.get(province or "", printed.monthly_ka),
        settings.drought_weights.get(province or "", printed.weights),
    )
