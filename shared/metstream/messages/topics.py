"""The topic table. Names here lack the namespace prefix."""

from dataclasses import dataclass

from pydantic import BaseModel

from .drought import DroughtDay, DroughtEvent, DroughtMonth, ProvinceDay
from .observations import DailyObservation, Fix, HourlyObservation, SoundingObservation
from .packs import pack_model
from .products import (
    DeadLetter,
    Product,
    StationDay,
    stamped,
)
from .reference import DroughtCalibration, SoundingCalibration, Station
from .soundings import CheckedSounding, SoundingMonth
from .typhoon import TyphoonDay, TyphoonIndex, TyphoonStorm

OBS_HOURLY = "obs.hourly"
OBS_DAILY = "obs.daily"
OBS_SOUNDINGS = "obs.soundings"
OBS_TRACKS = "obs.tracks"
REFERENCE = "reference"
PACKS_SURFACE = "packs.surface"
PACKS_DROUGHT = "packs.drought"
PACKS_PROVINCES = "packs.provinces"
PACKS_SOUNDINGS = "packs.soundings"
PACKS_TYPHOON = "packs.typhoon"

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
        (Station, DroughtCalibration, SoundingCalibration),
        True,
    ),
    Topic(OBS_HOURLY, "Hourly station observations", (HourlyObservation,)),
    Topic(OBS_DAILY, "Reported station days", (DailyObservation,)),
    Topic(OBS_SOUNDINGS, "Ascents, decoded or as they were sent", (SoundingObservation,)),
    Topic(OBS_TRACKS, "Tropical cyclone fixes", (Fix,)),
)
PACK_TOPICS = (
    _packs(PACKS_SURFACE, "Input of surface", "hours", "days"),
    _packs(PACKS_DROUGHT, "Input of drought", "days", "stations", "calibrations"),
    _packs(PACKS_PROVINCES, "Input of the second stage of drought", "grades"),
    _packs(PACKS_SOUNDINGS, "Input of soundings", "parts", "stations", "ranges"),
    # A day's map spans the network, so one shard holds it.
    _packs(PACKS_TYPHOON, "Input of typhoon", "gauges", "fixes", "stations", single_partition=True),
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
    _products(DeadLetter, "Refused input"),
)
TOPICS = {topic.name: topic for topic in (*INPUT_TOPICS, *PACK_TOPICS, *PRODUCT_TOPICS)}
