"""The topic table. Names here lack the namespace prefix."""

from dataclasses import dataclass

from pydantic import BaseModel

from .drought import DroughtDay, DroughtEvent, DroughtMonth, ProvinceDay
from .humidity import HumidityError, HumidityVolume, WetHour
from .observations import (
    DailyObservation,
    Fix,
    HourlyObservation,
    RadarVolume,
    RainIntervals,
    SoundingObservation,
)
from .packs import pack_model
from .products import (
    DeadLetter,
    Product,
    StationDay,
    stamped,
)
from .rainrate import RainStatistic
from .reference import DroughtCalibration, HumidityCalibration, SoundingCalibration, Station
from .soundings import CheckedSounding, SoundingMonth
from .typhoon import TyphoonDay, TyphoonIndex, TyphoonStorm

OBS_HOURLY = "obs.hourly"
OBS_DAILY = "obs.daily"
OBS_SOUNDINGS = "obs.soundings"
OBS_TRACKS = "obs.tracks"
OBS_MINUTES = "obs.minutes"
OBS_RADAR = "obs.radar"
REFERENCE = "reference"
PACKS_SURFACE = "packs.surface"
PACKS_DROUGHT = "packs.drought"
PACKS_PROVINCES = "packs.provinces"
PACKS_SOUNDINGS = "packs.soundings"
PACKS_TYPHOON = "packs.typhoon"
PACKS_RAINRATE = "packs.rainrate"
PACKS_HUMIDITY = "packs.humidity"
PACKS_VOLUMES = "packs.volumes"

JSON_TYPE = "application/json"
TEMP_TYPE = "text/plain"
BUFR_TYPE = "application/bufr"


@dataclass(frozen=True)
class Topic:
    name: str
    summary: str
    models: tuple[type[BaseModel], ...]
    single_partition: bool = False


def _packs(name: str, summary: str, *kinds: str, single_partition: bool = False) -> Topic:
    return Topic(name, summary, tuple(pack_model(kind) for kind in kinds), single_partition)


def _products(product: type[Product], summary: str) -> Topic:
    return Topic(product.topic, summary, (stamped(product),))


INPUT_TOPICS = (
    Topic(
        REFERENCE,
        "Station entries and calibrations",
        (Station, DroughtCalibration, SoundingCalibration, HumidityCalibration),
        True,
    ),
    Topic(OBS_HOURLY, "Hourly station observations", (HourlyObservation,)),
    Topic(OBS_DAILY, "Reported station days", (DailyObservation,)),
    Topic(OBS_SOUNDINGS, "Ascents, decoded or as they were sent", (SoundingObservation,)),
    Topic(OBS_TRACKS, "Tropical cyclone fixes", (Fix,)),
    Topic(OBS_MINUTES, "Rain over 1 to 30 minutes", (RainIntervals,)),
    Topic(OBS_RADAR, "References to radar volumes in the store", (RadarVolume,)),
)
PACK_TOPICS = (
    _packs(PACKS_SURFACE, "Input of surface", "hours", "days"),
    _packs(PACKS_DROUGHT, "Input of drought", "days", "stations", "calibrations"),
    _packs(PACKS_PROVINCES, "Input of the second stage of drought", "grades"),
    _packs(PACKS_SOUNDINGS, "Input of soundings", "parts", "stations", "ranges"),
    # A day's map spans the network, so one shard holds it.
    _packs(PACKS_TYPHOON, "Input of typhoon", "gauges", "fixes", "stations", single_partition=True),
    _packs(PACKS_RAINRATE, "Input of rainrate", "rain", "stations"),
    _packs(PACKS_HUMIDITY, "Input of humidity", "wet", "lines"),
    _packs(
        PACKS_VOLUMES, "Input of the second stage of humidity", "volumes", "profiles", "stations"
    ),
)
PRODUCT_TOPICS = (
    _products(StationDay, "Checked station days"),
    _products(DroughtDay, "The daily drought index"),
    _products(DroughtMonth, "The monthly drought indices"),
    _products(DroughtEvent, "Drought events at stations"),
    _products(ProvinceDay, "The share of a province's stations in each drought grade"),
    _products(CheckedSounding, "Checked ascents"),
    _products(SoundingMonth, "Each station's ascents and flag rates, by month"),
    _products(TyphoonDay, "Station days with typhoon rain or wind"),
    _products(TyphoonIndex, "Typhoon indices by month and year"),
    _products(TyphoonStorm, "Each storm's stations, peaks and share of the index"),
    _products(RainStatistic, "Rain rates by percentage of time, from gauges and the ITU maps"),
    _products(WetHour, "Reflectivity and humidity of wet station hours"),
    _products(HumidityError, "Each station's running bias and RMSE of that humidity"),
    _products(HumidityVolume, "References to grids of humidity from radar volumes"),
    _products(DeadLetter, "Refused input"),
)
TOPICS = {topic.name: topic for topic in (*INPUT_TOPICS, *PACK_TOPICS, *PRODUCT_TOPICS)}
