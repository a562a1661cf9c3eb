"""The settings and a station's entry, as the science takes them."""

import numpy as np

from metstream.runtime._drought_window import Listing
from metstream.runtime.settings import Settings
from metstream.science.arrays import Ints
from metstream.science.drought._scope import Scope
from metstream.science.drought.events import EventRule
from metstream.science.drought.mci import Options
from metstream.science.drought.regions import Region, region_of
from metstream.science.drought.weather import Site


def options_of(settings: Settings) -> Options:
    return Options(
        prefer_penman_monteith=settings.drought_pet == "penman-monteith",
        day_length=settings.drought_day_length,
        clip=settings.drought_clip,
        gaps=settings.drought_gaps,
        keep_pet_method=settings.drought_pet_estimates,
        least_thornthwaite_mm=settings.drought_least_pet_mm,
    )


def event_rule(settings: Settings) -> EventRule:
    return EventRule(settings.drought_event_open_days, settings.drought_event_close_days)


def scope_for(station: str, settings: Settings) -> Scope:
    """A Ka of its own says that crops grow at a station, however little it rains."""
    arid_mm = 0 if station in settings.drought_station_ka else settings.drought_arid_mm
    return Scope(settings.drought_pa_above_c, settings.drought_growing_above_c, arid_mm)


def site_of(listing: Listing, days: Ints, settings: Settings) -> Site:
    """With a latitude and an elevation for each of these days."""
    places = np.array([(stay.lat, stay.elevation_m) for stay in listing.stays], dtype=np.float64)
    lat, elevation_m = places[listing.stays_on(days)].T
    return Site(lat, elevation_m, settings.drought_wind_height_m, settings.drought_angstrom)


def region_for(province: str | None, station: str | None, settings: Settings) -> Region:
    printed = region_of(province)
    monthly_ka = settings.drought_ka.get(province or "", printed.monthly_ka)
    return Region(
        settings.drought_station_ka.get(station or "", monthly_ka),
        settings.drought_weights.get(province or "", printed.weights),
    )
