"""The topic table. Names here lack the namespace prefix."""

from dataclasses import replace

from .alert_topics import ALERT_INTERNAL_TOPICS, ALERT_PACK_TOPICS, ALERT_PRODUCT_TOPICS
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
from .packs import CodedHoursPack
from .products import (
    DeadLetter,
    StationDay,
)
from .rainrate import RainStatistic
from .reference import DroughtCalibration, HumidityCalibration, SoundingCalibration, Station
from .soundings import CheckedSounding, SoundingMonth
from .topic import Topic as Topic
from .topic import pack_topic, product_topic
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
_SURFACE = pack_topic(PACKS_SURFACE, "Input of surface", "hours", "days")
PACK_TOPICS = (
    replace(_SURFACE, models=(*_SURFACE.models, CodedHoursPack)),
    pack_topic(PACKS_DROUGHT, "Input of drought", "days", "part-days", "stations", "calibrations"),
    pack_topic(PACKS_PROVINCES, "Input of the second stage of drought", "grades"),
    pack_topic(PACKS_SOUNDINGS, "Input of soundings", "parts", "stations", "ranges"),
    # A day's map spans the network, so one shard holds it.
    pack_topic(
        PACKS_TYPHOON, "Input of typhoon", "gauges", "fixes", "stations", single_partition=True
    ),
    pack_topic(PACKS_RAINRATE, "Input of rainrate", "rain", "stations"),
    pack_topic(PACKS_HUMIDITY, "Input of humidity", "wet", "lines"),
    pack_topic(
        PACKS_VOLUMES, "Input of the second stage of humidity", "volumes", "profiles", "stations"
    ),
    *ALERT_PACK_TOPICS,
)
PRODUCT_TOPICS = (
    product_topic(StationDay, "Checked station days"),
    product_topic(DroughtDay, "The daily drought index"),
    product_topic(DroughtMonth, "The monthly drought indices"),
    product_topic(DroughtEvent, "Drought events at stations"),
    product_topic(ProvinceDay, "The share of a province's stations in each drought grade"),
    product_topic(CheckedSounding, "Checked ascents"),
    product_topic(SoundingMonth, "Each station's ascents and flag rates, by month"),
    product_topic(TyphoonDay, "Station days with typhoon rain or wind"),
    product_topic(TyphoonIndex, "Typhoon indices by month and year"),
    product_topic(TyphoonStorm, "Each storm's stations, peaks and share of the index"),
    product_topic(RainStatistic, "Rain rates by percentage of time, from gauges and the ITU maps"),
    product_topic(WetHour, "Reflectivity and humidity of wet station hours"),
    product_topic(HumidityError, "Each station's running bias and RMSE of that humidity"),
    product_topic(HumidityVolume, "References to grids of humidity from radar volumes"),
    *ALERT_PRODUCT_TOPICS,
    product_topic(DeadLetter, "Refused input"),
)
TOPICS = {
    topic.name: topic
    for topic in (*INPUT_TOPICS, *PACK_TOPICS, *PRODUCT_TOPICS, *ALERT_INTERNAL_TOPICS)
}

# What each service reads. Each comes after those that feed it.
SERVICE_INPUTS: dict[str, tuple[str, ...]] = {
    "intake": tuple(topic.name for topic in INPUT_TOPICS),
    "surface": (PACKS_SURFACE,),
    "drought": (PACKS_DROUGHT, PACKS_PROVINCES),
    "soundings": (PACKS_SOUNDINGS,),
    "typhoon": (PACKS_TYPHOON,),
    "rainrate": (PACKS_RAINRATE,),
    "humidity": (PACKS_HUMIDITY, PACKS_VOLUMES),
    "alerts": tuple(topic.name for topic in ALERT_PACK_TOPICS),
    "gateway": (REFERENCE, OBS_TRACKS, *(topic.name for topic in PRODUCT_TOPICS)),
}


def mapped_name(input_topic: str, theirs: str) -> str:
    """Our name for a network's own topic that feeds an input: `obs.hourly@aws.north`."""
    return f"{input_topic}@{theirs}"


def input_of(topic: str) -> str:
    """The input that a network's own topic feeds. Any other name is returned as it is."""
    return topic.partition("@")[0]


def stage_name(topic: str) -> str:
    """The stage that a topic of packs feeds. A service's first stage has its name."""
    return topic.removeprefix("packs.")
