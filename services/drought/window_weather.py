"""The weather that the indices take, from stations' windows or from a whole record."""

from collections.abc import Mapping, Sequence

import numpy as np

from metstream.messages.rows import DayRow
from metstream.runtime._drought_window import WINDOW_SCHEMA, Listing, Window, newest_days
from metstream.runtime.settings import Settings
from metstream.science.arrays import Bools, Floats, Ints, runs
from metstream.science.drought._pet_inputs import Tuning, fit_tuning
from metstream.science.drought.weather import (
    WEATHER_FIELDS,
    Site,
    Weather,
    estimated_pet_mm,
    mean_temperature_c,
    spread,
    weather_series,
)

from .options import site_of
from .state import StoredClimates

_PET_FIELDS = [name for name in WEATHER_FIELDS if name != "rain_mm"]


class DayRecord:
    """One station's whole record of days, as a calibration reads it."""

    def __init__(self, rows: Sequence[DayRow], listing: Listing, settings: Settings) -> None:
        _, self.days, columns = newest_days([rows])
        self._columns = {name: columns[WINDOW_SCHEMA.index[name]] for name in WEATHER_FIELDS}
        self._listing, self._settings = listing, settings

    def weather(self, span: range, tuning: Tuning | None) -> Weather:
        return weather_series(span, self.days, self._columns, self._site(span), tuning)

    def tuning(self, span: range) -> Tuning:
        site = self._site(span)
        series = spread(span, self.days, self._columns, site)
        return fit_tuning(series, np.array(span), site.wind_height_m, site.angstrom)

    def _site(self, span: range) -> Site:
        return site_of(self._listing, np.array(span), self._settings)


class WindowWeather:
    """Reads runs of days from many stations' windows, and works out their PET."""

    def __init__(
        self,
        windows: Sequence[Window],
        part_days: Sequence[Mapping[int, float]],
        climates: StoredClimates,
        settings: Settings,
    ) -> None:
        self._reader = WINDOW_SCHEMA.reader([window.table for window in windows])
        self._first_days = np.array([window.first_day for window in windows])
        self._listings = [window.listing or Listing() for window in windows]
        first_stays = (listing.stays[0] for listing in self._listings)
        places = [(stay.lat, stay.elevation_m) for stay in first_stays]
        self.first_lat, self._first_elevation_m = np.array(places, dtype=np.float64).T
        self._part_days = part_days if settings.drought_gaps == "median" else []
        self._climates, self._settings = climates, settings

    def read(
        self, stations: Ints, firsts: Ints, lengths: Ints, rain_only_days: int = 0
    ) -> tuple[Weather, Bools]:
        """The weather of runs of days, laid end to end, and which of those days have come.

        Of each run's first `rain_only_days`, only the rain is read. The stations must ascend.
        """
        run, days = runs(firsts, lengths)
        owners = stations[run]
        rows = days - self._first_days[owners]
        (rain_mm,) = self._reader.read(owners, rows, ["rain_mm"])
        _, at = runs(lengths.cumsum() - lengths + rain_only_days, lengths - rain_only_days)
        own = owners[at]
        has_come, *values = self._reader.read(own, rows[at], ["has_come", *_PET_FIELDS])
        series = dict(zip(_PET_FIELDS, values, strict=True))
        listed_lat, elevation_m = self._sites(own, days[at])
        series["lat"] = np.where(np.isnan(listed_lat), series["lat"], listed_lat)

        temperature_c, pet_mm, lat = np.full((3, len(days)), np.nan)
        temperature_c[at], lat[at] = mean_temperature_c(series), series["lat"]
        estimates = np.zeros(len(days), np.int64)
        if len(known := np.flatnonzero(np.isfinite(series["tmax_c"]))):
            settings, on = self._settings, days[at[known]]
            site = Site(
                None, elevation_m[known], settings.drought_wind_height_m, settings.drought_angstrom
            )
            inputs = {name: values[known] for name, values in series.items()}
            tuning = (
                self._climates.tuning(own[known], on) if settings.drought_pet_estimates else None
            )
            pet_mm[at[known]], estimates[at[known]] = estimated_pet_mm(inputs, on, site, tuning)
        present = np.zeros(len(days), np.bool_)
        present[at] = has_come == 1
        part_day_mm = self._part_day_mm(owners, days, np.isnan(rain_mm))
        weather = Weather(days, rain_mm, temperature_c, pet_mm, lat, owners, part_day_mm, estimates)
        return weather, present

    def is_open(self, owners: Ints, days: Ints) -> Bools:
        """Whether the list has each owner open on its day. The owners must ascend."""
        found = np.ones(len(days), np.bool_)
        for owner, listing in enumerate(self._listings):
            if not listing.is_always_open:
                own = _part_of(owners, owner)
                found[own] = list(map(listing.is_open, days[own].tolist()))
        return found

    def _sites(self, owners: Ints, days: Ints) -> tuple[Floats, Floats]:
        """The latitudes and elevations of the station list."""
        lat, elevation_m = self.first_lat[owners], self._first_elevation_m[owners]
        for owner, listing in enumerate(self._listings):
            if listing.life and listing.life.stays:
                site = site_of(listing, days[own := _part_of(owners, owner)], self._settings)
                lat[own], elevation_m[own] = site.lat, site.elevation_m
        return lat, elevation_m

    def _part_day_mm(self, owners: Ints, days: Ints, is_missing: Bools) -> Floats | None:
        if not any(self._part_days):
            return None
        found, at = np.zeros(len(days)), np.flatnonzero(is_missing)
        pairs = zip(owners[at].tolist(), days[at].tolist(), strict=True)
        found[at] = [self._part_days[owner].get(day, 0) for owner, day in pairs]
        return found


def _part_of(owners: Ints, owner: int) -> slice:
    return slice(*np.searchsorted(owners, [owner, owner + 1]))
